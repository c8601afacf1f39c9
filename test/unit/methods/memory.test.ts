import { expect, test } from "@jest/globals";
import { dataBackgrounds } from "../../../src/methods/memory/march.js";
import { analyzeRepair } from "../../../src/methods/memory/repair-analyzer.js";
import { SlicePlan } from "../../../src/methods/memory/slices.js";
import { randomBelow, seededRandom } from "../../../src/methods/random.js";
import { range } from "../../support/files.js";

/** Tries every set of rows; the columns then follow. */
function fewestSpares(cells, rows, spares) {
  let best;
  for (let set = 0; set < 2 ** rows; set++) {
    const used = set.toString(2).replaceAll("0", "").length;
    const columns = new Set(
      cells.filter(({ row }) => !((set >> row) & 1)).map(({ column }) => column),
    ).size;
    if (used <= spares.rows && columns <= spares.columns)
      best = Math.min(best ?? Infinity, used + columns);
  }
  return best;
}

/** The analyzer's count of spares, or a complaint if its repair is not legal. */
function costOf(cells, spares) {
  const repair = analyzeRepair(cells, spares);
  if (!repair) return undefined;
  const covered = cells.every(
    ({ row, column }) => repair.rows.includes(row) || repair.columns.includes(column),
  );
  const fits = repair.rows.length <= spares.rows && repair.columns.length <= spares.columns;
  return covered && fits ? repair.rows.length + repair.columns.length : "illegal";
}

test.each([
  [1, 1, 1601],
  [1, 2, 14_483],
  [2, 2, 47_015],
  [0, 2, 1411],
])(
  "with %i rows and %i columns, every 4x4 map gets the fewest spares, and %i are repairable",
  (rows, columns, repairable) => {
    const maps = range(65_536).map((map) =>
      range(16)
        .filter((i) => (map >> i) & 1)
        .map((i) => ({ row: i >> 2, column: i & 3 })),
    );
    const costs = maps.map((cells) => costOf(cells, { rows, columns }));
    expect(
      maps.filter((cells, i) => costs[i] !== fewestSpares(cells, 4, { rows, columns })),
    ).toEqual([]);
    expect(costs.filter((cost) => cost !== undefined)).toHaveLength(repairable);
  },
);

test("random maps with repeated reports get the fewest spares", () => {
  const random = seededRandom(1);
  for (let map = 0; map < 3000; map++) {
    const spares = { rows: randomBelow(random, 5), columns: randomBelow(random, 5) };
    const cells = range(randomBelow(random, 16)).map(() => ({
      row: randomBelow(random, 7),
      column: randomBelow(random, 9),
    }));
    const reports = [...cells, ...cells.toReversed()];
    expect(costOf(reports, spares)).toBe(fewestSpares(cells, 7, spares));
  }
});

test("scattered cells with many spares do not make the search explode", () => {
  const diagonal = (count) => range(count).map((i) => ({ row: i, column: i }));
  expect(costOf(diagonal(64), { rows: 32, columns: 32 })).toBe(64);
  expect(costOf(diagonal(65), { rows: 32, columns: 32 })).toBeUndefined();
});

test.each([
  [512, 64],
  [100, 16],
  [37, 5],
  [3, 64],
  [9, 2],
])(
  "slices of %i words, %i at a time, hold each word once a pass and bring every two together",
  (words, limit) => {
    const plan = new SlicePlan(words, limit);
    const met = new Set();
    for (const pass of range(plan.rounds)) {
      const slices = plan
        .pass(pass)
        .map((ranges) => ranges.flatMap(({ first, words: n }) => range(n).map((i) => first + i)));
      expect(slices.flat().sort((a, b) => a - b)).toEqual(range(words));
      expect(Math.max(...slices.map(({ length }) => length))).toBeLessThanOrEqual(limit);
      for (const slice of slices)
        for (const a of slice) for (const b of slice) met.add(a * words + b);
    }
    expect(met.size).toBe(words * words);
  },
);

test("the data backgrounds are the usual stripes", () => {
  expect(dataBackgrounds(16).map(Number)).toEqual([0, 0xaaaa, 0xcccc, 0xf0f0, 0xff00]);
});
