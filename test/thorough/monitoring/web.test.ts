import { once } from "node:events";
import { get } from "node:http";
import { describe, expect, test } from "@jest/globals";
import mqtt from "mqtt";
import WebSocket from "ws";
import { Gate } from "../../../src/web/gate.js";
import { boardWith, fileWith, range, SRAM } from "../../support/files.js";
import { fleetOn, MALFORMED, metricsAt, publisher, serving, stateOf } from "../../support/fleet.js";
import { broker, hostWith, simOverTcp, STUCK_AT_START } from "../../support/hosts.js";
import { fieldbist, freePort, startFieldbist, waitFor } from "../../support/processes.js";
import { subscribe } from "../../support/subscriber.js";

const COMMAND = "fieldbist/h/boards/b/command";
const secret = (text) => ({ file: fileWith("secret", text) });
const USERS = {
  oncall: { role: "operator", password: secret("sesame") },
  wall: { role: "viewer", password: secret("look") },
};

async function hostFile(settings = {}, board = boardWith({ sram0: SRAM })) {
  const http = { port: await freePort(), ...settings.http };
  return hostWith({ broker: { port: await freePort() }, ...settings, http }, board)("host.yaml");
}

async function command(socket, options = {}, publishing = {}) {
  const { client, hears } = await subscribe(socket, options);
  const id = String(Math.random());
  await client.publishAsync(COMMAND, JSON.stringify({ id, action: "pause" }), publishing);
  return (await hears("reply", (reply) => reply.id === id)).value;
}

describe("who may send commands without signing in", () => {
  const local = { address: "127.0.0.1", names: [], users: new Map(), guarded: false };
  const may = (options, headers = {}) =>
    new Gate({ ...local, ...options }).admit({
      headers: { host: "localhost:8080", ...headers },
      socket: { localPort: 8080 },
    }).mayCommand;

  test("a local user of a host that guards nothing", () => {
    expect([may({}), may({ address: "::1" }, { host: "[::1]:8080" })]).toEqual([true, true]);
  });

  test.each([
    [{ address: "0.0.0.0" }, {}],
    [{ address: "::" }, {}],
    [{ address: "192.0.2.1" }, {}],
    [{ guarded: true }, {}],
    [{ names: ["bist.example"] }, {}],
    [{ users: new Map([["a", { role: "viewer", password: "p" }]]) }, {}],
    [{}, { "x-forwarded-for": "192.0.2.1" }],
    [{}, { forwarded: "for=192.0.2.1" }],
    [{}, { host: "192.0.2.1" }],
    [{}, { host: "127.0.0.1.example" }],
  ])("nobody, with %j and the headers %j", (options, headers) => {
    expect(may(options, headers)).toBe(false);
  });
});

test("the WebSocket serves any MQTT client: state, events, and commands with their replies", async () => {
  const { socket, url } = await serving("run", await hostFile());
  const { hears } = await subscribe(socket);
  await hears("state", ({ health }) => health === "healthy");
  expect(await hears("status")).toMatchObject({ retain: true, value: "online" });
  expect((await hears("health", ({ boards }) => boards.length > 0)).value.boards).toEqual(["b"]);
  expect(await command(socket, {}, { qos: 1 })).toMatchObject({ ok: true });
  await hears("state", ({ units }) => units.sram0.paused);
  expect((await command(socket, {}, { retain: true })).error).toMatch(/retain/);
  expect(await metricsAt(url)).toContain(
    'fieldbist_unit_paused{host="h",board="b",unit="sram0"} 1',
  );
  const statuses = [
    "",
    "app.js",
    "app.css",
    "package.json",
    "..%2f..%2fpackage.json",
    "demo/fault",
  ].map(
    async (path) =>
      (await fetch(url + path, { method: path.startsWith("demo") ? "POST" : "GET" })).status,
  );
  expect(await Promise.all(statuses)).toEqual([200, 200, 200, 404, 404, 404]);
});

test("only an operator's commands get through where there are users", async () => {
  const { socket } = await serving("run", await hostFile({ http: { users: USERS } }));
  for (const options of [{}, { username: "wall", password: "look" }])
    expect((await command(socket, options)).error).toMatch(/read-only/);
  for (const options of [
    { username: "oncall", password: "look" },
    { username: "oncall" },
    { username: "nobody", password: "" },
  ])
    await expect(subscribe(socket, options)).rejects.toThrow(/Bad username or password/);
  const { hears } = await subscribe(socket);
  expect((await hears("state")).value.units.sram0.paused).toBeUndefined();
  expect(await command(socket, { username: "oncall", password: "sesame" })).toMatchObject({
    ok: true,
  });
});

test("the page is no way round a broker that has users", async () => {
  const { socket } = await serving(
    "run",
    await hostFile({ broker: { port: await freePort(), users: USERS } }),
  );
  expect((await command(socket)).error).toMatch(/read-only/);
});

test("another origin, and another site's name for this address, are turned away", async () => {
  const { socket, url, process } = await serving(
    "run",
    await hostFile({ http: { names: ["Bist.example"] } }),
  );
  const opens = (headers) =>
    new Promise((resolve) => {
      const connection = new WebSocket(socket, "mqtt", { headers });
      connection
        .on("open", () => resolve(!connection.terminate()))
        .on("error", () => resolve(false));
    });
  const { origin } = new URL(url);
  const under = (name) => ({ Host: name, Origin: `http://${name}` });
  // What a proxy on another port sends, if it leaves the port out of Host, or adds the usual one.
  const proxied = [
    { Host: "bist.example", Origin: "https://bist.example:8443" },
    { Host: "bist.example:443", Origin: "https://bist.example" },
  ];
  for (const headers of [{ Origin: origin }, under("bist.example"), ...proxied])
    expect(await opens(headers)).toBe(true);
  for (const headers of [
    { Origin: "null" },
    { Origin: "http://127.0.0.1:1" },
    { Origin: `${origin}.example` },
    { Host: "bist.example", Origin: "https://other.example:8443" },
    { Host: "bist.example:8443", Origin: "https://bist.example:9443" },
    under("other.example"),
  ])
    expect(await opens(headers)).toBe(false);
  const [response] = await once(
    get(`${url}metrics`, { headers: { Host: "other.example" } }),
    "response",
  );
  expect(response.resume().statusCode).toBe(421);
  await process.prints(/refuses a request.*"other.example".*names/);
  expect(process.stdout).toMatch(/refuses a request.*"https:..bist.example:9443".*Host header/);
  expect(process.stdout.match(/go by the name/g)).toHaveLength(1);
});

test("a client cannot speak for a host, and garbage costs only its own connection", async () => {
  const { socket } = await serving("run", await hostFile());
  const watcher = await subscribe(socket);
  const will = { topic: "fieldbist/h/status", payload: "offline", retain: true };
  const forger = await mqtt.connectAsync(socket, { reconnectPeriod: 0, will });
  forger.publish("fieldbist/h/boards/b/state", JSON.stringify(stateOf("failed")), { retain: true });
  await once(forger, "close");
  const subscribeFirst = Buffer.from("8206000100012300", "hex");
  for (const bytes of [
    Buffer.alloc(9, 0xff),
    subscribeFirst,
    Buffer.alloc(100_000, 0x30),
    "text",
  ]) {
    const connection = new WebSocket(socket, "mqtt").on("error", () => undefined);
    const heard = [];
    connection.on("open", () => connection.send(bytes)).on("message", (data) => heard.push(data));
    await new Promise((resolve) => connection.on("close", resolve));
    expect(heard).toEqual([]);
  }
  expect(await command(socket)).toMatchObject({ ok: true });
  expect(watcher.on("status").map(({ value }) => value)).toEqual(["online"]);
  expect(watcher.on("state").filter(({ value }) => value.health === "failed")).toEqual([]);
});

test("a subscriber that has stopped reading is dropped, and holds up no other", async () => {
  const { url } = await broker();
  const [send, { socket }] = [await publisher(url), await fleetOn(url)];
  await send("h/status", "online");
  const [frozen, lively] = [await subscribe(socket), await subscribe(socket)];
  await lively.hears("status");
  frozen.client.stream.unpipe();
  frozen.client.stream.pause();
  for (const seq of range(60)) {
    await send("h/boards/b/events", { seq, padding: "x".repeat(1_000_000) });
    await lively.hears("events", (event) => event.seq === seq);
  }
  frozen.client.stream.resume();
  await waitFor(() => !frozen.client.connected);
});

test("a port that the file chose must be free, and http: false serves nothing", async () => {
  const first = await serving("run", await hostFile());
  const second = await fieldbist(
    "run",
    await hostFile({ http: { port: Number(new URL(first.url).port) } }),
  );
  expect([second.status, second.stderr]).toEqual([
    3,
    expect.stringMatching(/dashboard cannot have port.*http: false/),
  ]);
  const quiet = startFieldbist(
    "run",
    hostWith(
      { broker: { port: await freePort() }, http: false },
      boardWith({ sram0: SRAM }),
    )("host.yaml"),
  );
  await quiet.prints(/board.online/);
  expect(quiet.stdout).not.toMatch(/dashboard/);
});

test.each([
  [{ http: "8080" }, /host.yaml:2: http cannot be "8080". Write a mapping with the keys port/],
  [{ http: { listen: "everywhere" } }, /http.listen cannot be "everywhere"/],
  [{ http: { users: { a: { role: "operator" } } } }, /no way to sign in/],
  [
    { http: { users: { a: { role: "operator", password: { env: "NOT_SET" } } } } },
    /empty or not set/,
  ],
  [{ http: { key: "host.yaml" } }, /TLS files are incomplete/],
  [{ homeAssistant: { prefix: "a/#" } }, /prefix cannot be "a\/#"/],
  [{ stateEvery: "5m" }, /stateEvery cannot be "5m"/],
])("check refuses %j", async (settings, message) => {
  const { status, stderr } = await fieldbist(
    "check",
    hostWith(settings, boardWith({ sram0: SRAM }))("host.yaml"),
  );
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test("a board's history outlasts a restart of its host", async () => {
  const { link } = await simOverTcp({ sram0: SRAM }, [STUCK_AT_START]);
  const file = await hostFile({}, boardWith({ sram0: SRAM }, { link }));
  const first = await serving("run", file);
  await first.process.prints(/repair.verified/);
  await first.process.stop();
  const { hears } = await subscribe((await serving("run", file)).socket);
  const { value } = await hears("history", ({ events }) => events.length === 7);
  expect(value.events.map(({ seq }) => seq)).toEqual(range(7).map((i) => i + 1));
  expect(value.events[2].suspects[0]).toMatchObject({ address: 100, bit: 3 });
});

test("fleet sends no command late: with its broker away, it refuses", async () => {
  const port = await freePort();
  const { socket, process, url } = await fleetOn(`mqtt://user:hunter2@127.0.0.1:${port}`);
  await process.prints(/cannot be used/);
  expect((await command(socket)).error).toMatch(/not sent/);
  const { on } = await subscribe((await broker(port)).url);
  await waitFor(async () => /broker_connected 1/.test(await metricsAt(url)));
  expect(on("command")).toEqual([]);
  expect(await process.stop()).toMatchObject({
    status: 0,
    stdout: expect.not.stringContaining("hunter2"),
  });
});

describe("status", () => {
  test("lists the worst first, and its exit status says how the fleet stands", async () => {
    const { url } = await broker();
    const send = await publisher(url);
    const status = (...flags) => fieldbist("status", "--broker", url, ...flags);
    expect(await status("--timeout", "3s")).toMatchObject({
      status: 3,
      stdout: expect.stringMatching(/No board/),
    });
    await send("a/status", "online");
    await send("a/boards/fine/state", stateOf("healthy"));
    expect(await status()).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("Boards: 1 healthy."),
    });
    await send("m/status", "offline");
    await send("m/boards/old/state", stateOf("healthy"));
    expect((await status()).status).toBe(3);
    await send("z/status", "online");
    await send("z/boards/bad/state", stateOf("failed", { fault: { stage: "\u001b[2J" } }));
    for (const [i, payload] of MALFORMED.entries()) await send(`z/boards/junk${i}/state`, payload);
    const [text, json] = [await status(), await status("--json")];
    expect(text.stdout).toMatch(
      /^z +online\n +bad +failed +u: \?\[2J\n.*^m +offline\n +old +stale +its host is offline.*^a /ms,
    );
    expect([json.status, JSON.parse(json.stdout).counts]).toMatchObject([
      1,
      { failed: 1, stale: MALFORMED.length + 1, healthy: 1 },
    ]);
  });

  test("says when the broker is absent or refuses", async () => {
    const users = new Map([["wall", { role: "viewer", password: "look" }]]);
    for (const url of [`mqtt://127.0.0.1:${await freePort()}`, (await broker(0, { users })).url]) {
      const { status, stderr } = await fieldbist("status", "--broker", url);
      expect([status, stderr]).toEqual([
        3,
        expect.stringMatching(/cannot be used \(.*(ECONNREFUSED|authorized)/),
      ]);
    }
  });
});
