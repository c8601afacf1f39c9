// The PicoRV32 SoC, protected and built for an HX8K, with random faults in the cells of its unpacked bitstream.
// docs/measurements.md holds the results.
//   --faults N  --repairs N  --seed N
//   --only 3,7      runs only these of the faults
//   --folder PATH   keeps the builds there, and uses those that it has
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { randomBelow, seededRandom } from "../../dist/src/methods/random.js";
import { isSameCell } from "../support/bitstream-model.mjs";
import { DesignBitstreamBoard } from "../support/design-bitstream-board.mjs";
import { publicDesign } from "../support/public-designs.mjs";
import { folder as temporaryFolder, median, row } from "./tools.mjs";

/** As long as the SoC's own testbench runs. */
const FIRMWARE_CLOCKS = 25_600;
const MAX_SUSPECTS = 3;
const LOCATED_SHARE = 0.9;
const DIAGNOSIS_SECONDS = 600;
const REPAIR_SECONDS = 2400;

const { values: options } = parseArgs({
  options: {
    faults: { type: "string", default: "50" },
    repairs: { type: "string", default: "5" },
    seed: { type: "string", default: "1" },
    only: { type: "string" },
    folder: { type: "string", default: temporaryFolder },
  },
});
const design = publicDesign("attosoc");
const inDesign = (name) => readFileSync(join(design.folder, name), "utf8");
const golden = inDesign("golden.txt").trim();
const board = new DesignBitstreamBoard(resolve(options.folder), design, {
  device: "hx8k",
  package: "ct256",
  pins: `${inDesign("attosoc.pcf")}set_io fb_rx B10\nset_io fb_tx B12\nset_io fb_busy B5\n`,
  outputs: Array.from({ length: 8 }, (_, i) => `led[${i}]`),
});

async function printsGolden(file, fault) {
  const changes = await (await board.modelOf(file)).watch(FIRMWARE_CLOCKS, fault);
  return changes.map(({ value }) => value.toString(2).padStart(8, "0")).join("\n") === golden;
}

/** Any cell of the bitstream, and then any kind of fault that it can have. */
function randomFault(cells, random) {
  const { x, y, cell, hasFlipFlop } = cells[randomBelow(random, cells.length)];
  const kind = ["bit", "lut", "flipFlop"][randomBelow(random, hasFlipFlop ? 3 : 2)];
  return { x, y, cell, kind, value: randomBelow(random, kind === "bit" ? 16 : 2) };
}

async function drawFaults(count) {
  const { cells } = await board.modelOf(board.flash);
  const random = seededRandom(Number(options.seed));
  const faults = [];
  let drawn = 0;
  for (; faults.length < count; drawn++) {
    const fault = randomFault(cells, random);
    if (!(await printsGolden(board.flash, fault))) faults.push(fault);
  }
  console.log(`${count} of ${drawn} faults, in ${cells.length} cells, change the output.\n`);
  return faults;
}

function faultText({ x, y, cell, kind, value }) {
  const what = { bit: "LUT bit", lut: "LUT stuck at", flipFlop: "flip-flop stuck at" }[kind];
  return `X${x}/Y${y}/lc${cell} ${what} ${value}`;
}

async function diagnose(fault, repair) {
  const began = performance.now();
  board.fault = fault;
  await board.powerCycle();
  board.startHost({ repair });
  await board.until(() => board.event("fault.diagnosed"), DIAGNOSIS_SECONDS);
  const suspects = board.event("fault.diagnosed")?.suspects ?? [];
  const isNamed = suspects.some((suspect) => isSameCell(suspect, fault));
  return {
    fault,
    check: board.event("fault.detected")?.check,
    suspects,
    isNamed,
    isLocated: isNamed && suspects.length <= MAX_SUSPECTS,
    seconds: (performance.now() - began) / 1000,
  };
}

async function followRepair(fault) {
  await board.until(() => board.event("repair.verified", "unit.quarantined"), REPAIR_SECONDS);
  const steps = board.events.filter(({ type }) => /^repair\.(failed|verified)/.test(type));
  const story = steps.map(({ type, action }) => `${action} ${type.split(".")[1]}`).join(", ");
  const isVerified = board.event("repair.verified")?.action === "rebuild";
  const isGolden = await printsGolden(board.running, fault);
  row("", story, isGolden ? "prints the golden output" : "WRONG OUTPUT");
  return isVerified && isGolden;
}

function outcomeText({ check, suspects, isNamed }) {
  if (check === undefined) return "NOT DETECTED";
  return `${check}: ${isNamed ? "among" : "NOT AMONG"} ${suspects.length} suspects`;
}

async function measure() {
  assert(await printsGolden(board.flash), "The sound bitstream does not print the golden output.");
  const faults = await drawFaults(Number(options.faults));
  const chosen = options.only?.split(",").map(Number) ?? [...faults.keys()];
  const results = [];
  const repairs = [];
  for (const index of chosen) {
    // The first ones, whatever they turn out to be.
    const isRepaired = results.length < Number(options.repairs);
    const result = await diagnose(faults[index], isRepaired ? "auto" : "off");
    results.push(result);
    const best = result.suspects.at(0);
    const seconds = `${result.seconds.toFixed(0)} s`;
    row(index, faultText(result.fault), outcomeText(result), best?.signal, best?.part, seconds);
    if (isRepaired) repairs.push(await followRepair(result.fault));
    await board.stopHost();
  }

  const detected = results.filter(({ check }) => check !== undefined);
  const located = results.filter(({ isLocated }) => isLocated);
  const repaired = repairs.filter(Boolean);
  console.log();
  row("detected", `${detected.length} of ${results.length}`);
  row(`among at most ${MAX_SUSPECTS} suspects`, `${located.length} of ${results.length}`);
  row("the only suspect", located.filter(({ suspects }) => suspects.length === 1).length);
  row("repaired, and golden again", `${repaired.length} of ${repairs.length}`);
  row(
    "median time to a diagnosis",
    `${median(results.map(({ seconds }) => seconds)).toFixed(0)} s`,
  );
  for (const miss of results.filter(({ isLocated }) => !isLocated))
    console.log(`Missed: ${faultText(miss.fault)}; ${outcomeText(miss)}`);
  assert.equal(detected.length, results.length);
  assert(located.length >= LOCATED_SHARE * results.length);
  assert.equal(repaired.length, repairs.length);
}

try {
  await board.start();
  await measure();
} finally {
  board.stop();
}
