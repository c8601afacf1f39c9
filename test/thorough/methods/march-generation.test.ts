import { expect, test } from "@jest/globals";
import { parsePrimitive } from "../../../hal/sim/memory/primitive.js";
import { Sram } from "../../../hal/sim/memory/sram.js";
import { FAULT_SETS } from "../../../src/methods/march/fault-sets.js";
import { walkGraph } from "../../../src/methods/march/generate.js";
import { lengthOf, marchText } from "../../../src/methods/march/notation.js";
import { parseFault } from "../../../src/methods/march/primitives.js";
import { generateMarch } from "../../../src/methods/march/shorten.js";
import { seededRandom } from "../../../src/methods/random.js";
import { range } from "../../support/files.js";
import { elementsOf, marchOracle } from "../../support/march-oracle.mjs";
import { sized } from "../../support/sizes.js";

const oracle = marchOracle(Sram, parsePrimitive);
const [STATIC, DYNAMIC, RAW, LINKED] = ["static", "dynamic", "read-after-write", "linked"].map(
  (name) => FAULT_SETS[name](),
);
const single = (faults) => faults.filter(({ cells }) => cells === 1);

const missedBy = (march, faults) =>
  faults
    .map(({ name }) => name)
    .filter((name) => !oracle.detects(elementsOf(marchText(march)), name));

/** The test less one operation, in every way that still reads only what it wrote. */
function shortenings(elements) {
  const isSound = (all) => all.every((x, i) => x[0] === "w" || x[1] === all[i - 1]?.[1]);
  return elements
    .flatMap(({ order, operations }, i) =>
      operations.map((_, at) =>
        elements.with(i, { order, operations: operations.toSpliced(at, 1) }),
      ),
    )
    .filter((each) => isSound(each.flatMap(({ operations }) => operations)));
}

test.each([
  ["static", STATIC],
  ["dynamic", DYNAMIC],
  ["linked", LINKED],
])("the graph method alone covers the %s faults", (_, faults) => {
  const { test: march, uncovered } = walkGraph(faults);
  expect([uncovered, missedBy(march, faults)]).toEqual([[], []]);
});

test("for random lists, the test covers all and has no operation to spare", () => {
  const random = seededRandom(1);
  for (const list of range(sized(40, 200))) {
    const share = 0.02 + 0.3 * random() ** 3;
    const faults = [...STATIC, ...DYNAMIC].filter((_, i) => i === list % 174 || random() < share);
    const { test: march } = generateMarch(faults, { effort: 0.001 });
    const spare = shortenings(elementsOf(marchText(march))).filter((each) =>
      faults.every(({ name }) => oracle.detects(each, name)),
    );
    expect([list, missedBy(march, faults), spare]).toEqual([list, [], []]);
  }
});

test.each([
  ["state faults", 4, STATIC.filter((fault) => fault.class === "SF")],
  ["state and transition faults", 5, STATIC.filter((fault) => /^(SF|TF)$/.test(fault.class))],
  ["static faults of one cell", 9, single(STATIC)],
  ["read-after-write faults of one cell", 11, single(RAW)],
  ["static faults", 18, STATIC],
  ["read-after-write faults", 22, RAW],
  ["dynamic faults", 80, DYNAMIC],
])("the %s take at most %in", (_, length, faults) => {
  const { test: march } = generateMarch(faults);
  expect(missedBy(march, faults)).toEqual([]);
  expect(lengthOf(march)).toBeLessThanOrEqual(length);
});

test("the same list gives the same test", () => {
  expect(generateMarch(STATIC, { effort: 0.02 })).toEqual(generateMarch(STATIC, { effort: 0.02 }));
});

test("longer sequences are covered, and a fault that no element can sensitise is named", () => {
  const faults = ["<0w1w0w1r1/0/0>", "<1r1r1r1;0/1/->", "<0w1;0r0/1/1>"].map(parseFault);
  const { test: march, uncovered } = generateMarch(faults, { effort: 0.02 });
  expect([uncovered, missedBy(march, faults.slice(0, 2))]).toEqual([[faults[2]], []]);
});

test("a leaking cell gets a pause after each value", () => {
  expect(marchText(generateMarch(FAULT_SETS.retention()).test)).toMatch(
    /^\w+\(w(.)\); del; \w+\(r\1.*w(.)\); del; \w+\(r\2\)$/,
  );
});
