import { expect, test } from "@jest/globals";
import { undetected } from "../../../src/methods/atpg/detector.js";
import { generateTests } from "../../../src/methods/atpg/generate.js";
import { Graph } from "../../../src/methods/atpg/graph.js";
import { testBySat } from "../../../src/methods/atpg/miter.js";
import { blocksOf } from "../../../src/methods/atpg/patterns.js";
import { readBench } from "../../../src/methods/netlist/bench.js";
import { readBlif } from "../../../src/methods/netlist/blif.js";
import { compileCircuit } from "../../../src/methods/netlist/circuit.js";
import { randomBelow, seededRandom } from "../../../src/methods/random.js";
import { range } from "../../support/files.js";
import { bitsOf, exposes } from "../../support/netlists.js";

const INPUTS = 6;
const EVERY_PATTERN = range(2 ** INPUTS).map((value) => Uint8Array.from(bitsOf(value, INPUTS)));

/** With repeated pins, unread nets, outputs that feed gates and, in BLIF, covers and constants. */
function randomNetlist(seed) {
  const random = seededRandom(seed);
  const pick = (list) => list[randomBelow(random, list.length)];
  const nets = range(INPUTS).map((i) => `i${i}`);
  const [inputs, blif] = [[...nets], seed % 2 === 1];
  const gates = range(18).map((i) => {
    const pins = range(randomBelow(random, 3) + 1).map(() => pick(nets));
    nets.push(`n${i}`);
    if (!blif) {
      const kinds = pins.length > 1 ? "AND NAND OR NOR XOR XNOR" : "NOT BUFF";
      return `n${i} = ${pick(kinds.split(" "))}(${pins})`;
    }
    const value = pick("01");
    const cubes = range(pick([0, 1, 1, 2, 2, 3])).map(
      () => `${pins.map(() => pick("0011-")).join("")} ${value}`,
    );
    return [`.names ${pins.join(" ")} n${i}`, ...cubes].join("\n");
  });
  const outputs = [...new Set([...nets.slice(-4), pick(nets), pick(nets)])];
  const lines = blif
    ? [".model m", `.inputs ${inputs.join(" ")}`, `.outputs ${outputs.join(" ")}`, ...gates, ".end"]
    : [
        ...inputs.map((net) => `INPUT(${net})`),
        ...outputs.map((net) => `OUTPUT(${net})`),
        ...gates,
      ];
  return (blif ? readBlif : readBench)(lines.join("\n"));
}

function caseOf(seed) {
  const netlist = randomNetlist(seed);
  const graph = new Graph(compileCircuit(netlist));
  const missedBy = (patterns, faults = [...graph.faults.keys()]) =>
    faults.filter(
      (fault) => !patterns.some((bits) => exposes(netlist, bits, graph.faults.get(fault))),
    );
  return { graph, faults: [...graph.faults.keys()], missedBy };
}

test.each(range(12))("fault simulation agrees with plain evaluation (circuit %i)", (seed) => {
  const { graph, faults, missedBy } = caseOf(seed);
  for (const count of [1, 5, 33]) {
    const patterns = range(count).map((i) => EVERY_PATTERN[(37 * i + seed) % 64]);
    expect(undetected(graph, faults, blocksOf(patterns))).toEqual(missedBy(patterns));
  }
  // Only so many of a block's patterns count.
  expect(undetected(graph, faults, blocksOf(EVERY_PATTERN), 3)).toEqual(
    missedBy(EVERY_PATTERN.slice(0, 3)),
  );
});

test.each(range(12))(
  "tests for the collapsed faults miss only what every pattern misses (circuit %i)",
  async (seed) => {
    const { graph, missedBy } = caseOf(seed);
    const { patterns, redundant, aborted } = await generateTests(graph, graph.collapsed);
    expect(missedBy(patterns)).toEqual(missedBy(EVERY_PATTERN));
    expect([new Set(redundant), aborted]).toEqual([
      new Set(missedBy(EVERY_PATTERN, graph.collapsed)),
      [],
    ]);
  },
);

test.each([2, 3])(
  "SAT alone finds a test exactly where there is one (circuit %i)",
  async (seed) => {
    const { graph, missedBy } = caseOf(seed);
    for (const fault of graph.collapsed.filter((_, i) => i % 3 === 0)) {
      const pattern = await testBySat(graph, fault);
      expect(missedBy(pattern ? [pattern] : EVERY_PATTERN, [fault])).toEqual(
        pattern ? [] : [fault],
      );
    }
  },
);

test("a search that is cut short lists every fault that it leaves", async () => {
  const { graph, missedBy } = caseOf(0);
  const { patterns, redundant, aborted } = await generateTests(graph, graph.collapsed, {
    effort: 300,
  });
  expect(aborted.length).toBeGreaterThan(0);
  expect(new Set([...redundant, ...aborted])).toEqual(new Set(missedBy(patterns, graph.collapsed)));
});
