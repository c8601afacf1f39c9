// Scenarios and campaigns on a protected design's Verilog, in virtual time.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, expect, test } from "@jest/globals";
import { stringify } from "yaml";
import { Section } from "../../src/config/section.js";
import { provedHarmless } from "../../src/kinds/design/testbench/harmless.js";
import { RtlRig } from "../../src/kinds/design/testbench/rig.js";
import { readBoard } from "../../src/units/registry.js";
import { range } from "../support/files.js";
import { fieldbistJson } from "../support/processes.js";
import { boardOf, protectedDesign } from "../support/rtl-sim.js";

/** It would leave a file behind, if it were ever run. */
const REAL_LOADER = { command: ["cp", "{image}", "loaded"] };

let netlist: string;
beforeAll(async () => {
  netlist = await protectedDesign("accumulator");
});

async function failuresOf(path, scenario: object): Promise<string[]> {
  writeFileSync(path("s.yaml"), stringify({ board: "b.yaml", ...scenario }));
  const result = await fieldbistJson("scenario", path("s.yaml"));
  return result[0]?.failures ?? [result.error];
}

test.each([
  [{ kind: "stuck-at", net: "totl[1]", value: 1 }, /no net "totl\[1\]".* are "total\[1\]"/],
  [{ kind: "stuck-at", net: "total", value: 1 }, /nearest names are "total\[\d\]"/],
  [{ kind: "stuck-at", net: "constructor", value: 1 }, /no net "constructor"/],
  [{ kind: "stuck-at", net: "total[1]", value: 1, copy: 1 }, /copy cannot be "1"/],
  [{ kind: "lut-bit", net: "total[1]", entry: 16 }, /entry cannot be "16"/],
  [{ kind: "lut-bit", net: "clk", entry: 0 }, /No LUT/],
  [{ kind: "upset", net: "shown[0]" }, /Only a flip-flop/],
  [{ kind: "upset", net: "armed", for: "1s" }, /no key "for"/],
  [{ kind: "stuck-at", memory: "histry", address: 0, bit: 0, value: 0 }, /are "history"/],
  [{ kind: "stuck-at", net: "history", address: 32, bit: 0, value: 0 }, /from 0 to 31/],
  [{ kind: "hang" }, /one of stuck-at, lut-bit, slow, upset, reboot, unplug, plug/],
])("refuses the fault %j", (fault, message) => {
  const rig = new RtlRig(readBoard(boardOf(netlist)("b.yaml")));
  const read = () =>
    rig.readFault(Section.of("s.yaml", stringify({ at: "0s", unit: "u", ...fault })));
  expect(read).toThrow(/^s\.yaml:\d+: /);
  expect(read).toThrow(message);
});

test("calls some LUT entries harmless, but leaves as many as protect found tests for", () => {
  const { design, coverage } = new RtlRig(readBoard(boardOf(netlist)("b.yaml"))).spec;
  const proofs = design.netlist.gates
    .filter(({ kind, role }) => kind === "lut" && role === "design")
    .flatMap(({ output, inputs }) =>
      range(2 ** inputs.length).map((entry) =>
        provedHarmless(design, { kind: "lut-bit", net: output, entry }),
      ),
    );
  const unproved = proofs.filter((proof) => proof === undefined);
  expect(unproved.length).toBeGreaterThanOrEqual(coverage.lutEntries.detected);
  expect(unproved.length).toBeLessThan(proofs.length);
});

test("in lockstep an upset is a transient, and a fault retires the copy that it is in", async () => {
  const path = boardOf(await protectedDesign("accumulator", "--lockstep"), { every: "1s" });
  const failures = await failuresOf(path, {
    duration: "8s",
    faults: [
      { at: "1s", unit: "u", kind: "upset", net: "place[4]", copy: 0 },
      { at: "5s", unit: "u", kind: "stuck-at", net: "total[1]", value: 1, copy: 1 },
    ],
    expect: [
      { event: "fault.transient", within: "4s", count: 1, with: { check: "compare" } },
      { event: "fault.detected", within: "4s", count: 0 },
      { event: "fault.diagnosed", suspect: { signal: "total[1]", copy: 1 } },
      { event: "repair.verified", with: { action: "copy", serving: 0 } },
    ],
  });
  expect(failures).toEqual([]);
});

test("a fault can end, the cable can be pulled, and another image can avoid a fault", async () => {
  const images = [
    { name: "first", file: "b.yaml" },
    { name: "second", file: "host.yaml", avoids: [{ unit: "u", signal: "place[2]" }] },
  ];
  const path = boardOf(netlist, { every: "1h" }, { loader: REAL_LOADER, images });
  const stuck = { unit: "u", kind: "stuck-at", value: 1 };
  const failures = await failuresOf(path, {
    duration: "60s",
    faults: [
      { at: "2s", ...stuck, net: "total[0]", for: "1s" },
      { at: "6s", kind: "unplug" },
      { at: "20s", kind: "plug" },
      { at: "40s", ...stuck, net: "place[2]" },
    ],
    commands: ["4s", "7s", "41s"].map((at) => ({ at, action: "test" })),
    expect: [
      { event: "fault.detected", within: "37s", count: 0 },
      { event: "board.offline", within: "18s" },
      { event: "repair.verified", with: { image: "second" } },
    ],
  });
  expect(failures).toEqual([]);
  expect(existsSync(path("loaded"))).toBe(false);
});

test("a campaign tests outside the window, runs no real loader, and saves what it misses", async () => {
  const unit = { onlyInWindow: true, loader: REAL_LOADER, bitstream: "b.yaml" };
  const path = boardOf(netlist, unit, { repair: "approve" });
  const kinds = "stuck-flip-flop,stuck-net,stuck-cell,lut-upset";
  const args = ["--rtl", "--runs", "12", "--kinds", kinds, "--out", path("out")];
  const result = await fieldbistJson("campaign", path("b.yaml"), ...args);
  expect(result).toMatchObject({ status: 0, injected: 12, controls: 1, falseAlarms: 0, missed: 0 });
  expect(result.detected + result.undetectable).toBe(12);
  expect(result.located).toBe(result.detected);
  const upsets = result.byKind.find(({ kind }) => kind === "lut-upset");
  expect([result.repaired, upsets.repaired > 0]).toEqual([upsets.detected, true]);
  expect([result.measuresHarm, existsSync(path("loaded"))]).toEqual([false, false]);
});

test("a fault on a clock that is not tested is a miss, and its scenario shows it", async () => {
  const path = boardOf(await protectedDesign("two_clocks", "--clock", "fast"));
  const args = ["--rtl", "--runs", "4", "--kinds", "stuck-flip-flop", "--out", path("out")];
  const { status, misses } = await fieldbistJson("campaign", path("b.yaml"), ...args);
  expect([status, misses[0].flaws]).toEqual([1, ["missed"]]);
  expect(readFileSync(path("out/miss-1.yaml"), "utf8")).toContain("net: slow_count[");
  const replay = await fieldbistJson("scenario", path("out/miss-1.yaml"));
  expect(replay[0].failures).toEqual([expect.stringContaining("fault.detected for u came 0")]);
});
