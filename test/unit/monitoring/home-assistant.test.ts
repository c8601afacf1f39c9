import { writeFileSync } from "node:fs";
import { expect, jest, test } from "@jest/globals";
import fc from "fast-check";
import { NAME } from "../../../src/config/fields.js";
import { idOf } from "../../../src/publish/home-assistant.js";
import { boardWith, SRAM } from "../../support/files.js";
import { broker, hostWith } from "../../support/hosts.js";
import { fieldbist, startFieldbist, waitFor } from "../../support/processes.js";
import { publishing } from "../../support/publishing.js";
import { subscribe } from "../../support/subscriber.js";

test("different names give different ids, of the characters that Home Assistant allows", () => {
  const name = fc
    .string({ unit: fc.constantFrom(..."ud_.-"), maxLength: 4 })
    .filter((text) => NAME.test(text));
  const pairs = new Map(
    fc
      .sample(fc.tuple(name, name), { numRuns: 20_000, seed: 1 })
      .map((pair) => [pair.join("/"), idOf(...pair)]),
  );
  expect(new Set(pairs.values()).size).toBe(pairs.size);
  expect([...pairs.values()].filter((id) => !/^[a-zA-Z0-9_-]+$/.test(id))).toEqual([]);
});

test("a device is announced, announced again on request, trimmed by a reload and deleted with its board", async () => {
  const { url } = await broker();
  const { client, on, hears } = await subscribe(url);
  await client.subscribeAsync("ha/#");
  const settings = { host: "h", mqtt: { url }, http: false, homeAssistant: { prefix: "ha" } };
  const path = hostWith(
    settings,
    boardWith({ one: SRAM, two: SRAM }),
    boardWith({ one: SRAM }, { id: "c" }),
  );
  const host = startFieldbist("run", path("host.yaml"));
  const configs = () => on("fieldbist__h__b/config").map(({ value }) => JSON.parse(value));
  const { device, origin, components } = await waitFor(() => configs()[0]);
  expect([device.identifiers, origin.name]).toEqual([["fieldbist__h__b"], "fieldbist"]);
  const entities = Object.values(components);
  expect(new Set(entities.map((entity) => entity.unique_id)).size).toBe(entities.length);
  for (const entity of entities) {
    const topic =
      entity.platform === "button"
        ? { command_topic: "fieldbist/h/boards/b/command" }
        : { state_topic: "fieldbist/h/boards/b/state" };
    expect(entity).toMatchObject({ ...topic, availability_mode: "all" });
    expect(entity.availability[0]).toEqual({ topic: "fieldbist/h/status" });
  }
  expect(entities.filter(({ platform }) => platform === "button").map(({ name }) => name)).toEqual([
    "Test now",
    "Pause",
    "Resume",
  ]);

  await client.publishAsync("ha/status", "online");
  await waitFor(() => configs().length === 2);
  writeFileSync(path("b.yaml"), JSON.stringify(boardWith({ one: SRAM })));
  writeFileSync(path("host.yaml"), JSON.stringify({ ...settings, boards: ["b.yaml"] }));
  process.kill(host.pid, "SIGHUP");
  await waitFor(() => configs().length === 4);
  expect(
    configs()
      .slice(2)
      .map((config) => config.components.unit__two__health),
  ).toEqual([{ platform: "sensor" }, undefined]);
  for (const leaf of ["fieldbist__h__c/config", "c/state", "c/history"])
    await hears(leaf, (value) => value === "");
});

test("with users, Home Assistant may speak of itself and delete a device, and no more", async () => {
  const users = new Map([["ha", { role: "operator", password: "pw" }]]);
  const { url } = await broker(0, { users, discoveryPrefix: "ha" });
  const will = { topic: "homeassistant/status", payload: "offline" };
  const { client } = await subscribe(url, { username: "ha", password: "pw", will });
  for (const topic of ["homeassistant/status", "ha/status"])
    await client.publishAsync(topic, "online", { qos: 1 });
  await client.publishAsync("ha/device/x/config", "", { qos: 1, retain: true });
  expect(client.connected).toBe(true);
  client.publish("ha/device/x/config", "{}");
  await waitFor(() => !client.connected);
});

test("under another prefix, the birth message on its usual topic is still answered", async () => {
  const { url } = await broker();
  const { client, on, hears } = await subscribe(url);
  await client.subscribeAsync("ha/#");
  publishing(url, { prefix: "ha" });
  await hears("status");
  const before = on("config").length;
  jest.spyOn(Math, "random").mockReturnValue(0);
  await client.publishAsync("homeassistant/status", "online");
  await waitFor(() => on("config").length > before).finally(() => jest.restoreAllMocks());
  expect(on("config").at(-1).topic).toBe("ha/device/fieldbist__h__b/config");
});

test("check says why Home Assistant will not work with the embedded broker", async () => {
  const warningsFor = async (settings) => {
    const path = hostWith({ homeAssistant: true, ...settings }, boardWith({ one: SRAM }));
    writeFileSync(path("password"), "pw");
    const { status, stdout } = await fieldbist("check", path("host.yaml"));
    expect(status).toBe(0);
    return stdout.match(/^Warning: Home Assistant.*/gm) ?? [];
  };
  const users = { ha: { role: "viewer", password: { file: "password" } } };
  expect(await warningsFor({ broker: { port: 0, users } })).toEqual(
    [/MQTT 5/, /broker.listen/, /broker.port/, /operator/].map((text) =>
      expect.stringMatching(text),
    ),
  );
  expect(await warningsFor({ mqtt: { url: "mqtt://127.0.0.1" } })).toEqual([]);
});
