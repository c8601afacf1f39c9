/** A host's connection to its broker, and what it says when that goes wrong. */
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import mqtt, { type IClientOptions, type MqttClient } from "mqtt";
import type { Credentials } from "../config/broker-section.js";
import { CLIENT_ID_PREFIX, statusTopic } from "../messages/topics.js";

export type BrokerTarget = { url: string; credentials?: Credentials } | { connect: () => Duplex };

export const RETAINED = { qos: 1, retain: true } as const;

const RECONNECT_MS = 1000;
const MAX_RECONNECT_MS = 60_000;
/** This many short connections in a row look like another client with the same id. */
const EVICTIONS = 3;
const SHORT_MS = 5000;

export function connectHost(
  target: BrokerTarget,
  host: string,
  now: () => number,
  warn: (message: string) => void,
): MqttClient {
  const options: IClientOptions = {
    clientId: CLIENT_ID_PREFIX + host,
    keepalive: 15,
    resubscribe: false,
    reconnectPeriod: RECONNECT_MS,
    reconnectOnConnackError: true,
    will: { topic: statusTopic(host), payload: Buffer.from("offline"), ...RETAINED },
  };
  const client =
    "url" in target
      ? mqtt.connect(target.url, { ...options, ...given(target.credentials) })
      : new mqtt.MqttClient(target.connect, options);
  let trouble: string | undefined;
  let connectedAtMs: number | undefined;
  let short = 0;

  client.on("connect", () => {
    (client.stream as Partial<Socket>).setNoDelay?.(true);
    if (trouble !== undefined && short < EVICTIONS) warn("The MQTT broker is reached again.");
    [trouble, connectedAtMs] = [undefined, now()];
  });
  const complain = (cause: string): void => {
    if (cause !== trouble && short < EVICTIONS)
      warn(`The MQTT broker cannot be reached (${cause}). Testing goes on.`);
    trouble = cause;
  };
  client.on("error", (error) => complain(causeOf(error)));
  // Ahead of the library's own listener, which reads the period that is set here.
  client.prependListener("close", () => {
    if (connectedAtMs === undefined || client.disconnecting) return;
    const periodMs = client.options.reconnectPeriod ?? RECONNECT_MS;
    short = now() - connectedAtMs < SHORT_MS + 2 * periodMs ? short + 1 : 0;
    connectedAtMs = undefined;
    client.options.reconnectPeriod =
      short < EVICTIONS ? RECONNECT_MS : Math.min(2 * periodMs, MAX_RECONNECT_MS);
    if (short === EVICTIONS) {
      warn(
        `The MQTT broker keeps closing the connection. Is another host called "${host}"? Give each its own name.`,
      );
    }
    complain("the connection was lost");
  });
  return client;
}

/** An error from several addresses at once has a code, but no message. */
export function causeOf(error: Error): string {
  return error.message || String((error as NodeJS.ErrnoException).code);
}

/** mqtt.js lets an option that is undefined override what the URL gave. */
export function given(credentials: Credentials = {}): Credentials {
  return Object.fromEntries(Object.entries(credentials).filter(([, value]) => value !== undefined));
}
