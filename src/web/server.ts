/** The HTTP server: the page, its WebSocket, the metrics, and in the demo a way to inject faults. */
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { HttpAccess } from "../config/http-section.js";
import type { CommandResult } from "../messages/commands.js";
import { readPayload } from "../messages/payload.js";
import { INJECT_PATH, type Injection, injectionSchema } from "../messages/session.js";
import { localUrl } from "../publish/local-url.js";
import type { Source } from "../publish/relay.js";
import { Gate, type GateOptions } from "./gate.js";
import { Gateway } from "./gateway.js";
import { Refusals } from "./refusals.js";

export interface WebOptions extends Omit<GateOptions, "users">, HttpAccess {
  port: number;
  source: Source;
  title: string;
  /** The folder that holds the built page. */
  assets: string;
  inject?: (injection: Injection) => CommandResult;
  log: (message: string) => void;
}

export interface WebServer {
  url: string;
  close(): Promise<void>;
}

interface Answer {
  status?: number;
  type?: string;
  body: string | Buffer;
}

const ASSETS = new Map([
  ["/", ["index.html", "text/html; charset=utf-8"]],
  ["/app.js", ["app.js", "text/javascript; charset=utf-8"]],
  ["/app.css", ["app.css", "text/css; charset=utf-8"]],
  ["/icon.svg", ["icon.svg", "image/svg+xml"]],
]);

const HEADERS = {
  "Content-Security-Policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-cache",
  Vary: "Accept-Encoding",
};

const MAX_BODY_BYTES = 1024;
const TOO_MANY_PAGES = "It has as many pages open as it takes. Close some.";
const WRONG_NAME = "This server does not go by that name. List it under http: { names: [...] }.";

/** Port 0 takes any free port. Rejects with the system's error if the port cannot be had. */
export async function startWebServer(options: WebOptions): Promise<WebServer> {
  const { port, address, tls, inject } = options;
  const gate = new Gate(options);
  const refusals = new Refusals(options.log);
  const routes = new Routes(options, gate, refusals);
  const handle = (request: IncomingMessage, response: ServerResponse): void => {
    routes
      .answer(request)
      .catch(({ message, stack }: Error): Answer => {
        options.log(stack ?? message);
        return plain(500, "See the log.");
      })
      .then((answer) => respond(request, response, answer))
      .catch(() => response.destroy());
  };
  const server = tls ? createTlsServer(tls, handle) : createServer(handle);
  await once(server.listen(port, address), "listening");
  server.on("error", ({ message }) => options.log(`The dashboard's server: ${message}`));
  const gateway = new Gateway({ ...options, gate, demo: inject !== undefined });
  server.on("upgrade", (request, stream, head) => {
    const objection = gate.objectionTo(request);
    if (objection === undefined && !gateway.full) return gateway.upgrade(request, stream, head);
    refusals.tell(objection ?? TOO_MANY_PAGES);
    const status = objection === undefined ? 503 : 403;
    stream.on("error", () => undefined);
    stream.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`, () =>
      stream.destroy(),
    );
  });
  return {
    url: `${localUrl(tls ? "https" : "http", address, (server.address() as AddressInfo).port)}/`,
    async close(): Promise<void> {
      gateway.close();
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

class Routes {
  private scrape: Promise<Answer> | undefined;

  constructor(
    private readonly options: WebOptions,
    private readonly gate: Gate,
    private readonly refusals: Refusals,
  ) {}

  async answer(request: IncomingMessage): Promise<Answer> {
    const { gate, options } = this;
    const [path] = (request.url ?? "").split("?");
    // Prometheus finds its targets under names of its own.
    const anyName = path === "/metrics" && !gate.onLoopback;
    if (!anyName && !gate.knowsHost(request)) {
      this.refusals.tell(gate.objectionTo(request) ?? WRONG_NAME);
      return plain(421, WRONG_NAME);
    }
    if (path === `/${INJECT_PATH}` && options.inject) return this.inject(request, options.inject);
    const asset = ASSETS.get(path);
    if (!asset && path !== "/metrics")
      return plain(404, "The page is at /, and metrics at /metrics.");
    if (request.method !== "GET" && request.method !== "HEAD") return plain(405, "Use GET.");
    if (asset) return { type: asset[1], body: await readFile(join(options.assets, asset[0])) };
    // Scrapes that overlap share the work.
    return (this.scrape ??= this.metrics().finally(() => (this.scrape = undefined)));
  }

  private async metrics(): Promise<Answer> {
    const { METRICS_TYPE, metricsOf } = await import("../publish/metrics.js");
    return { type: METRICS_TYPE, body: await metricsOf(this.options.source.relay) };
  }

  private async inject(
    request: IncomingMessage,
    inject: NonNullable<WebOptions["inject"]>,
  ): Promise<Answer> {
    const { gate } = this;
    if (request.method !== "POST") return plain(405, "Use POST.");
    if (!gate.isOwnOrigin(request) || !gate.admit(request)?.mayCommand)
      return plain(403, "Only the demo's own page injects faults.");
    const injection =
      Number(request.headers["content-length"]) <= MAX_BODY_BYTES &&
      readPayload(injectionSchema, await text(request));
    if (!injection) return plain(400, "Send JSON with a board and a unit.");
    return { type: "application/json", body: JSON.stringify(inject(injection)) };
  }
}

function plain(status: number, line: string): Answer {
  return { status, body: `${line}\n` };
}

async function respond(
  request: IncomingMessage,
  response: ServerResponse,
  { status = 200, type = "text/plain; charset=utf-8", body }: Answer,
): Promise<void> {
  const packs = body.length > 4096 && /\bgzip\b/.test(request.headers["accept-encoding"] ?? "");
  const bytes = packs ? await promisify(gzip)(body, { level: 3 }) : body;
  response.writeHead(status, {
    ...HEADERS,
    "Content-Type": type,
    ...(packs && { "Content-Encoding": "gzip" }),
  });
  response.end(bytes);
}
