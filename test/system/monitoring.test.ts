import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { parse } from "yaml";
import { startMosquitto, tool } from "../support/debian.js";
import { ALU, boardWith, fileWith, range, root, SRAM } from "../support/files.js";
import { fleetOn, metricsAt, publisher, serving, stateOf } from "../support/fleet.js";
import { hostWith, simOverTcp, STUCK_AT_START } from "../support/hosts.js";
import { fieldbist, freePort, startFieldbist, waitFor } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

const RULES = join(root, "deploy/prometheus/fieldbist.rules.yml");
const RAILS = {
  io: { simulated: true },
  reset: { pin: 8, active: "low" },
  sensors: { "core.temp": { kind: "temperature", analog: 0, pauseAbove: 80 } },
};

function promtool(args, input = undefined) {
  const { status, stdout, stderr } = spawnSync(tool("promtool"), args, { input, encoding: "utf8" });
  return status === 0 ? "accepted" : stdout + stderr;
}

/** The metrics of a fleet that has one of every trouble. */
async function troubledMetrics() {
  const { url } = await startMosquitto();
  const send = await publisher(url);
  const lastPassed = "1970-01-01T00:59:00Z";
  const boards = {
    fine: stateOf(
      "healthy",
      {
        lastPassed,
        reserves: { spareRows: { left: 1, total: 2 }, tcamEntries: { left: 0, total: 8 } },
      },
      { sensors: { t: 41 }, sensorInfo: { t: { kind: "temperature" } } },
    ),
    failed: stateOf("failed", { fault: { stage: "proposed" }, lastPassed: "1969-01-01T00:00:00Z" }),
    degraded: stateOf("degraded", { lastPassed }),
    bare: stateOf("degraded", { lastPassed }, { unguarded: "Sensor t cannot be read." }),
    spent: stateOf("repaired", { lastPassed, reserves: { spareRows: { left: 0, total: 2 } } }),
    away: stateOf("unknown", {}, { online: false }),
    untested: stateOf("unknown"),
    idle: stateOf("healthy", { paused: true, lastPassed: "1969-01-01T00:00:00Z" }),
  };
  await send("h/status", "online");
  await send("h/health", { journal: "memory-only", droppedEvents: 3 });
  for (const [id, state] of Object.entries(boards)) await send(`h/boards/${id}/state`, state);
  await send("gone/status", "offline");
  await send('gone/boards/a"b\\c/state', stateOf("healthy"));
  const server = await fleetOn(url);
  await waitFor(async () => /broker_connected 1/.test(await metricsAt(server.url)));
  await send("h/boards/fine/events", {
    v: 1,
    host: "h",
    board: "fine",
    type: "board.online",
    seq: 1,
    time: lastPassed,
  });
  return waitFor(
    async () => /.*events_total\{host="h",board.*/s.exec(await metricsAt(server.url))?.[0],
  );
}

/** What each expression gives after those metrics have stood for an hour. */
function evaluate(metrics, tests) {
  const series = [...metrics.matchAll(/^(fieldbist\w+)(?:\{(.*)\})? (\S+)$/gm)].map(
    ([, name, labels, value]) => ({
      series: `${name}{${['instance="i"', labels].filter(Boolean).join()}}`,
      values: `${value}+0x60`,
    }),
  );
  const promql_expr_test = tests.map(([expr, exp_samples]) => ({
    expr,
    eval_time: "60m",
    exp_samples,
  }));
  const file = {
    rule_files: [RULES],
    evaluation_interval: "1m",
    tests: [{ interval: "1m", input_series: series, promql_expr_test }],
  };
  return promtool(["test", "rules", fileWith("test.yml", file)]);
}

test("promtool accepts the demo's metrics, and the rules", async () => {
  const demo = await serving("demo", "--port", "0", "--http-port", "0");
  await demo.process.prints(/repair.verified/);
  const response = await fetch(`${demo.url}metrics`);
  const metrics = await response.text();
  expect(response.headers.get("content-type")).toMatch(/^text\/plain; version=0\.0\.4/);
  expect(metrics).toContain(
    'fieldbist_unit_reserve_left{host="demo",board="sram-a",unit="sram0",reserve="spareRows"} 1\n',
  );
  expect(metrics).toMatch(
    /^fieldbist_sensor_volts\{host="demo",board="rack-d",sensor="vccio"\} 3\.\d+$/m,
  );
  expect(promtool(["check", "metrics"], metrics)).toBe("accepted");
  expect(promtool(["check", "metrics"], metrics.replaceAll("events_total", "events"))).not.toBe(
    "accepted",
  );
  expect(promtool(["check", "rules", RULES])).toBe("accepted");
});

test("each alert fires for its own trouble alone, and each Grafana query finds data", async () => {
  const metrics = await troubledMetrics();
  expect(promtool(["check", "metrics"], metrics)).toBe("accepted");
  const firing = [
    ["BoardFailed", "failed"],
    ["RepairWaiting", "failed"],
    ["BoardDegraded", "degraded"],
    ["BoardDegraded", "bare"],
    ["BoardUnguarded", "bare"],
    ["ReserveSpent", "spent"],
    ["BoardOffline", "away"],
    ["UnitUntested", "untested"],
    ["UnitUntested", "idle"],
    ["HostOffline", "", "gone"],
    ["JournalNotWritten", ""],
  ].map(([alert, board, host = "h"]) => ({
    labels: `{alertname="Fieldbist${alert}",host="${host}"${board && `,board="${board}"`}}`,
    value: 1,
  }));
  const alerts = 'count by (alertname, host, board) (ALERTS{alertstate="firing"})';
  expect(evaluate(metrics, [[alerts, firing]])).toBe("accepted");
  expect(
    evaluate("fieldbist_broker_connected 0", [
      [alerts, [{ labels: '{alertname="FieldbistBlind"}', value: 1 }]],
    ]),
  ).toBe("accepted");
  expect(parse(readFileSync(RULES, "utf8")).groups[0].rules).toHaveLength(10);

  const { panels } = JSON.parse(readFileSync(join(root, "deploy/grafana/fieldbist.json"), "utf8"));
  const queries = panels.flatMap(({ targets }) =>
    targets.map(({ expr }) => expr.replace(/\$(host|board)/g, ".+")),
  );
  expect(queries.length).toBeGreaterThan(6);
  expect(
    evaluate(
      metrics,
      queries.map((query) => [`count(${query}) > bool 0`, [{ labels: "{}", value: 1 }]]),
    ),
  ).toBe("accepted");
});

/** As Home Assistant renders them: Jinja's sandbox, with `value_json` and `now`. */
function render(templates, state) {
  const program = `
import datetime, json, sys
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment
templates, state = json.load(sys.stdin)
jinja = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
print(json.dumps({key: jinja.from_string(text).render(value_json=state, now=datetime.datetime.now) for key, text in templates.items()}))`;
  const input = JSON.stringify([Object.fromEntries(templates), state]);
  return JSON.parse(execFileSync("/usr/bin/python3", ["-c", program], { input, encoding: "utf8" }));
}

test("Home Assistant's entities read the real states, and its buttons work", async () => {
  const { url } = await startMosquitto();
  const { client, hears, on } = await subscribe(url);
  await client.subscribeAsync("homeassistant/#");
  const { link } = await simOverTcp({ items: SRAM }, [{ ...STUCK_AT_START, unit: "items" }]);
  const boards = [
    boardWith({ items: SRAM }, { link, repair: "approve" }),
    boardWith({ alu: ALU }, { id: "c.1", rails: RAILS }),
  ];
  startFieldbist(
    "run",
    hostWith({ mqtt: { url }, http: false, homeAssistant: true }, ...boards)("host.yaml"),
  );
  const entitiesOf = async (id) =>
    Object.values(JSON.parse((await hears(`${id}/config`)).value).components);
  const shown = (entities, state) =>
    render(
      entities
        .filter((each) => each.value_template)
        .map(({ name, value_template }) => [name, value_template]),
      state,
    );

  const entities = await entitiesOf("fieldbist__h__b");
  const proposed = await hears("b/state", ({ units }) => units.items.fault?.stage === "proposed");
  expect(shown(entities, proposed.value)).toEqual({
    Health: "failed",
    Problem: "ON",
    Link: "ON",
    "items health": "failed",
    "items repair proposed": "ON",
    "items spare rows left": "2",
    "items spare columns left": "2",
  });
  const approve = entities.find(({ name }) => name === "Approve repair");
  const [press, again] = range(2).map(
    () => render([["press", approve.command_template]], {}).press,
  );
  expect(JSON.parse(press).id).not.toBe(JSON.parse(again).id);
  await client.publishAsync(approve.command_topic, press);
  const { value: repaired } = await hears("b/state", ({ health }) => health === "repaired");
  expect(shown(entities, repaired)).toMatchObject({
    Health: "repaired",
    Problem: "OFF",
    "items spare rows left": "1",
  });
  const needsBoard = [["board", approve.availability[1].value_template]];
  expect([true, false].map((online) => render(needsBoard, { online }).board)).toEqual([
    "online",
    "offline",
  ]);

  const others = await entitiesOf("fieldbist__h__c_d1");
  const { value: sensing } = await hears("c.1/state", ({ sensors }) => sensors?.["core.temp"]);
  expect(shown(others, sensing)).toMatchObject({
    "core.temp": "40",
    "alu TCAM entries left": "32",
    Unguarded: "OFF",
  });
  expect(shown(others, { ...sensing, unguarded: "Sensor t cannot be read." }).Unguarded).toBe("ON");
  // Before its first verdict a board is not free of problems: it is unknown.
  const untested = { ...on("c.1/state")[0].value, health: "unknown", sensors: undefined };
  expect(shown(others, untested)).toMatchObject({
    Health: "None",
    Problem: "None",
    "core.temp": "None",
  });
});

test("a fleet's last board is read, though Mosquitto drops most of so large a replay", async () => {
  const port = await freePort();
  const { url } = await startMosquitto(
    port,
    "listener $PORT 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true",
  );
  const send = await publisher(url);
  const padding = "x".repeat(4000);
  for (const host of range(200)) {
    await send(`h${host}/status`, "online");
    await Promise.all(
      range(50).map((i) =>
        send(
          `h${host}/boards/b${i}/state`,
          stateOf(i ? "healthy" : "failed", {}, { padding, time: undefined }),
        ),
      ),
    );
  }
  const { status, stdout } = await fieldbist("status", "--broker", url, "--timeout", "10m");
  expect([status, stdout.trim().split("\n").at(-1)]).toEqual([
    1,
    "Boards: 200 failed, 9800 healthy.",
  ]);
});
