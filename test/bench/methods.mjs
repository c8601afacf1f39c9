// Measures how well the three on-line checks do. docs/measurements.md holds the results.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { inlineCompute } from "../../dist/src/controller/compute.js";
import { coverFaults } from "../../dist/src/methods/logic/tcam.js";
import { readBench } from "../../dist/src/methods/netlist/bench.js";
import { compileCircuit } from "../../dist/src/methods/netlist/circuit.js";
import { randomBelow, seededRandom } from "../../dist/src/methods/random.js";
import { runScenario } from "../../dist/src/scenario/runner.js";
import { readScenario } from "../../dist/src/scenario/scenario-file.js";
import { brentKungAdder } from "../../scripts/designs.mjs";

if (!process.env.FIELDBIST_DATA) {
  console.error("Set FIELDBIST_DATA to the public circuits, as docs/development.md says.");
  process.exit(2);
}
const circuitPath = (name) => resolve(process.env.FIELDBIST_DATA, "circuits", name);
const folder = mkdtempSync(join(tmpdir(), "fieldbist-"));
process.on("exit", () => rmSync(folder, { recursive: true }));
const compute = inlineCompute();
let random;
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Runs the whole controller on one unit with one fault. */
async function play(unit, fault, duration, repair) {
  const board = { id: "b", link: { simulated: true }, repair, units: { u: unit } };
  const faults = [{ unit: "u", kind: "stuck-at", ...fault }];
  const seed = randomBelow(random, 2 ** 31);
  writeFileSync(join(folder, "b.yaml"), JSON.stringify(board));
  writeFileSync(
    join(folder, "s.yaml"),
    JSON.stringify({ board: "b.yaml", seed, duration, faults }),
  );
  const { events } = await runScenario(readScenario(join(folder, "s.yaml")), compute);
  return (type) => events.find((event) => event.type === type);
}

async function signatures() {
  const rows = {};
  for (const name of [
    "c432",
    "c499",
    "c880",
    "c1355",
    "c1908",
    "c2670",
    "c3540",
    "c6288",
    "c7552",
  ]) {
    const netlist = circuitPath(`iscas85/${name}.bench`);
    const { names } = compileCircuit(readBench(readFileSync(netlist, "utf8")));
    const row = (rows[name] = { injected: 50, detected: 0, rankedFirst: 0 });
    const classSizes = [];
    for (let run = 0; run < row.injected; run++) {
      const fault = { at: "0s", net: names[randomBelow(random, names.length)], value: run % 2 };
      const first = await play({ kind: "logic", netlist, every: "50ms" }, fault, "1s", "off");
      const best = first("fault.diagnosed")?.suspects.filter(({ rank }) => rank === 1);
      if (!best) continue;
      row.detected++;
      if (
        best.some(
          ({ net, value, pin, output }) =>
            net === fault.net && value === fault.value && (pin ?? output) === undefined,
        )
      )
        row.rankedFirst++;
      classSizes.push(best.length);
    }
    row.meanSuspects = Number(mean(classSizes).toFixed(1));
  }
  return rows;
}

function tcam() {
  const circuit = compileCircuit(readBench(brentKungAdder(32)));
  const nets = circuit.gates.map((_, gate) => circuit.inputs + gate);
  const faults = nets.flatMap((net) => [0, 1].map((value) => ({ net, value })));
  return [32, 64, 128].map((entries) => {
    const covers = faults.map((fault) => coverFaults(circuit, [fault], entries));
    const falseAlarmShare = mean(
      covers.map(({ alarmRate, failureRate }) => 1 - failureRate / alarmRate),
    );
    const withinLimit = covers.filter(({ alarmRate }) => alarmRate <= 0.2).length;
    return {
      entries,
      faults: faults.length,
      falseAlarmShare: Number(falseAlarmShare.toFixed(3)),
      withinLimit,
    };
  });
}

async function roving() {
  const unit = {
    kind: "fabric",
    rows: 8,
    columns: 10,
    design: circuitPath("mcnc-lut4/s444.blif"),
    every: "1s",
  };
  const runs = [];
  for (let tile = 0; tile < 80; tile++) {
    const block = { row: Math.floor(tile / 10), column: tile % 10 };
    const site = { cell: randomBelow(random, 4), lutBit: randomBelow(random, 16), value: tile % 2 };
    const atMs = randomBelow(random, 9000);
    const first = await play(unit, { at: `${atMs}ms`, ...block, ...site }, "24s", "auto");
    const seconds = (type) => (Date.parse(first(type)?.time) - Date.UTC(2000, 0, 1) - atMs) / 1000;
    const located = JSON.stringify(first("fault.diagnosed")?.suspects) === JSON.stringify([block]);
    runs.push({
      located,
      detected: seconds("fault.detected"),
      verified: seconds("repair.verified"),
    });
  }
  const summary = (key) =>
    `mean ${mean(runs.map((run) => run[key])).toFixed(1)} s, worst ${Math.max(...runs.map((run) => run[key])).toFixed(1)} s`;
  return {
    blocks: runs.length,
    located: runs.filter(({ located }) => located).length,
    detected: summary("detected"),
    verified: summary("verified"),
  };
}

const wanted = process.argv.slice(2);
for (const measure of [signatures, tcam, roving]) {
  if (wanted.length > 0 && !wanted.includes(measure.name)) continue;
  // Afresh, so that a section gives the same figures alone as after the others.
  random = seededRandom(1);
  console.log(measure.name);
  console.table(await measure());
}
