import { expect, test } from "@jest/globals";
import { FabricLayout } from "../../../firmware-protocol/codec/fabric-layout.js";
import { Fabric } from "../../../hal/sim/fabric/fabric.js";
import { mapDesign } from "../../../src/methods/fabric/design.js";
import { implement } from "../../../src/methods/fabric/implement.js";
import { spreadPads } from "../../../src/methods/fabric/pads.js";
import { designCriticalities } from "../../../src/methods/fabric/upsets.js";
import { shareOf } from "../../../src/methods/intervals.js";
import { blifOf } from "../../../src/methods/luts/blif.js";
import { sensitivityOf } from "../../../src/methods/luts/criticality.js";
import { equivalenceOf } from "../../../src/methods/luts/equivalence.js";
import { isNeverObserved } from "../../../src/methods/luts/miter.js";
import { depthOf, lutCount, networkOf, sourcesOf } from "../../../src/methods/luts/network.js";
import { tableOf } from "../../../src/methods/luts/table.js";
import { everyVector, uniformVectors, vectorsOf } from "../../../src/methods/luts/vectors.js";
import { readBlif } from "../../../src/methods/netlist/blif.js";
import { seededRandom } from "../../../src/methods/random.js";
import { Block, matchesOf } from "../../../src/methods/rose/matching.js";
import { PASSES, resynthesise } from "../../../src/methods/rose/rose.js";
import { TEMPLATE_NAMES } from "../../../src/methods/rose/sweep.js";
import { PinChooser, TEMPLATES } from "../../../src/methods/rose/templates.js";
import { effortLimit, NO_LIMIT } from "../../../src/methods/solvers/limit.js";
import { range } from "../../support/files.js";
import { exactSensitivity, randomLuts, upsetsOf } from "../../support/hardening-oracle.mjs";
import { bitsOf, truthTable } from "../../support/netlists.js";
import { upsetCampaign } from "../../support/upset-campaign.mjs";

const USUAL = {
  templates: TEMPLATE_NAMES,
  keep: "best",
  forArea: false,
  faultSetSize: 1,
  passes: PASSES,
  effort: 0.2,
};
const randomNetlist = (seed, shape) => readBlif(randomLuts(seededRandom(seed), shape));
const asNetlist = (network) => readBlif(blifOf(network, "m"));
const exactly = (network) => sensitivityOf(network, everyVector(sourcesOf(network)));

test("S is what flipping every bit under every vector gives, for LUTs of up to six inputs", () => {
  for (const seed of range(20)) {
    const netlist = randomNetlist(seed, {
      inputs: 3 + (seed % 4),
      luts: 12,
      width: 6,
      registers: 0.1,
    });
    expect(exactly(networkOf(netlist))).toBeCloseTo(exactSensitivity(netlist), 9);
  }
});

test("only the vectors of a trace count, however many they are", () => {
  const netlist = randomNetlist(1, { inputs: 5, luts: 10 });
  const [{ bits, shows }, trace] = [
    upsetsOf(netlist),
    range(37).map((t) => bitsOf((t * t) % 11, 5)),
  ];
  const seen = trace.flatMap((vector) => range(bits).filter((bit) => shows(bit, vector)));
  expect(sensitivityOf(networkOf(netlist), vectorsOf(trace))).toBeCloseTo(seen.length / 37, 9);
});

test("a bit is proved harmless exactly if no vector shows it", () => {
  const netlist = randomNetlist(3, { inputs: 5, luts: 20 });
  const [network, { shows }] = [networkOf(netlist), upsetsOf(netlist)];
  const proofs = network.luts.flatMap((lut, node) =>
    range(lut?.table.length ?? 0).map((at) => isNeverObserved(network, node, at, NO_LIMIT)),
  );
  expect(proofs).toEqual(proofs.map((_, bit) => !range(32).some((x) => shows(bit, bitsOf(x, 5)))));
  expect(new Set(proofs).size).toBe(2);
});

test("the proof of equivalence finds a difference on one vector in 2^40, and claims nothing without effort", () => {
  const chain = (order, last) =>
    networkOf(
      readBlif(
        [
          `.inputs ${range(40)
            .map((i) => `i${i}`)
            .join(" ")}\n.outputs n39\n.names i${order[0]} n0\n1 1`,
          ...range(39).map(
            (i) => `.names n${i} i${order[i + 1]} n${i + 1}\n${i === 38 ? last : "11 1"}`,
          ),
        ].join("\n"),
      ),
    );
  const [forward, backward] = [chain(range(40), "11 1"), chain(range(40).reverse(), "11 1")];
  expect([
    equivalenceOf(forward, backward, NO_LIMIT),
    equivalenceOf(forward, chain(range(40).reverse(), "1- 1"), NO_LIMIT),
    equivalenceOf(forward, backward, effortLimit(0)),
  ]).toEqual(["equivalent", "different", "unknown"]);
});

test.each([
  ["a·b·c·d", (x) => x === 15, { 24: 8, 30: 32, 36: 16 }],
  ["a·b ? c : d", (x) => ((x & 3) === 3 ? x & 4 : x & 8) > 0, { 48: 16, 56: 16 }],
  ["the parity", (x) => (x ^ (x >> 1) ^ (x >> 2) ^ (x >> 3)) & 1, { 64: 16 }],
])(
  "the robust template of 2-LUTs has these matches of %s, by their wrong pairs",
  (_, valueAt, expected) => {
    const counts = {};
    for (const block of matchesOf(
      tableOf(4, valueAt),
      [
        [0, 1],
        [4, 2],
        [4, 3],
        [5, 6],
      ],
      NO_LIMIT,
    )) {
      const free = block
        .reached()
        .flatMap((reached, lut) =>
          reached.flatMap((is, at) => (is ? [] : [[block.luts[lut].table, at]])),
        );
      for (const mask of range(2 ** free.length)) {
        free.forEach(([table, at], i) => (table[at] = (mask >> i) & 1));
        const pairs = 16 * block.faultRate([0, 0, 0, 0], 1);
        counts[pairs] = (counts[pairs] ?? 0) + 1;
      }
    }
    expect(counts).toEqual(expected);
  },
);

test("a block's rate counts its inputs' faults, and pairs of faults when asked", () => {
  const and = new Block(2, [{ inputs: [0, 1], table: Uint8Array.of(0, 0, 0, 1) }]);
  // Each input shows half the time, and so do both together.
  expect([and.faultRate([0.1, 0.2], 0), and.faultRate([0.1, 0.2], 0, 2)]).toEqual([
    expect.closeTo(0.15),
    expect.closeTo(0.16),
  ]);
});

test.each(Object.keys(TEMPLATES))("a function of seven inputs is matched to %s", (name) => {
  const table = tableOf(7, (x) => ((x & 15) === 9 ? x & 16 : (x & 96) === 32) > 0);
  const chooser = new PinChooser(table, seededRandom(1));
  const wirings = range(60)
    .map(() => chooser.deal(TEMPLATES[name]))
    .filter(Boolean);
  const [match] = wirings
    .slice(0, 8)
    .flatMap((wiring) => matchesOf(table, wiring, effortLimit(1e6)).next().value ?? []);
  expect([
    match.table,
    match.luts.length,
    match.luts.every(({ inputs }) => inputs.length <= 4),
  ]).toEqual([table, TEMPLATES[name].length, true]);
});

test.each([
  ["all passes", {}],
  ["the paper's pass", { passes: ["match"] }],
  [
    "the paper's pass with pairs of faults",
    { passes: ["match"], faultSetSize: 2, templates: ["own"] },
  ],
  ["filling", { passes: ["fill"] }],
  ["the area mode", { forArea: true }],
])(
  "%s keeps the function, even from a few vectors, and lowers S with no more LUTs or levels",
  (_, choices) => {
    const gains = range(12).map((seed) => {
      const netlist = randomNetlist(seed, { inputs: 8, luts: 30 });
      const before = networkOf(netlist);
      const { network: after } = resynthesise(
        before,
        uniformVectors(8, seed % 2 ? 32 : 256, 1),
        { ...USUAL, ...choices },
        NO_LIMIT,
      );
      expect(truthTable(asNetlist(after))).toEqual(truthTable(netlist));
      expect([lutCount(after) <= lutCount(before), depthOf(after) <= depthOf(before)]).toEqual([
        true,
        true,
      ]);
      return seed % 2 ? 0 : exactly(before) - exactly(after);
    });
    expect([Math.min(...gains), Math.max(...gains) > 0.1]).toEqual([0, true]);
  },
);

test("the passes' shares add up to the true gain, and the worst matches show the gap", () => {
  const before = networkOf(randomNetlist(5, { inputs: 8, luts: 60 }));
  const [best, worst] = [{}, { keep: "worst", passes: ["match"] }].map((choices) =>
    resynthesise(before, everyVector(8), { ...USUAL, ...choices }, NO_LIMIT),
  );
  expect(Object.values(best.gains).reduce((a, b) => a + b)).toBeCloseTo(
    1 - exactly(best.network) / exactly(before),
    9,
  );
  expect(exactly(worst.network)).toBeGreaterThan(exactly(before));
  expect(resynthesise(before, everyVector(8), USUAL, () => true)).toMatchObject({
    finished: false,
    gains: { match: 0 },
  });
});

test("on the simulated fabric, upsets give fewer wrong outputs afterwards, as S predicts", () => {
  const before = networkOf(randomNetlist(5, { inputs: 8, luts: 40 }));
  const modules = { Fabric, FabricLayout, implement, mapDesign, spreadPads };
  const [was, is] = [before, resynthesise(before, everyVector(8), USUAL, NO_LIMIT).network].map(
    (network) => {
      const netlist = asNetlist(network);
      const { bits, wrong } = upsetCampaign(modules, netlist, 5, 40_000, seededRandom(1));
      const { low, high } = shareOf(wrong, 40_000, 2.575829 /* 99% */);
      // On the fabric a buffer or a constant takes a LUT too, and so is measured as one.
      const predicted = designCriticalities(mapDesign(netlist))
        .flat()
        .reduce((a, b) => a + b);
      expect(predicted - exactly(network)).toBeLessThanOrEqual(
        bits / 16 - lutCount(network) + 1e-9,
      );
      expect([low * bits < predicted, predicted < high * bits]).toEqual([true, true]);
      return [low * bits, high * bits];
    },
  );
  expect(is[1]).toBeLessThan(was[0]);
});

test("Wilson's interval has the textbook's values", () => {
  expect([shareOf(81, 263), shareOf(0, 20)]).toMatchObject([
    { low: expect.closeTo(0.2553, 4), high: expect.closeTo(0.3662, 4) },
    { low: 0, high: expect.closeTo(0.1611, 4) },
  ]);
});
