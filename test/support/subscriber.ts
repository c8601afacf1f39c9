import { afterEach } from "@jest/globals";
import mqtt from "mqtt";
import { waitFor } from "./processes.js";

const clients = [];
afterEach(() => Promise.all(clients.splice(0).map((client) => client.endAsync(true))));

/** An MQTT client that hears everything under fieldbist/. */
export async function subscribe(url, options = {}) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, ...options });
  clients.push(client);
  const messages = [];
  client.on("error", () => undefined);
  client.on("message", (topic, payload, { retain, qos }) => {
    const text = payload.toString();
    const isJson = text !== "" && /\/(events|state|reply|health|history|readings)$/.test(topic);
    messages.push({ topic, retain, qos, value: isJson ? JSON.parse(text) : text });
  });
  await client.subscribeAsync("fieldbist/#", { qos: 1 });
  const on = (leaf) => messages.filter(({ topic }) => topic.endsWith(`/${leaf}`));
  const hears = (leaf, test = () => true) =>
    waitFor(
      () => on(leaf).find(({ value }) => test(value)),
      () => `${leaf} with ${test}; heard ${JSON.stringify(messages, null, 1)}`,
    );
  return { client, on, hears };
}
