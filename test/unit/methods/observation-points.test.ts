// Trees of LUTs, in which many faults are alike. Brute force over every input says which are.
import { expect, test } from "@jest/globals";
import { insertScan } from "../../../src/design-tools/protect/insert/insert-scan.js";
import { observationPointsOf } from "../../../src/design-tools/protect/insert/observation-points.js";
import { randomBelow, seededRandom } from "../../../src/methods/random.js";
import { range } from "../../support/files.js";

const CLOCK = 2;
const LEAVES = range(10).map((i) => 3 + i);
/** And, or, nand and nor of the last two pins, as Yosys leaves them: the first two are tied low. */
const TABLES = [0xf000, 0xfff0, 0x0fff, 0x000f];

function randomTree(seed) {
  const random = seededRandom(seed);
  const loose = [...LEAVES];
  const take = () => loose.splice(randomBelow(random, loose.length), 1)[0];
  const gates = [];
  while (loose.length > 1) {
    const output = 13 + gates.length;
    const table = TABLES[seed % 2 === 0 ? 0 : randomBelow(random, TABLES.length)];
    gates.push({ kind: "lut", inputs: [0, 0, take(), take()], table, output, role: "design" });
    loose.push(output);
  }
  const flipFlops = LEAVES.map((output, i) => ({
    output,
    role: "design",
    clock: CLOCK,
    falling: false,
    isAsynchronous: false,
    initial: 0,
    data: i === 0 ? loose[0] : output - 1,
    enable: 1,
    reset: 0,
    resetValue: 0,
  }));
  const ports = [{ name: "clk", direction: "input", nets: [CLOCK], isSigned: false }];
  const none = { memories: [], tristates: [], boxes: [], labels: {}, aliases: {} };
  return { top: "m", nets: loose[0] + 1, ports, gates, flipFlops, ...none };
}

/** The most cells that have a stuck output or a wrong entry with one and the same effect on these nets. */
function mostAlike({ gates }, watched) {
  const effectOf = (faulty, faultyTable) => {
    const responses = range(2 ** LEAVES.length).map((state) => {
      const values = [0, 1, 0, ...LEAVES.map((_, bit) => (state >> bit) & 1)];
      for (const { inputs, table, output } of gates) {
        const entry = inputs.reduce((sum, net, pin) => sum + (values[net] << pin), 0);
        values[output] = ((output === faulty ? faultyTable : table) >> entry) & 1;
      }
      return watched.map((net) => values[net]).join("");
    });
    return responses.join();
  };
  const cellsByEffect = new Map();
  for (const { table, output } of gates) {
    const flipped = [0, 4, 8, 12].map((entry) => table ^ (1 << entry));
    for (const faultyTable of [0, 0xffff, ...flipped]) {
      const effect = effectOf(output, faultyTable);
      cellsByEffect.set(effect, new Set([...(cellsByEffect.get(effect) ?? []), output]));
    }
  }
  return Math.max(...[...cellsByEffect.values()].map(({ size }) => size));
}

test.each(range(6))("tree %i: with the points, at most three cells are alike", (seed) => {
  const tree = randomTree(seed);
  const root = tree.flipFlops[0].data;
  const points = observationPointsOf(tree);
  expect(mostAlike(tree, [root])).toBeGreaterThan(3);
  expect(mostAlike(tree, [root, ...points])).toBeLessThanOrEqual(3);
  expect(points.length).toBeLessThan(tree.gates.length / 2);
});

test("the points are captured by scan cells that the chains have anyway", () => {
  const tree = randomTree(0);
  const options = { clock: CLOCK, isLockstep: false, maxStallClocks: 128 };
  const plain = insertScan(tree, { ...options, family: "generic" }).design;
  const { design, claims } = insertScan(tree, { ...options, family: "ice40" });
  expect(design.netlist.flipFlops).toHaveLength(plain.netlist.flipFlops.length);
  const readByScanLogic = design.netlist.gates
    .filter(({ role }) => role === "scan")
    .flatMap(({ inputs }) => inputs.map((net) => claims.get(net)));
  expect(readByScanLogic).toEqual(expect.arrayContaining(observationPointsOf(tree)));
});
