// `sim --rtl`, with the real host on the other end of its port.
import { existsSync, readFileSync, readlinkSync, symlinkSync, writeFileSync } from "node:fs";
import { beforeAll, expect, test } from "@jest/globals";
import { folderWith } from "../support/files.js";
import {
  fieldbist,
  fieldbistJson,
  MAIN,
  start,
  startFieldbist,
  waitFor,
} from "../support/processes.js";
import { boardOf, protectedDesign, simLoader, startRtlSim } from "../support/rtl-sim.js";

const FAULTS = {
  flipFlop: { kind: "stuck-at", net: "running_sum[2]", value: 1 },
  lut: { kind: "lut-bit", net: "place[1]", entry: 0 },
  slow: { kind: "slow", net: "place[3]", edge: "rise" },
  cell: { kind: "stuck-at", memory: "history", address: 21, bit: 2, value: 0 },
  upset: { kind: "stuck-at", net: "armed", value: 0, until: "reload" },
};

/** The others never come. As they are all listed, every test shares one build. */
const only = (name?: string): object[] =>
  Object.entries(FAULTS).map(([key, fault]) => ({
    at: key === name ? "0s" : "1d",
    unit: "u",
    ...fault,
  }));

let netlist: string;
beforeAll(async () => {
  netlist = await protectedDesign("accumulator", "--idle", "idle");
});

const eventOf = ({ events }, type: string) => events.find((event) => event.type === type);

test("finds the clock behind a PLL, a buffer, a gate and a divider, and leaves no port behind", async () => {
  const flags = ["--clock", "half", "--family", "ice40"];
  const path = boardOf(await protectedDesign("awkward_clocks", ...flags));
  symlinkSync("stale", path("b.port"));
  for (const signal of ["SIGTERM", "SIGKILL"]) {
    const sim = await startRtlSim(path("b.yaml"));
    expect(await fieldbistJson("test", path("b.yaml"))).toMatchObject({ status: 0, passed: true });
    const terminal = readlinkSync(path("b.port"));
    expect(terminal).toMatch(/^\/dev\//);
    const children = readFileSync(`/proc/${sim.pid}/task/${sim.pid}/children`, "utf8");
    await sim.stop(signal);
    const runs = (pid: string): boolean => existsSync(`/proc/${pid}/fd/0`);
    await waitFor(() => !children.trim().split(" ").some(runs));
    expect(() => readlinkSync(path("b.port"))).toThrow(/ENOENT/);
    expect(sim.stderr.includes("Building") && signal === "SIGKILL").toBe(false);
  }
});

test.each([
  ["flipFlop", "shift", { signal: "total[2]", value: 1 }],
  ["lut", "capture", { signal: "place[1]", part: "lut" }],
  ["slow", "shift", { signal: "place[3]", edge: "rise" }],
  ["cell", "march", { signal: "history", address: 21, bit: 2 }],
])("a %s fault is detected by the %s check, and named", async (name, check, suspect) => {
  const path = boardOf(netlist);
  await startRtlSim(path("b.yaml"), only(name));
  const result = await fieldbistJson("test", path("b.yaml"));
  expect(result.status).toBe(1);
  expect(eventOf(result, "fault.detected")).toMatchObject({ check });
  expect(eventOf(result, "fault.diagnosed").suspects).toContainEqual(
    expect.objectContaining(suspect),
  );
});

test.each([
  ["upset", /repair\.verified/],
  ["flipFlop", /unit\.quarantined.*outlasts a reload/],
])("after a reload, the %s fault ends in %s", async (name, ending) => {
  const path = boardOf(netlist, { loader: simLoader("b.yaml"), bitstream: "b.yaml" });
  const sim = await startRtlSim(path("b.yaml"), only(name));
  const host = startFieldbist("run", path("host.yaml"));
  const [last] = await host.prints(/(repair\.verified|unit\.quarantined|check\.error).*\n/);
  expect(last).toMatch(ending);
  expect(sim.stdout).toContain("(loaded)");
});

test("speaks the wire protocol on a TCP port, and passes while its faults are still to come", async () => {
  const sim = await startRtlSim(boardOf(netlist)("b.yaml"), only(), "--listen", "0");
  const [tcp] = await sim.prints(/127\.0\.0\.1:\d+/);
  const path = boardOf(netlist, {}, { link: { tcp } });
  expect(await fieldbistJson("test", path("b.yaml"))).toMatchObject({ status: 0, passed: true });
});

test.each(["bridge", "serial"])("answers on a port that is there, for a %s link", async (kind) => {
  const path = boardOf(netlist, {}, { link: { [kind]: "near" } });
  const ends = ["near", "far"].map((name) => path(name));
  start(
    "socat",
    ends.map((end) => `pty,raw,echo=0,link=${end}`),
  );
  await waitFor(() => ends.every((end) => existsSync(end)));
  await startRtlSim(path("b.yaml"), only(), "--serial", path("far"));
  expect(await fieldbistJson("test", path("b.yaml"))).toMatchObject({ status: 0, passed: true });
});

test("never replaces a file with its port", async () => {
  const path = boardOf(netlist);
  writeFileSync(path("b.port"), "mine");
  const { status, stderr } = await fieldbist("sim", path("b.yaml"), "--rtl");
  expect([status, readFileSync(path("b.port"), "utf8")]).toEqual([2, "mine"]);
  expect(stderr).toMatch(/b\.yaml:\d+: A simulated port will not replace/);
});

test("says what to install where there is no Verilator", async () => {
  const args = [MAIN, "sim", boardOf(netlist)("b.yaml"), "--rtl"];
  const { status, stderr } = await start(process.execPath, args, { env: { PATH: folderWith()() } })
    .ended;
  expect([status, stderr]).toEqual([3, expect.stringContaining("apt install verilator")]);
});

test("puts no fault into a netlist that is not the Verilog's", async () => {
  const changed = await protectedDesign("accumulator");
  writeFileSync(changed.replace(/json$/, "v"), readFileSync(netlist.replace(/json$/, "v")));
  await expect(startRtlSim(boardOf(changed)("b.yaml"), only())).rejects.toThrow(
    /accumulator_protected\.v: This is not the design/,
  );
});
