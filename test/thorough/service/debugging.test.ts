// Log levels, stacks, and traces that are recorded from real processes and played again.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "@jest/globals";
import { stringify } from "yaml";
import { Log } from "../../../src/cli/log.js";
import { inlineCompute } from "../../../src/controller/compute.js";
import { BoardPipeline, prepareBoard } from "../../../src/controller/pipeline.js";
import { Describer } from "../../../src/trace/describe.js";
import { Recorder } from "../../../src/trace/recorder.js";
import { replay } from "../../../src/trace/replay.js";
import { readTrace } from "../../../src/trace/trace-file.js";
import { ALU, boardWith, fileWith, folderWith, root, SRAM } from "../../support/files.js";
import { Harness, LOOP, noise } from "../../support/harness.js";
import { fieldbist, fieldbistJson, freePort, startFieldbist } from "../../support/processes.js";

const FIXTURE = join(root, "test/fixtures/trace-1/tiny.trace");
const STUCK_COLUMN = { kind: "stuck-at", column: 67, value: 1 };
const onlyFileIn = (folder) => join(folder, readdirSync(folder)[0]);
const typesOf = (events) => events.map(({ type }) => type);

test("a host's link is recorded, read and replayed, and a changed trace or board file shows", async () => {
  const port = await freePort();
  const board = boardWith({ sram0: SRAM }, { link: { tcp: `127.0.0.1:${port}` } });
  const faults = [{ at: "0s", unit: "sram0", ...STUCK_COLUMN }];
  const path = folderWith({
    "b.yaml": board,
    "other.yaml": { ...board, units: { sram0: { ...SRAM, test: "MATS+" } } },
    "host.yaml": { host: "h", boards: ["b.yaml"], broker: { port: 0 }, http: false },
    "faults.yaml": {
      name: "x",
      board: "b.yaml",
      duration: "9s",
      faults,
      expect: [{ health: "repaired" }],
    },
  });
  const sim = startFieldbist(
    "sim",
    path("b.yaml"),
    "--listen",
    `${port}`,
    "--faults",
    path("faults.yaml"),
  );
  await sim.prints(/injected/);
  const host = startFieldbist("run", path("host.yaml"), "--trace", path("traces"));
  await host.prints(/repair\.verified/);
  await host.stop();
  await sim.stop();

  const trace = onlyFileIn(path("traces"));
  expect(statSync(trace).mode & 0o077).toBe(0);
  const { stdout } = await fieldbist("trace", "show", trace);
  expect(stdout).toMatch(/> \d+ sram0 setSpares .*67.*\n.*< \d+ done/);

  const same = await fieldbistJson("trace", "replay", trace, path("b.yaml"));
  expect([same.status, same.difference, typesOf(same.events)]).toEqual([0, undefined, LOOP]);
  expect(await fieldbistJson("trace", "replay", trace, path("other.yaml"))).toMatchObject({
    status: 1,
    difference: expect.stringMatching(/The host asks sram0 for marchSlice/),
  });
  writeFileSync(trace, readFileSync(trace, "utf8").replace("repair.verified", "repair.failed"));
  expect(await fieldbistJson("trace", "replay", trace, path("b.yaml"))).toMatchObject({
    status: 1,
    difference: expect.stringMatching(/reports repair.verified .* has repair.failed/),
  });
});

test("a replay follows approvals, tests, reboots, a pulled cable and noise, from a journal with a repair", async () => {
  const harness = await Harness.started({ sram0: SRAM, alu0: ALU }, { repair: "approve" });
  harness.inject(STUCK_COLUMN);
  await harness.until("repair.proposed");
  await harness.command("approve", "sram0");
  harness.kill();

  const { clock, file, journal, random } = harness;
  const folder = folderWith()();
  const log = new Log("text", clock, () => undefined);
  const tapFor = (board) => new Recorder(board, { clock, log, folder, command: "run" });
  const environment = { clock, compute: inlineCompute(), random, tapFor };
  const link = harness.tapped(harness.equipment.link);
  const prepared = await prepareBoard(file, environment);
  harness.pipeline = new BoardPipeline(prepared, { link }, "h", journal, environment);
  harness.events = [];
  harness.running = harness.pipeline
    .watch(0.4)
    .subscribe(({ event }) => event && harness.events.push(event));

  harness.damage = noise(2000);
  harness.inject({ unit: "alu0", kind: "stuck-at", net: "s3", value: 1 });
  await harness.until("repair.proposed");
  await harness.command("approve");
  await harness.command("test");
  harness.inject({ kind: "reboot" });
  await harness.until("board.online");
  harness.inject({ kind: "unplug" });
  await harness.run(15);
  harness.inject({ kind: "plug" });
  harness.inject({ kind: "stuck-at", column: 3, value: 0 });
  await harness.until("repair.proposed");
  harness.kill();

  const trace = readTrace(onlyFileIn(folder));
  const { events, difference } = await replay(trace, file);
  expect([difference, typesOf(events)]).toEqual([undefined, harness.story]);
  const describer = new Describer();
  const text = trace.entries.flatMap((entry) => describer.linesOf(entry).map((line) => line.text));
  expect(text.join("\n")).toMatch(/refused: NO_SESSION[^]*sent again/);
});

describe("a trace file", () => {
  const text = readFileSync(FIXTURE, "utf8");

  test("of version 1 opens", async () => {
    const { status, lines } = await fieldbistJson("trace", "show", FIXTURE);
    expect([status, lines[1].text]).toEqual([0, "> 1 hello version: 1"]);
    expect(readTrace(FIXTURE).entries).toHaveLength(text.trimEnd().split("\n").length - 1);
  });

  test("may end in half a line", () => {
    const whole = readTrace(FIXTURE).entries;
    expect(readTrace(fileWith("cut", text.slice(0, -9))).entries).toEqual(whole.slice(0, -1));
  });

  test.each([
    [text.replace('"format":1', '"format":2'), /:1: A later release/],
    [text.replace('"type":"sent"', '"type":"s'), /:3: This line is damaged/],
    ["id: b\n", /:1: This is not a trace/],
  ])("is refused where it cannot be read (%#)", (content, message) => {
    expect(() => readTrace(fileWith("bad", content))).toThrow(message);
  });

  test("that cannot be written is a warning, and the test goes on", async () => {
    const board = fileWith("b.yaml", boardWith({ sram0: SRAM }));
    const { status, stderr } = await fieldbist("test", board, "--trace", join(board, "traces"));
    expect([status, stderr]).toEqual([0, expect.stringMatching(/cannot be written \(ENOTDIR\)/)]);
  });
});

test("a running host takes its log level from its file, at a reload", async () => {
  const settings = { host: "h", boards: ["b.yaml"], broker: { port: 0 }, http: false };
  const path = folderWith({ "b.yaml": boardWith({ alu0: ALU }), "host.yaml": settings });
  const host = startFieldbist("run", path("host.yaml"), "--log", "json");
  await host.prints(/board\.online/);
  const levels = () =>
    new Set(
      host.stdout
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line).level),
    );
  expect(levels()).toEqual(new Set(["info"]));

  writeFileSync(path("host.yaml"), stringify({ ...settings, logLevel: "trace" }));
  process.kill(host.pid, "SIGHUP");
  await host.prints(/runSignature[^]*b\/alu0 has passed/);
  expect(levels()).toEqual(new Set(["info", "debug", "trace"]));
});

test("a bug's stack is in its event and in the log, at every level", async () => {
  const harness = await Harness.started({ sram0: SRAM });
  harness.pipeline.supervisor.units[0].unit.check = function brokenCheck() {
    throw new TypeError("100%s wrong");
  };
  const event = await harness.until("check.error");
  expect(event).toMatchObject({
    code: "INTERNAL",
    stack: expect.stringMatching(/at .*brokenCheck/),
  });

  const lines = [];
  const log = new Log("text", harness.clock, (line) => lines.push(line));
  log.setLevel("error");
  log.warn("left out");
  log.event(event);
  expect(lines).toEqual([
    expect.stringMatching(/100%s wrong\n {4}TypeError.*\n +at .*brokenCheck/),
  ]);
});
