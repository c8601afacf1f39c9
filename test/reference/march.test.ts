// Holds the simulated SRAM's fault primitives to coverage tables from another simulator.
import { readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { parsePrimitive } from "../../hal/sim/memory/primitive.js";
import { Sram } from "../../hal/sim/memory/sram.js";
import { MARCH_SS } from "../../src/methods/memory/march.js";
import { range } from "../support/files.js";
import { dataPath } from "../support/reference-data.js";

const data = (name) => JSON.parse(readFileSync(dataPath(`march/${name}.json`), "utf8"));

/** The test with every choice of direction for its `any` elements. */
function ordersOf(notation) {
  return notation.split(";").reduce(
    (tests, text) => {
      const operations = [...text.matchAll(/([rw])([01])/g)].map(([, op, value]) => ({
        write: op === "w",
        value: Number(value),
      }));
      const directions = text.includes("any") ? [false, true] : [text.includes("down")];
      return tests.flatMap((test) =>
        directions.map((descending) => [...test, { descending, operations }]),
      );
    },
    [[]],
  );
}

function detects(elements, primitive, victim, aggressor, start) {
  const sram = new Sram({ rows: 4, wordsPerRow: 1, wordBits: 1, spareRows: 0, spareColumns: 0 });
  [victim, aggressor].forEach((address, i) => sram.write(address, Uint8Array.of((start >> i) & 1)));
  sram.inject({
    kind: "primitive",
    primitive,
    site: { row: victim, column: 0 },
    aggressor: { row: aggressor, column: 0 },
  });
  const word = new Uint8Array(1);
  return elements.some(({ descending, operations }) =>
    (descending ? [3, 2, 1, 0] : [0, 1, 2, 3]).some((address) =>
      operations.some(
        ({ write, value }) => (
          write ? sram.write(address, word.fill(value)) : sram.read(address, word),
          word[0] !== value
        ),
      ),
    ),
  );
}

function verdicts(tests, primitives) {
  const always = (primitive, ...cells) =>
    tests.every((test) => range(4).every((start) => detects(test, primitive, ...cells, start)));
  return primitives
    .map(parsePrimitive)
    .map((each) => "-<>#"[always(each, 2, 1) + 2 * always(each, 1, 2)])
    .join("");
}

const byClass = (classes, tests) =>
  Object.fromEntries(
    Object.entries(classes).map(([name, { primitives }]) => [name, verdicts(tests, primitives)]),
  );

test.each([
  "MATS+",
  "March C-",
  "March B",
  "March LR",
  "March SS",
  "March AB1",
  "March RAW",
  "March MD2",
])("%s detects the tabled primitives, of all 174", (name) => {
  const { classes, coverage } = data("fault-primitives");
  const { notation } = data("tests").tests.find((each) => each.name === name);
  expect(byClass(classes, ordersOf(notation))).toEqual(coverage[name].verdicts);
});

test("the controller's test detects all 48 static primitives", () => {
  const statics = Object.values(data("fault-primitives").classes).filter(
    ({ kind }) => kind === "static",
  );
  expect(
    verdicts(
      [MARCH_SS],
      statics.flatMap(({ primitives }) => primitives),
    ),
  ).toBe("#".repeat(48));
});
