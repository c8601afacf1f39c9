// What `protect` costs and covers on designs that we did not write. docs/measurements.md holds the results.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  amendBoard,
  buildIdlePicosoc,
  buildLockstepUart,
  startHost,
  WITHOUT_PAUSE,
} from "../support/protect-rigs.mjs";
import { publicDesign } from "../support/public-designs.mjs";
import { startBench, verilogIn } from "../support/twin-bench.mjs";
import { roundSeconds } from "./protect/round-time.mjs";
import { folder, MAIN, row, runSections } from "./tools.mjs";

const DESIGNS = process.env.DESIGNS?.split(",") ?? ["attosoc", "picosoc", "grom", "rs232demo"];
const ROUTING_MS = 10 * 60_000;
const percent = (share) => `${(Math.floor(1e4 * share) / 100).toFixed(2)}%`;

/** The seconds are of CPU, in all its processes. The megabytes are those of the largest process, whether that is ours or Yosys. */
function protect(name, { files, top }, ...flags) {
  const out = join(folder, [name, ...flags].join(""));
  const args = [MAIN, "protect", ...files, "--top", top, "--out", out, "--id", "board", "--json"];
  const { stdout, stderr } = spawnSync(
    "/usr/bin/time",
    ["-f", "%U %S %M", process.execPath, ...args, ...flags],
    {
      encoding: "utf8",
    },
  );
  const [user, system, kilobytes] = stderr.trim().split("\n").at(-1).split(" ").map(Number);
  const seconds = Number((user + system).toFixed(1));
  const result = JSON.parse(stdout);
  assert.equal(result.error, undefined);
  return { ...result, out, seconds, megabytes: Math.round(kilobytes / 1024) };
}

/** By `synth_ice40` and nextpnr on an HX8K: the logic cells, and the clock if it can be routed. */
function placed(files, top) {
  const json = join(folder, "placed.json");
  execFileSync("yosys", ["-q", "-p", `synth_ice40 -top ${top} -json ${json}`, ...files], {
    stdio: "ignore",
  });
  const nextpnr = (...flags) =>
    spawnSync("nextpnr-ice40", ["--hx8k", "--package", "ct256", "--json", json, ...flags], {
      encoding: "utf8",
      maxBuffer: Infinity,
      timeout: ROUTING_MS,
    }).stderr;
  const cells = Number(/ICESTORM_LC: +(\d+)/.exec(nextpnr("--pack-only"))[1]);
  if (cells > 7680) return { cells, trouble: "does not fit" };
  const routed = nextpnr().split("Routing complete").at(1);
  if (routed === undefined) return { cells, trouble: "not routed in ten minutes" };
  return { cells, megahertz: Number(/Max frequency .*: ([\d.]+) MHz/.exec(routed)[1]) };
}

const VARIANTS = {
  ice40: { flags: ["--family", "ice40"], factor: 1.3 },
  generic: { flags: [], factor: 1.3 },
  lockstep: { flags: ["--family", "ice40", "--lockstep"], factor: 2.8 },
};

function cost() {
  row("design", "built as", "cells", "allowed", "estimated", "MHz", "of the design's");
  for (const name of DESIGNS) {
    const design = publicDesign(name);
    const plain = placed(design.files, design.top);
    row(name, "the source", plain.cells, "", "", plain.megahertz);
    for (const variant of process.env.VARIANTS?.split(",") ?? Object.keys(VARIANTS)) {
      const { flags, factor } = VARIANTS[variant];
      const { out, module, cost: estimate } = protect(name, design, ...flags);
      const { cells, megahertz, trouble } = placed(verilogIn(out), module);
      const speed = megahertz ? [megahertz, percent(megahertz / plain.megahertz)] : [trouble];
      row(name, variant, cells, Math.floor(factor * plain.cells + 750), estimate.after, ...speed);
    }
  }
}

async function coverage() {
  row(
    "design",
    "stall",
    "stuck-at",
    "LUT entries",
    "edges",
    "patterns",
    "round, s",
    "protect, s",
    "MB",
  );
  for (const name of DESIGNS) {
    const result = protect(name, publicDesign(name), "--family", "ice40");
    const shares = Object.values(result.coverage).map(({ share }) => percent(share));
    const { seconds, patterns } = await roundSeconds(join(result.out, "board.yaml"));
    row(
      name,
      result.stallClocks,
      ...shares,
      patterns,
      seconds.toFixed(1),
      result.seconds,
      result.megabytes,
    );
  }
}

/** Ten SoCs side by side, each with pins of its own. */
function scale() {
  const soc = publicDesign("attosoc");
  const wrapper = join(folder, "ten.v");
  writeFileSync(
    wrapper,
    "module ten (input clk, output [79:0] led);\nattosoc socs [9:0] (.clk(clk), .led(led));\nendmodule\n",
  );
  const one = protect("one", soc);
  const ten = protect("ten", { files: [...soc.files, wrapper], top: "ten" });
  for (const { cost: cells, seconds, megabytes } of [one, ten])
    row(`${cells.before} cells`, `${seconds} s`, `${megabytes} MB`);
  row(`${(ten.seconds / one.seconds).toFixed(1)} times as long`);
}

async function lockstep() {
  const out = join(folder, "lockstep");
  mkdirSync(out);
  const bench = await startBench(await buildLockstepUart(out), join(out, "board.port"), out);
  amendBoard(out, WITHOUT_PAUSE, { repair: "auto" });
  const host = startHost(out);
  await host.until(() => bench.latest()?.switches >= 1);
  const first = bench.latest();
  await host.until(
    () => bench.latest().switches >= 3 && bench.latest().bytes >= first.bytes + 10_000,
  );
  const last = bench.latest();
  const compared = (last.compared - first.compared) / (last.clocks - first.clocks);
  row(
    `${last.bytes - first.bytes} bytes`,
    `${last.errors} errors`,
    `compared in ${percent(compared)} of the clocks`,
  );

  writeFileSync(join(out, "fault"), "2");
  await host.until(() => host.events().some(({ type }) => type === "repair.verified"));
  const { lastError, faultAt } = await bench.fresh();
  const { seconds } = await roundSeconds(join(out, "board.yaml"));
  row(
    `after a fault in the server, errors for ${lastError - faultAt} clocks`,
    `a round takes ${seconds.toFixed(2)} s`,
  );
  await host.kill();
  bench.stop();
}

async function idle() {
  const out = join(folder, "idle");
  mkdirSync(out);
  const bench = await startBench(await buildIdlePicosoc(out), join(out, "board.port"), out);
  amendBoard(out, WITHOUT_PAUSE);
  const host = startHost(out);
  await host.until(() => bench.latest()?.slices >= 150);
  await host.kill();
  const { bytes, errors, slices, slicesInTransfer } = await bench.fresh();
  row(
    `${slices} slices`,
    `${slicesInTransfer} in a read of the flash`,
    `${bytes} bytes`,
    `${errors} errors`,
    `${host.events().length} events`,
  );
  bench.stop();
}

await runSections({ cost, coverage, scale, lockstep, idle });
