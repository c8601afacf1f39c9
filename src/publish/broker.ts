/** The broker that a host runs for itself when its file names none. */
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { type Duplex, duplexPair } from "node:stream";
import { createServer as createTlsServer, TLSSocket } from "node:tls";
import { Aedes, type AedesOptions, type Client } from "aedes";
import { type BrokerAccess, type User, LOOPBACK } from "../config/broker-section.js";
import { birthTopics, CLIENT_ID_PREFIX, isCommandTopic } from "../messages/topics.js";
import { localUrl } from "./local-url.js";
import { sameSecret } from "./secret.js";

export interface EmbeddedBroker {
  url: string;
  /** A connection from within this process, which alone may speak for the host. */
  connect: () => Duplex;
  close(): Promise<void>;
}

export interface BrokerOptions extends Partial<BrokerAccess> {
  address?: string;
  /** Under which Home Assistant may speak of itself, and delete devices. */
  discoveryPrefix?: string;
  /** A subscriber that reads nothing for this long is dropped, or it would stall all the others. */
  drainTimeoutMs?: number;
}

type Role = User["role"] | "host";

/** Port 0 takes any free port. Rejects with the system's error if the port cannot be had. */
export async function startBroker(
  port: number,
  options: BrokerOptions = {},
): Promise<EmbeddedBroker> {
  const { address = LOOPBACK, tls, users = new Map(), drainTimeoutMs = 5000 } = options;
  const own = new WeakSet<object>();
  const aedes = await Aedes.createBroker({
    drainTimeout: drainTimeoutMs,
    ...gatekeeper(users, own, options.discoveryPrefix),
  });
  const sockets = new Set<Socket>();
  const handle = (socket: Socket): unknown => aedes.handle(socket);
  const server = tls
    ? createTlsServer({ ...tls, requestCert: tls.ca !== undefined }, handle)
    : createServer(handle);
  server.on("connection", (socket: Socket) =>
    sockets.add(socket.setNoDelay(true).on("close", () => sockets.delete(socket))),
  );
  const close = async (): Promise<void> => {
    await new Promise<void>((resolve) => aedes.close(resolve));
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
  };
  try {
    await once(server.listen(port, address), "listening");
  } catch (error) {
    await close();
    throw error;
  }
  const connect = (): Duplex => {
    const [near, far] = duplexPair();
    near.on("close", () => far.destroy());
    far.on("close", () => near.destroy());
    own.add(far);
    aedes.handle(far);
    return near;
  };
  return {
    url: localUrl(tls ? "mqtts" : "mqtt", address, (server.address() as AddressInfo).port),
    connect,
    close,
  };
}

/** Without users, whoever reaches the port may do anything; only loopback is allowed to be so. */
function gatekeeper(
  users: BrokerAccess["users"],
  own: WeakSet<object>,
  discoveryPrefix = "homeassistant",
): AedesOptions {
  if (users.size === 0) return {};
  const roles = new WeakMap<Client, Role>();
  const roleOf = (client: Client, username?: string, password?: Buffer): Role | undefined => {
    if (own.has(client.conn)) return "host";
    // Taking the host's client id would put the host off its own broker.
    if (client.id.startsWith(CLIENT_ID_PREFIX)) return undefined;
    const certified =
      client.conn instanceof TLSSocket ? client.conn.getPeerCertificate().subject?.CN : undefined;
    const user = users.get(username ?? String(certified));
    if (user?.password === undefined)
      return user && users.get(String(certified)) === user ? user.role : undefined;
    return sameSecret(user.password, password ?? "") ? user.role : undefined;
  };
  const mayPublish = (role: Role, topic: string, payload: string): boolean => {
    if (role === "host") return true;
    // Home Assistant's birth and will. A refusal would cost it the connection.
    if (birthTopics(discoveryPrefix).includes(topic))
      return ["online", "offline"].includes(payload);
    const deletesDevice = payload === "" && topic.startsWith(`${discoveryPrefix}/device/`);
    return role === "operator" && (isCommandTopic(topic) || deletesDevice);
  };
  return {
    authenticate(client, username, password, done): void {
      const role = roleOf(client, username, password);
      if (role) roles.set(client, role);
      done(null, role !== undefined);
    },
    authorizePublish(client, { topic, payload }, done): void {
      const role = client && roles.get(client);
      done(role && mayPublish(role, topic, payload.toString()) ? null : new Error("not allowed"));
    },
  };
}
