/** Against the real Mosquitto. Cases that wait for a reconnection run side by side, to save time. */
import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { expect, test } from "@jest/globals";
import { sendCommand } from "../../src/publish/send-command.js";
import { startMosquitto } from "../support/debian.js";
import { fileWith, range } from "../support/files.js";
import { stateOf } from "../support/fleet.js";
import { listen } from "../support/mock-broker.js";
import { waitFor } from "../support/processes.js";
import { publishing } from "../support/publishing.js";
import { subscribe } from "../support/subscriber.js";

const OPEN = "listener $PORT 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true";
/** Where a short CONNECT has its protocol level: after the fixed header and the name "MQTT". */
const LEVEL_OFFSET = 8;

/** Mosquitto cannot be kept from MQTT 5, so a relay before it closes on any client that asks. */
async function withoutFive(port) {
  const relay = createServer({ noDelay: true }, (near) =>
    near.once("readable", () => {
      const first = near.read();
      if (!first || first[LEVEL_OFFSET] === 5) return near.destroy();
      const far = connect({ port, host: "127.0.0.1", noDelay: true }).on("error", () => undefined);
      far.write(first);
      near.pipe(far).pipe(near);
      far.on("close", () => near.destroy());
      near.on("close", () => far.end());
    }),
  );
  return `mqtt://127.0.0.1:${await listen(relay)}`;
}

async function mosquittoWith(setting, version = 5) {
  const broker = await startMosquitto(undefined, `${OPEN}\n${setting}`);
  const watcher = await subscribe(broker.url);
  const seqs = () => [...new Set(watcher.on("events").map(({ value }) => value.seq))];
  const url = version === 5 ? broker.url : await withoutFive(broker.port);
  return { ...broker, url, watcher, seqs };
}

const isOnline = (status) => status === "online";

test("an event that is too long blocks no other, also after a restart, and goes once it can", async () => {
  const limited = async (setting, version) => {
    const { url, watcher, seqs } = await mosquittoWith(setting, version);
    const first = publishing(url);
    for (const bytes of [0, 3000, 0]) first.emit(bytes);
    const line = await first.says(/refuses a message/);
    const bytes = JSON.stringify(first.journal.after(1, 1)[0].event).length;
    expect(line).toContain(`${bytes} bytes on fieldbist/h/boards/b/events`);
    await watcher.hears("health", ({ refusedEvents }) => refusedEvents === 1);
    await waitFor(() => seqs().includes(3) && isOnline(watcher.on("status").at(-1)?.value));
    expect(first.lines.filter((each) => !each.includes("/history"))).toEqual([line]);
    await first.stop();

    const second = publishing(url, { folder: first.folder });
    second.emit();
    await waitFor(() => seqs().includes(4));
    expect([seqs(), second.health().refusedEvents]).toEqual([[1, 3, 4], 1]);
    await second.stop();

    const roomy = await mosquittoWith("");
    const third = publishing(roomy.url, { folder: first.folder });
    await waitFor(() => roomy.seqs().length > 0 && third.health().refusedEvents === undefined);
    expect(roomy.seqs()).toEqual([2]);
  };
  await Promise.all([
    limited("max_packet_size 2000", 5),
    limited("message_size_limit 2000", 5),
    limited("max_packet_size 2000", 4),
  ]);
});

test("a packet of exactly the stated size is sent, and one of a byte more is not", async () => {
  const { url, seqs } = await mosquittoWith("max_packet_size 1000");
  const host = publishing(url);
  host.emit();
  // A header of 3, the topic with its length, the packet's id, and the properties' length.
  const around = 3 + 2 + "fieldbist/h/boards/b/events".length + 2 + 1;
  const room = 1000 - around - JSON.stringify(host.journal.recent(1)[0]).length;
  for (const bytes of [room + 1, room]) host.emit(bytes);
  await waitFor(() => seqs().includes(3));
  expect([seqs(), host.lines.length]).toEqual([[1, 3], 1]);
});

test("a state that is too long is replaced by a shorter one, so no old verdict stays", async () => {
  const { url, watcher } = await mosquittoWith("max_packet_size 1000");
  const host = publishing(url, { boards: { b: stateOf("failed", { picture: "x".repeat(2000) }) } });
  expect((await watcher.hears("state")).value).toMatchObject({
    health: "failed",
    units: { u: { health: "failed" } },
    shortened: true,
  });
  await host.says(/bytes on fieldbist\/h\/boards\/b\/state .*shortened/);
});

test("events that the ACL denies are not delivered, and all go when it is mended", async () => {
  const rules = "topic read #\ntopic write fieldbist/h/status\ntopic write fieldbist/h/health\n";
  const acl = fileWith("acl", rules);
  const { url, watcher, seqs, process: mosquitto } = await mosquittoWith(`acl_file ${acl}`);
  const host = publishing(url);
  range(50).forEach(() => host.emit());
  await watcher.hears("health", ({ refusedEvents }) => refusedEvents === 50);
  expect(host.lines.filter((line) => line.includes("/events"))).toEqual([
    expect.stringMatching(/\(Not authorized\).*ACL/),
  ]);
  writeFileSync(acl, "topic readwrite #\n");
  process.kill(mosquitto.pid, "SIGHUP");
  await watcher.hears("state");
  await waitFor(() => host.health().refusedEvents === undefined);
  expect(seqs()).toEqual(range(50).map((i) => i + 1));
});

test("a refused event that the journal lets go is counted as dropped", async () => {
  const { url, seqs } = await mosquittoWith("max_packet_size 1000");
  const first = publishing(url, { maxEvents: 5 });
  for (const bytes of [2000, 0, 0, 0, 0, 0, 0]) {
    first.emit(bytes);
    await waitFor(() => first.journal.acknowledged === first.journal.lastSeq("b"));
  }
  await first.stop();
  const second = publishing(url, { folder: first.folder });
  await waitFor(() => second.relay.broker === "connected" && second.health().droppedEvents > 0);
  expect(seqs()).toEqual([2, 3, 4, 5, 6, 7]);
  expect(second.health()).toEqual({ journal: "ok", droppedEvents: 1, boards: ["b"] });
});

test("events, commands and the status get through a broker that lacks a feature", async () => {
  const lacking = async (setting, version, notice) => {
    const { url, watcher, seqs } = await mosquittoWith(setting, version);
    const host = publishing(url);
    range(30).forEach(() => host.emit());
    await watcher.hears("status", isOnline);
    await waitFor(() => host.journal.acknowledged === 30 && seqs().length === 30);
    expect(seqs()).toEqual(range(30).map((i) => i + 1));
    const delivery = { url, credentials: {}, host: "h", board: "b", timeoutMs: 60_000 };
    expect(await sendCommand(delivery, { action: "test" })).toMatchObject({ ok: true });
    if (notice) await host.says(notice);
    else expect(host.lines).toEqual([]);
    expect(watcher.on("status").every(({ value }) => isOnline(value))).toBe(true);
  };
  await Promise.all([
    lacking("max_qos 0", 5, /only QoS 0/),
    lacking("max_qos 1", 5),
    lacking("retain_available false", 5, /retains nothing/),
    lacking("max_qos 0\nretain_available false", 5, /retains nothing/),
    lacking("max_inflight_messages 1", 5),
    lacking("", 4),
    lacking("max_qos 0", 4, /only QoS 0/),
    lacking("retain_available false", 4, /retains nothing/),
  ]);
});

/** The topics that a newcomer is given. */
async function retainedOn(url) {
  const { client } = await subscribe(url);
  const topics = new Set();
  await client.unsubscribeAsync("fieldbist/#");
  client.on("message", (topic, _payload, { retain }) => retain && topics.add(topic));
  await client.subscribeAsync("#");
  await client.unsubscribeAsync("#");
  return [...topics].sort();
}

test.each([
  ["by its journal, where it may not read its own topics", "h:secret@", true],
  ["by what the broker holds, when its journal is new", "", false],
])(
  "a host deletes the boards and units that went while it was down, %s",
  async (_, login, keep) => {
    const acl = fileWith("acl", "topic readwrite #\nuser h\ntopic write #\n");
    const { url, watcher } = await mosquittoWith(`acl_file ${acl}`);
    await watcher.client.subscribeAsync("ha/#");
    const ownUrl = url.replace("//", `//${login}`);
    const one = stateOf("healthy");
    const two = { ...one, units: { ...one.units, spare: one.units.u } };
    const neighbour = publishing(url, { host: "h2", prefix: "ha", boards: { old: one } });
    const first = publishing(ownUrl, { prefix: "ha", boards: { b: two, old: one } });
    for (const host of ["h", "h2"]) await watcher.hears(`${host}/status`, isOnline);
    await Promise.all([first.stop(), neighbour.stop()]);

    const folder = keep ? first.folder : undefined;
    const second = publishing(ownUrl, { prefix: "ha", boards: { b: one }, folder });
    await watcher.hears("fieldbist__h__old/config", (config) => config === "");
    const spares = () =>
      watcher
        .on("fieldbist__h__b/config")
        .map(({ value }) => JSON.parse(value).components.unit__spare__health);
    await waitFor(() => spares().some((entity) => entity && !entity.name));
    await second.stop();
    expect(spares().slice(-2)).toEqual([{ platform: "sensor" }, undefined]);
    const topics = await retainedOn(url);
    expect(topics.filter((topic) => topic.includes("old"))).toEqual([
      "fieldbist/h2/boards/old/history",
      "fieldbist/h2/boards/old/state",
      "ha/device/fieldbist__h2__old/config",
    ]);
    expect(topics).toContain("ha/device/fieldbist__h__b/config");
  },
);

test("a new name or prefix leaves nothing under the old one, unless that name is still online", async () => {
  const { url, watcher } = await mosquittoWith("");
  const runs = async (settings) => {
    const host = publishing(url, settings);
    const heard = watcher.on("status").length;
    await waitFor(() =>
      watcher
        .on("status")
        .slice(heard)
        .some(({ value }) => isOnline(value)),
    );
    await host.stop();
    return host.folder;
  };
  const folder = await runs({ host: "one", prefix: "ha" });
  await runs({ host: "two", prefix: "ha", folder });
  await runs({ host: "two", folder });
  const ownOf = (host) =>
    ["boards/b/history", "boards/b/state", "health", "status"].map((t) => `fieldbist/${host}/${t}`);
  expect(await retainedOn(url)).toEqual(ownOf("two"));

  await watcher.client.publishAsync("fieldbist/two/status", "online", { qos: 1, retain: true });
  await runs({ host: "copy", folder });
  expect(await retainedOn(url)).toEqual([...ownOf("copy"), ...ownOf("two")]);
});
