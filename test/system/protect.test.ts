// `protect` on one design that has every feature. The source, simulated beside the result, is the judge.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test } from "@jest/globals";
import { run } from "../support/board-side.js";
import { tool } from "../support/debian.js";
import { folderWith, root } from "../support/files.js";
import { fieldbistJson } from "../support/processes.js";
import { amendBoard, protectInto } from "../support/protect-rigs.mjs";
import { IS_FULL } from "../support/sizes.js";
import { buildTwin, startBench, verilogIn } from "../support/twin-bench.mjs";

const EVERYTHING = { files: [join(root, "test/rtl/protect/everything.v")], top: "everything" };
const STIMULUS = {
  // A reset lasts one clock, so most fall inside slices.
  inputs: { rst_n: "($random & 63) != 0", clear: "($random & 15) == 0", other_clk: "clocks[1]" },
  running: ["other_count", "other_word"],
};

const benches = [];
afterEach(() => benches.splice(0).forEach((bench) => bench.stop()));

async function testedBesideSource(flags, options = {}) {
  const path = folderWith();
  const summary = await protectInto(path(), EVERYTHING, "--clock", "clk", ...flags);
  const program = await buildTwin(path(), "everything", EVERYTHING.files, {
    ...STIMULUS,
    ...options,
  });
  const bench = await startBench(program, path("board.port"), path());
  benches.push(bench);
  // Closer slices make the test shorter, and the design's job no easier.
  const result = await fieldbistJson("test", amendBoard(path(), { maxStallShare: "100%" }));
  expect(result).toMatchObject({ status: 0, units: { everything: { health: "healthy" } } });
  const seen = await bench.fresh();
  expect(seen).toMatchObject({ mismatches: 0, moved: 0, notIdle: 0 });
  return { summary, seen };
}

test("with --idle, slices begin only while it is idle, and it matches the source in every other clock", async () => {
  const { summary, seen } = await testedBesideSource(["--idle", "quiet"], { idle: "due_quiet" });
  expect(seen.slices).toBeGreaterThan(300);
  expect(seen.longest).toBe(summary.stallClocks);
});

test("as iCE40 cells, with short slices, it matches the source", async () => {
  const { seen } = await testedBesideSource(["--family", "ice40", "--max-stall", "30"]);
  expect(seen.slices).toBeGreaterThan(300);
  expect(seen.longest).toBeLessThanOrEqual(30);
});

test("in lockstep it never pauses, and matches the source in every clock", async () => {
  const { summary, seen } = await testedBesideSource(["--lockstep"]);
  expect(summary.stallClocks).toBe(0);
  expect(seen.stalled).toBe(0);
});

const vendorNeutral = folderWith();
let protecting;
async function neutralFiles() {
  await (protecting ??= protectInto(vendorNeutral(), EVERYTHING, "--clock", "clk"));
  return verilogIn(vendorNeutral());
}

test("vendor-neutral output passes Verilator's lint", async () => {
  const flags = ["--lint-only", "-Wall", "--top-module", "everything_protected"];
  expect(await run(tool("verilator"), [...flags, ...(await neutralFiles())])).toEqual({
    stdout: "",
    stderr: "",
  });
});

const FLOWS = [
  ["synth_ice40", /^SB_RAM40_4K$/],
  ["synth_ecp5", /^(DP16KD|PDPW16KD|TRELLIS_DPR16X4)$/],
  ["synth_gowin", /^(DP|SDP|SP|DPX9|SDPX9|RAM16SDP\d)$/],
  ["synth_xilinx", /^RAM/],
];

for (const [flow, ramType] of FLOWS) {
  const isQuick = flow === "synth_ice40" || flow === "synth_gowin";
  (isQuick || IS_FULL ? test : test.skip)(
    `it passes ${flow}, and its RAM stays a RAM`,
    async () => {
      const json = vendorNeutral(`${flow}.json`);
      const script = `${flow} -top everything_protected; flatten; json -o ${json} everything_protected`;
      await run(tool("yosys"), ["-q", "-p", script, ...(await neutralFiles())]);
      const { cells } = JSON.parse(readFileSync(json, "utf8")).modules.everything_protected;
      const ofUsersRam = Object.keys(cells).filter((name) => /fb_memory\d\.\\?ram\b/.test(name));
      expect(ofUsersRam.some((name) => ramType.test(cells[name].type))).toBe(true);
    },
  );
}
