/** Hosts that are no more than their messages, and the servers that show them. */
import { afterEach } from "@jest/globals";
import mqtt from "mqtt";
import { startFieldbist } from "./processes.js";

const clients = [];
afterEach(() => Promise.all(clients.splice(0).map((client) => client.endAsync(true))));

export function stateOf(health, unit = {}, extra = {}) {
  const units = { u: { kind: "memory", health, ...unit } };
  return { online: true, health, units, time: new Date().toISOString(), ...extra };
}

export function eventOf(type, seq, fields = {}) {
  return {
    v: 1,
    host: "h",
    board: "b",
    unit: "u",
    type,
    seq,
    time: new Date().toISOString(),
    ...fields,
  };
}

/** Gives a function that publishes under fieldbist/; all but events and replies are retained. */
export async function publisher(url) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0 });
  clients.push(client.on("error", () => undefined));
  client.stream.setNoDelay(true);
  return (topic, value) =>
    client.publishAsync(
      `fieldbist/${topic}`,
      typeof value === "string" || Buffer.isBuffer(value) ? value : JSON.stringify(value),
      { qos: 1, retain: !/\/(events|reply)$/.test(topic) },
    );
}

/** Starts a command that serves the dashboard, and gives its addresses. */
export async function serving(...args) {
  const process = startFieldbist(...args);
  const [url] = await process.prints(/https?:\/\/127\S+/);
  return { process, url, socket: `${url.replace("http", "ws")}mqtt` };
}

export const fleetOn = (broker, ...args) =>
  serving("fleet", "--broker", broker, "--port", "0", ...args);

export async function metricsAt(url) {
  return (await fetch(`${url}metrics`)).text();
}

/** Payloads that are wrong on every topic. */
export const MALFORMED = [
  "{",
  "null",
  "[]",
  "7",
  '"text"',
  "{}",
  Buffer.from([0xff, 0xfe, 0x00, 0x80]),
  "[".repeat(100_000) + "]".repeat(100_000),
  '{"online":true,"health":"splendid","units":{}}',
  '{"online":true,"health":"healthy","units":{"u":null}}',
  '{"online":true,"health":"healthy","units":[],"time":"yesterday"}',
  '{"online":true,"health":{"toString":1},"units":{"__proto__":{"health":"failed"}}}',
  '{"journal":"ok","droppedEvents":0,"boards":7}',
  '{"events":[null],"times":"x","sensors":[]}',
];
