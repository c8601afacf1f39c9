// Test generation and fault simulation on the public circuits. Arguments choose circuits.
import { readFileSync } from "node:fs";
import { undetected } from "../../dist/src/methods/atpg/detector.js";
import { generateTests } from "../../dist/src/methods/atpg/generate.js";
import { Graph } from "../../dist/src/methods/atpg/graph.js";
import { randomBlocks } from "../../dist/src/methods/atpg/patterns.js";
import { planTopUp } from "../../dist/src/methods/logic/top-up.js";
import { readBench } from "../../dist/src/methods/netlist/bench.js";
import { compileCircuit } from "../../dist/src/methods/netlist/circuit.js";
import { seededRandom } from "../../dist/src/methods/random.js";

const ALL =
  "c432 c499 c880 c1355 c1908 c2670 c3540 c6288 c7552 s1196 s1423 s5378 s9234 s15850 s38417 b14";
const SUITES = { c: "iscas85", s: "iscas89", b: "itc99" };
const data = process.env.FIELDBIST_DATA;
if (!data) throw new Error("Set FIELDBIST_DATA, as docs/development.md says.");

async function timed(work) {
  const before = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  return [result, ((user + system) / 1e6).toFixed(2)];
}

console.log(
  "| circuit | faults | redundant | patterns | seconds | top-up: testable missed | seconds | 10,000 random patterns: detected | seconds |",
);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : ALL.split(" ")) {
  const text = readFileSync(`${data}/circuits/${SUITES[name[0]]}/${name}.bench`, "utf8");
  const circuit = compileCircuit(readBench(text));
  const graph = new Graph(circuit);
  const faults = graph.collapsed;
  const [{ patterns, redundant }, generating] = await timed(() => generateTests(graph, faults));
  const [{ coverage }, planning] = await timed(() => planTopUp(circuit));
  const blocks = randomBlocks(graph.inputs, 10_000, seededRandom(1));
  const [missed, simulating] = await timed(() => undetected(graph, faults, blocks, 10_000));
  const missedByTopUp = faults.length - redundant.length - coverage.detected;
  const row = [
    name,
    faults.length,
    redundant.length,
    patterns.length,
    generating,
    missedByTopUp,
    planning,
    faults.length - missed.length,
    simulating,
  ];
  console.log(`| ${row.join(" | ")} |`);
}
console.log(`peak memory: ${Math.round(process.resourceUsage().maxRSS / 1024)} MB`);
