/** A small broker with the habits of other people's, for what Mosquitto cannot be made to do. */
import { once } from "node:events";
import { createServer } from "node:net";
import { afterEach } from "@jest/globals";
import mqttPacket from "mqtt-packet";
import { matches } from "../../src/web/filters.js";

const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

/** Listens on loopback until the test ends, and gives the port. */
export async function listen(server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => undefined)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  closers.push(() => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  });
  return server.address().port;
}

export const isWild = (filter) => /[+#]/.test(filter);
const covers = (filter, topic) => matches(filter.split("/"), topic.split("/"));

/**
 * `habits.connect`, `.publish` and `.subscribe` see each packet or filter first. Each may return
 * "close", "ignore" or a reason code. `habits.properties` go in a CONNACK of MQTT 5.
 */
export async function mockBroker(habits = {}) {
  const clients = new Set();
  const broker = { connects: [], published: [], retained: new Map(), pings: 0, url: "" };

  const spread = ({ topic, payload, retain }) => {
    if (retain && payload.length === 0) broker.retained.delete(topic);
    else if (retain && habits.retains !== false) broker.retained.set(topic, payload);
    for (const { filters, send } of clients)
      if ([...filters].some((filter) => covers(filter, topic)))
        send({ cmd: "publish", topic, payload });
  };

  const answers = {
    connect(client, packet) {
      broker.connects.push({ ...packet, atMs: performance.now() });
      client.version = packet.protocolVersion;
      const code = habits.connect?.(packet, client) ?? 0;
      if (typeof code === "string") return code;
      client.will = code === 0 ? packet.will : undefined;
      const { properties } = habits;
      client.send({ cmd: "connack", returnCode: code, reasonCode: code, properties });
      return habits.connected?.(client);
    },
    publish(client, packet) {
      const reasonCode = habits.publish?.(packet, client) ?? 0;
      if (typeof reasonCode === "string") return reasonCode;
      if (reasonCode === 0) {
        broker.published.push({ ...packet, payload: packet.payload.toString() });
        spread(packet);
      }
      const acknowledge = () =>
        client.send({ cmd: "puback", messageId: packet.messageId, reasonCode });
      if (packet.qos === 1) (habits.later ?? queueMicrotask)(acknowledge);
    },
    subscribe(client, { subscriptions, messageId }) {
      const filters = subscriptions.map(({ topic }) => topic);
      const granted = filters.map((filter) => habits.subscribe?.(filter) ?? 0);
      if (granted.includes("close")) return "close";
      client.send({ cmd: "suback", messageId, granted });
      for (const filter of filters.filter((_, i) => granted[i] === 0)) {
        client.filters.add(filter);
        if (habits.wildcardsGetRetained === false && isWild(filter)) continue;
        for (const [topic, payload] of broker.retained)
          if (covers(filter, topic)) client.send({ cmd: "publish", topic, payload, retain: true });
      }
    },
    unsubscribe(client, { unsubscriptions, messageId }) {
      for (const filter of unsubscriptions) client.filters.delete(filter);
      client.send({ cmd: "unsuback", messageId, granted: unsubscriptions.map(() => 0) });
    },
    pingreq(client) {
      broker.pings++;
      client.send({ cmd: "pingresp" });
    },
    disconnect(client) {
      client.will = undefined;
      return "close";
    },
  };

  const server = createServer({ noDelay: true }, (socket) => {
    const client = { socket, filters: new Set(), version: 4, will: undefined };
    client.send = (packet) =>
      socket.write(mqttPacket.generate(packet, { protocolVersion: client.version }));
    clients.add(client);
    const parser = mqttPacket.parser().on("packet", (packet) => {
      if (socket.writable && answers[packet.cmd]?.(client, packet) === "close") socket.end();
    });
    socket.on("data", (bytes) => parser.parse(bytes));
    socket.on("close", () => {
      clients.delete(client);
      if (client.will) spread(client.will);
    });
  });
  broker.url = `mqtt://127.0.0.1:${await listen(server)}`;
  return broker;
}
