/** Which requests are let in, and who may send commands. */
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { isLoopback } from "../config/broker-section.js";
import type { HttpAccess } from "../config/http-section.js";
import { quote } from "../config/input-error.js";
import { sameSecret } from "../publish/secret.js";

export interface GateOptions {
  address: string;
  names: readonly string[];
  users: HttpAccess["users"];
  /** Set where the broker asks who a client is: the page must not be a way round that. */
  guarded: boolean;
}

export interface Visitor {
  user?: string;
  mayCommand: boolean;
}

export class Gate {
  readonly onLoopback: boolean;
  private readonly names: Set<string>;

  constructor(private readonly options: GateOptions) {
    const machine = hostname().toLowerCase();
    this.onLoopback = isLoopback(options.address);
    this.names = new Set(["localhost", machine, `${machine}.local`, ...options.names]);
  }

  get hasUsers(): boolean {
    return this.options.users.size > 0;
  }

  /** Another site can point its own name at this address, and so pass for the same origin. */
  knowsHost(request: IncomingMessage): boolean {
    const name = nameIn(request);
    return isIP(name) !== 0 || this.names.has(name);
  }

  /** Browsers say which page asks. A program says nothing, and could say anything. */
  isOwnOrigin(request: IncomingMessage): boolean {
    const { origin, host = "" } = request.headers;
    if (origin === undefined) return true;
    const page = /^(https?):\/\/(.*?)(?::(\d+))?$/i.exec(origin);
    if (!page) return false;
    const [, scheme, name, port = scheme === "https" ? "443" : "80"] = page;
    const ownNames = [origin.slice(`${scheme}://`.length), `${name}:${port}`];
    if (lostItsPort(request)) ownNames.push(name);
    return ownNames.some((each) => each.toLowerCase() === host.toLowerCase());
  }

  /** Why a WebSocket is refused, with the remedy. Undefined if it is not. */
  objectionTo(request: IncomingMessage): string | undefined {
    const { origin = "", host = "" } = request.headers;
    if (!this.knowsHost(request))
      return `This server does not go by the name ${quote(host)}. List it under http: { names: [...] }.`;
    if (this.isOwnOrigin(request)) return undefined;
    return `A page from ${quote(origin)} asked for ${quote(host)}. If a proxy serves that page, have it pass on the Host header.`;
  }

  /** Undefined for a wrong name or password. */
  admit(request: IncomingMessage, username?: string, password?: Buffer): Visitor | undefined {
    if (!username) return { mayCommand: this.isTrusted(request) };
    const user = this.options.users.get(username);
    const right = sameSecret(user?.password ?? "", password ?? "");
    return user && right ? { user: username, mayCommand: user.role === "operator" } : undefined;
  }

  /** A proxy makes the whole network look local, and `names` means that there may be one. */
  private isTrusted(request: IncomingMessage): boolean {
    const { guarded, names } = this.options;
    const name = nameIn(request);
    const proxied = isForwarded(request) || lostItsPort(request);
    const direct = !proxied && (name === "localhost" || isLoopback(name));
    return this.onLoopback && direct && !guarded && !this.hasUsers && names.length === 0;
  }
}

function isForwarded({ headers }: IncomingMessage): boolean {
  return Boolean(headers.forwarded) || Boolean(headers["x-forwarded-for"]);
}

/** A browser names any port but the usual ones. A proxy may leave it out, as nginx's $host does. */
function lostItsPort(request: IncomingMessage): boolean {
  if (/:\d+$/.test(request.headers.host ?? "")) return false;
  const { localPort } = request.socket;
  return isForwarded(request) || (localPort !== 80 && localPort !== 443);
}

function nameIn({ headers: { host = "" } }: IncomingMessage): string {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i.exec(host);
  return (match?.[1] ?? match?.[2] ?? "").toLowerCase();
}
