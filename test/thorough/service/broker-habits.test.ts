/** Against mocks of other brokers. Cases that wait for a reconnection run side by side, to save time. */
import dns from "node:dns";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { expect, jest, test } from "@jest/globals";
import { WebSocketServer } from "ws";
import { dial } from "../../../src/publish/client/dial.js";
import { Negotiator } from "../../../src/publish/client/negotiator.js";
import { sendCommand } from "../../../src/publish/send-command.js";
import { FleetSubscription } from "../../../src/publish/subscription.js";
import { range } from "../../support/files.js";
import { stateOf } from "../../support/fleet.js";
import { isWild, listen, mockBroker } from "../../support/mock-broker.js";
import { fieldbist, freePort, waitFor } from "../../support/processes.js";
import { publishing } from "../../support/publishing.js";

const NEVER = new AbortController().signal;
const callerOf = (url) => ({
  broker: { url },
  clientId: "c",
  keepAliveSeconds: 10,
  onMessage() {},
});
const troubleAt = (url) => new Negotiator(callerOf(url), NEVER).connect();
const onlyOld = ({ protocolVersion }) => (protocolVersion === 5 ? 1 : 0);
const statusOn = ({ retained }) => retained.get("fieldbist/h/status")?.toString();
const seqsOn = ({ published }) => [
  ...new Set(
    published
      .filter(({ topic }) => topic.endsWith("/events"))
      .map(({ payload }) => JSON.parse(payload).seq),
  ),
];
const testCommand = (url) =>
  sendCommand(
    { url, credentials: {}, host: "h", board: "b", timeoutMs: 60_000 },
    { action: "test" },
  );

test.each([
  ["takes it", () => 0, 5],
  ["says that it cannot", onlyOld, 4],
  ["closes the socket", ({ protocolVersion }) => (protocolVersion === 5 ? "close" : 0), 4],
  ["misreads the login", ({ protocolVersion }) => (protocolVersion === 5 ? 4 : 0), 4],
])(
  "MQTT 5 is asked for first, and the will is the same, where the broker %s",
  async (_, connect, version) => {
    const broker = await mockBroker({ connect });
    const host = publishing(broker.url);
    await waitFor(() => statusOn(broker) === "online");
    expect(broker.connects[0].protocolVersion).toBe(5);
    expect(broker.connects.at(-1)).toMatchObject({
      protocolVersion: version,
      clientId: "fieldbist-h",
      clean: true,
      will: { topic: "fieldbist/h/status", payload: Buffer.from("offline"), qos: 1, retain: true },
    });
    expect(await testCommand(broker.url)).toMatchObject({ ok: true });
    expect([broker.connects.at(-1).protocolVersion, host.lines]).toEqual([version, []]);
  },
);

test("one chance close does not leave a host on MQTT 3.1.1", async () => {
  const broker = await mockBroker({ connect: () => (broker.connects.length === 1 ? "close" : 0) });
  publishing(broker.url);
  await waitFor(() => statusOn(broker) === "online");
  expect(broker.connects.map(({ protocolVersion }) => protocolVersion)).toEqual([5, 4, 5]);
});

// MQTT 5, tables 3-1 and 3-10.
const CONNACK_CODES = [
  ...range(11).map((i) => 0x80 + i),
  ...[0x8c, 0x90, 0x95, 0x97, 0x99, 0x9a, 0x9b, 0x9c, 0x9d, 0x9f],
];
const DISCONNECT_CODES = [
  ...[0x00, 0x80, 0x81, 0x82, 0x83, 0x87, 0x89, 0x8b, 0x8d, 0x8e, 0x8f, 0x90],
  ...range(16).map((i) => 0x93 + i),
];

test("each reason of a CONNACK or a DISCONNECT has its own words, and a remedy", async () => {
  let code;
  const refusing = await mockBroker({
    connect: ({ protocolVersion }) => (protocolVersion === 5 ? code : Math.min(code, 5)),
  });
  const causes = new Map();
  for (code of [1, 2, 3, 4, 5, ...CONNACK_CODES.filter((each) => each !== 0x84)]) {
    const { cause, remedy } = await troubleAt(refusing.url);
    expect([cause, remedy]).toEqual([
      expect.not.stringMatching(/0x/),
      expect.stringMatching(/\.$/),
    ]);
    causes.set(code, cause);
    expect(refusing.connects.at(-1).protocolVersion).toBe(code < 0x80 ? 4 : 5);
  }
  expect([4, 0x86, 0x8a].map((each) => causes.get(each))).toEqual([
    "Bad user name or password",
    "Bad user name or password",
    "Banned",
  ]);

  const properties = { reasonString: "one\nline", serverReference: "other:1883" };
  const dismissing = await mockBroker({
    publish: (_, client) =>
      client.send({ cmd: "disconnect", reasonCode: code, properties }) && "close",
  });
  const said = new Set();
  for (code of DISCONNECT_CODES) {
    const session = await troubleAt(dismissing.url);
    void session.publish("t", "", { qos: 1, retain: false });
    const { trouble } = await session.ended;
    expect(trouble.cause).toMatch(/^[A-Z][\w ]+: one line: other:1883$/);
    said.add(trouble.cause);
  }
  expect(said.size).toBe(DISCONNECT_CODES.length);
});

test("whatever else is on the port is named, with a remedy", async () => {
  const speaking = (bytes) => listen(createServer((socket) => socket.resume().end(bytes)));
  const web = (status) =>
    listen(createHttpServer((_, response) => response.writeHead(status).end()));
  const rows = [
    ["mqtt", await freePort(), /ECONNREFUSED.*broker runs/],
    ["mqtt", await web(200), /HTTP.*ws:\/\//],
    ["mqtt", await speaking("SSH-2.0-x\r\n"), /does not speak MQTT.*port/],
    ["mqtt", await speaking(Buffer.from("15030300020246", "hex")), /TLS.*mqtts:/],
    ["mqtt", await speaking(""), /closes the connection.*mqtts:/],
    ["mqtts", await speaking(""), /TLS port/],
    ["mqtts", await web(200), /TLS port/],
    ["wss", await web(200), /TLS port/],
    ["ws", await speaking(""), /WebSocket port/],
    ["ws", await web(200), /200.*path/],
    ["ws", await web(404), /404.*path/],
    ["ws", await web(401), /401.*login/],
    ["ws", await web(502), /502.*proxy/],
  ];
  for (const [scheme, port, words] of rows) {
    const { cause, remedy } = await troubleAt(`${scheme}://127.0.0.1:${port}`);
    expect(`${cause} ${remedy}`).toMatch(words);
  }

  const silent = `mqtt://127.0.0.1:${await listen(createServer())}`;
  const { trouble } = await dial(callerOf(silent), { version: 5, qos: 1, retain: true }, 50, NEVER);
  expect(trouble.cause).toBe("it does not answer");

  const unknown = Object.assign(new Error("getaddrinfo ENOTFOUND localhost"), {
    code: "ENOTFOUND",
  });
  const url = `mqtt://localhost:${await freePort()}`;
  jest.spyOn(dns, "lookup").mockImplementation((_name, _options, done) => done(unknown));
  const { remedy } = await troubleAt(url);
  jest.restoreAllMocks();
  expect(remedy).toMatch(/DNS/);
});

test("a WebSocket's URL may have an IPv6 address, a path and a query", async () => {
  const server = createHttpServer();
  const paths = [];
  new WebSocketServer({ server }).on("connection", (socket, { url }) => {
    paths.push(url);
    socket.terminate();
  });
  await troubleAt(`ws://[::ffff:127.0.0.1]:${await listen(server)}/mqtt?token=1`);
  expect(paths[0]).toBe("/mqtt?token=1");
});

test("a broker that keeps turning a host away costs one line, and is tried less and less", async () => {
  const turnedAway = async (habits, words) => {
    const broker = await mockBroker(habits);
    const host = publishing(broker.url);
    await waitFor(() => broker.connects.length === 4);
    const times = broker.connects.map(({ atMs }) => atMs);
    expect(times[3] - times[2]).toBeGreaterThan(1950);
    expect(host.lines).toEqual([expect.stringMatching(words)]);
  };
  const takenOver = (client) => client.send({ cmd: "disconnect", reasonCode: 0x8e }) && "close";
  await Promise.all([
    turnedAway({ connect: () => 0x86 }, /\(Bad user name or password\)\. Check the user name/),
    turnedAway({ connected: takenOver }, /Session taken over.*another host called "h"/),
    turnedAway({ connected: () => "close" }, /keeps closing.*another host called "h"/),
  ]);
});

test("the receive maximum and the broker's keep-alive are kept to", async () => {
  let unanswered = 0;
  let most = 0;
  const broker = await mockBroker({
    properties: { receiveMaximum: 3, serverKeepAlive: 1 },
    later(acknowledge) {
      most = Math.max(most, ++unanswered);
      setTimeout(() => acknowledge(unanswered--), 2);
    },
  });
  const host = publishing(broker.url);
  range(40).forEach(() => host.emit());
  await waitFor(() => host.journal.acknowledged === 40);
  expect(most).toBe(3);
  // At the host's own keep-alive of 15 s, its heartbeats would leave no need for a ping.
  await waitFor(() => broker.pings > 0);
});

test("what a broker refuses by closing the connection is found out, and the rest gets through", async () => {
  const closing = async (habits, words) => {
    const broker = await mockBroker({ connect: onlyOld, ...habits });
    const host = publishing(broker.url);
    host.emit();
    await waitFor(() => broker.published.some(({ payload }) => payload === "online"));
    await waitFor(() => seqsOn(broker).length === 1);
    expect(host.lines).toEqual(words ? [expect.stringMatching(words)] : []);
    // It may take one more connection to find that a shorter message fares no better.
    expect(await waitFor(() => testCommand(broker.url).catch(() => false))).toMatchObject({
      ok: true,
    });
  };
  const closeIf = (holds) => (thing) => (holds(thing) ? "close" : 0);
  const manyBoards = async () => {
    const subscribe = closeIf((filter) => filter.endsWith("/command"));
    const broker = await mockBroker({ subscribe });
    const boards = Object.fromEntries(range(30).map((i) => [`b${i}`, stateOf("healthy")]));
    const host = publishing(broker.url, { boards });
    await waitFor(() => statusOn(broker) === "online");
    // Two connections for the wildcard, two for each of two boards, and the one that lasts.
    expect([broker.connects.length, host.lines.length]).toEqual([7, 3]);
  };
  await Promise.all([
    manyBoards(),
    closing({ publish: closeIf(({ topic }) => topic.endsWith("/history")) }, /bytes on .*history/),
    closing({ retains: false, publish: closeIf(({ retain }) => retain) }, /retains nothing/),
    closing({ publish: closeIf(({ qos }) => qos > 0) }, /only QoS 0/),
    closing({ subscribe: closeIf((filter) => filter.endsWith("+/command")) }),
  ]);
});

test("a refused subscription or command is named, and holds up nothing", async () => {
  const broker = await mockBroker({
    subscribe: () => 0x87,
    publish: ({ topic }) => (topic.endsWith("/command") ? 0x87 : 0),
  });
  const host = publishing(broker.url);
  await waitFor(() => statusOn(broker) === "online");
  expect(host.lines).toEqual([
    expect.stringMatching(/subscription to fieldbist\/h\/boards\/b\/command \(Not authorized\)/),
  ]);
  await expect(testCommand(broker.url)).rejects.toThrow(/refuses the command.*Not authorized/);
  expect(await fieldbist("status", "--broker", broker.url)).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/refuses the subscription: Not authorized.*Let this user read/),
  });
});

test("live hosts and their boards are found where a wildcard brings nothing retained", async () => {
  const boards = { b: stateOf("healthy"), dead: stateOf("failed", {}, { online: false }) };
  const finds = async (habits, hosts = [], expected = "healthy,failed") => {
    const broker = await mockBroker(habits);
    const host = publishing(broker.url, { boards });
    await waitFor(() => broker.published.some(({ payload }) => payload === "online"));
    const source = new FleetSubscription({
      url: broker.url,
      credentials: {},
      now: () => performance.now(),
      hosts,
      listenMs: 0,
      onTrouble() {},
      warn() {},
    });
    try {
      await waitFor(async () => {
        const [view] = (await source.relay.fleet()).hosts();
        const standings = view?.boards.map(({ standing }) => standing).join();
        return view?.status === "online" && standings === expected;
      });
      await waitFor(() => {
        host.emit();
        return [...source.relay.eventCounts].length > 0;
      });
      expect(await testCommand(broker.url)).toMatchObject({ ok: true });
    } finally {
      await source.close();
    }
  };
  const refuseWild = (code) => (filter) => (isWild(filter) ? code : 0);
  const status = async () => {
    const broker = await mockBroker({ wildcardsGetRetained: false });
    const off = publishing(broker.url, { host: "off" });
    await waitFor(() => broker.retained.has("fieldbist/off/status"));
    await off.stop();
    publishing(broker.url, { boards });
    const { status, stdout } = await fieldbist("status", "--broker", broker.url, "--host", "off");
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(/^h +online.*^off +offline.*Boards: 1 failed, 1 stale, 1 healthy/ms),
    ]);
  };
  await Promise.all([
    status(),
    finds({ wildcardsGetRetained: false }),
    finds({ connect: onlyOld, retains: false }, [], "stale,stale"),
    finds({ properties: { retainAvailable: false } }),
    finds({ properties: { wildcardSubscriptionAvailable: false }, subscribe: refuseWild("close") }),
    finds({ connect: onlyOld, subscribe: refuseWild(0x80) }),
    finds({ subscribe: refuseWild(0x87) }, ["h"]),
  ]);
});
