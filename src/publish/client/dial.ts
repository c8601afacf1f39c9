/** One attempt to connect to a broker, on given terms. */
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import mqtt, { type IClientOptions, type MqttClient } from "mqtt";
import type { Credentials } from "../../config/broker-section.js";
import { allowEveryReason } from "./reason-tables.js";
import { type Ending, Session, type Terms } from "./session.js";
import {
  Reason,
  SILENT,
  type Trouble,
  troubleOfError,
  troubleOfGreeting,
  troubleOfReason,
} from "./troubles.js";

export type BrokerTarget = { url: string; credentials?: Credentials } | { connect: () => Duplex };

export interface Caller {
  broker: BrokerTarget;
  clientId: string;
  keepAliveSeconds: number;
  will?: { topic: string; payload: string };
  onMessage: (topic: string, payload: Buffer, retained: boolean) => void;
}

/** A CONNACK of MQTT 5 has at least one more byte, for the length of its properties. */
const OLD_CONNACK_BYTES = 2;

allowEveryReason();

/** Never rejects. The `signal` ends the attempt, and any session that has come of it. */
export function dial(
  caller: Caller,
  terms: Terms,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<Session | Ending> {
  if (signal.aborted) return Promise.resolve({ trouble: SILENT });
  let client: MqttClient;
  try {
    client = openClient(caller, terms, timeoutMs);
  } catch {
    // The error may quote the URL, and so its password.
    const remedy = "Check it, and write any sign in a name or password as %XX.";
    return Promise.resolve({ trouble: { cause: "its URL cannot be used", remedy } });
  }
  const ended = watchEnd(client, terms, signal);
  client.on("message", (topic, payload, { retain }) => caller.onMessage(topic, payload, retain));
  return new Promise((resolve) => {
    void ended.then(resolve);
    client.once("connect", (connack) => {
      if (client.stream.destroyed) return;
      (client.stream as Partial<Socket>).setNoDelay?.(true);
      resolve(new Session(client, terms, connack, ended));
    });
  });
}

function openClient(caller: Caller, terms: Terms, timeoutMs: number): MqttClient {
  const { broker, will } = caller;
  const options: IClientOptions = {
    protocolVersion: terms.version,
    clientId: caller.clientId,
    keepalive: caller.keepAliveSeconds,
    connectTimeout: timeoutMs,
    reconnectPeriod: 0,
    resubscribe: false,
    queueQoSZero: false,
  };
  if (will) {
    const payload = Buffer.from(will.payload);
    options.will = { topic: will.topic, payload, qos: terms.qos, retain: terms.retain };
  }
  if ("connect" in broker) return new mqtt.MqttClient(broker.connect, options);
  const { protocol, hostname } = new URL(broker.url);
  // mqtt.js builds a WebSocket's URL anew, and would leave the brackets off an IPv6 address.
  if (protocol.startsWith("ws")) options.hostname = hostname;
  return mqtt.connect(broker.url, { ...options, ...given(broker.credentials) });
}

/** mqtt.js lets an option that is undefined override what the URL gave. */
function given(credentials: Credentials = {}): Credentials {
  return Object.fromEntries(Object.entries(credentials).filter(([, value]) => value !== undefined));
}

/** Resolves when the connection has closed, to the first reason that there was for it. */
function watchEnd(client: MqttClient, terms: Terms, signal: AbortSignal): Promise<Ending> {
  const { stream } = client;
  let ending: Ending | undefined;
  const end = (trouble: Trouble | undefined, code?: number): void => {
    if (trouble) ending ??= { trouble, code };
    stream.destroy();
  };
  const fail = (error: Error): void =>
    end(error.message === "connack timeout" ? SILENT : troubleOfError(error));
  const abort = (): void => end(SILENT);

  stream.prependOnceListener("data", (bytes: Buffer) => {
    const trouble = troubleOfGreeting(bytes);
    if (trouble) end(trouble);
  });
  client.on("packetreceive", (packet) => {
    if (packet.cmd !== "connack" && packet.cmd !== "disconnect") return;
    const oldCode = packet.cmd === "connack" ? packet.returnCode : undefined;
    const code = packet.reasonCode ?? oldCode ?? 0;
    if (packet.cmd === "disconnect" || code !== 0)
      end(troubleOfReason(code, packet.properties), code);
    else if (terms.version === 5 && packet.length === OLD_CONNACK_BYTES)
      end(troubleOfReason(Reason.unsupportedVersion), Reason.unsupportedVersion);
  });
  client.on("error", fail);
  // mqtt.js passes on no error that lacks a code, and a failed WebSocket upgrade has none.
  stream.on("error", fail);
  signal.addEventListener("abort", abort);
  return new Promise((resolve) =>
    client.once("close", () => {
      signal.removeEventListener("abort", abort);
      client.end(true);
      resolve(ending ?? {});
    }),
  );
}
