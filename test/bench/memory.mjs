// Measures the memory methods, and fails if any result is wrong. Arguments choose sections.
// docs/measurements.md holds the results.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { unrolled } from "../../dist/firmware-protocol/codec/cache-program.js";
import { SimCache } from "../../dist/hal/sim/cache/unit.js";
import { parsePrimitive } from "../../dist/hal/sim/memory/primitive.js";
import { Sram } from "../../dist/hal/sim/memory/sram.js";
import { faultsFrom } from "../../dist/src/config/march-input.js";
import { expectedIn, programsFor } from "../../dist/src/methods/cache/programs.js";
import { detects } from "../../dist/src/methods/march/grade.js";
import { published } from "../../dist/src/methods/march/standard.js";
import { randomBelow, seededRandom } from "../../dist/src/methods/random.js";
import { finalAnalysis } from "../../dist/src/methods/repair/analyzer.js";
import { MustRepair } from "../../dist/src/methods/repair/must-repair.js";
import { cacheBench, placesIn, SMALL_CACHE } from "../support/cache-bench.mjs";
import { elementsOf, marchOracle } from "../support/march-oracle.mjs";
import { costOf, crowdedMap, fewestSpares } from "../support/repair-oracle.mjs";
import { fieldbist, folder, median, row, runSections, sum } from "./tools.mjs";

const oracle = marchOracle(Sram, parsePrimitive);
const thrice = (...args) => {
  const runs = [0, 1, 2].map(() => fieldbist(...args));
  return { ...runs[0], seconds: median(runs.map(({ seconds }) => seconds)).toFixed(2) };
};

function grade() {
  row("test", "of 850 linked", "seconds");
  for (const [name, count] of [
    ["March C-", 716],
    ["March AB", 826],
    ["March SL", 850],
    ["March MD2", 850],
  ]) {
    const { detected, seconds } = thrice("march", "grade", name, "--faults", "linked");
    assert.equal(detected.length, count);
    row(name, count, seconds);
  }
}

function generate() {
  row("faults", "graph method", "trimmed", "annealed", "seconds", "test");
  const single = (set) =>
    faultsFrom(set)
      .flatMap(({ name, cells }) => (cells === 1 ? name : []))
      .join();
  const lists = [
    ...["SF", "SF,TF"].map((list) => [list, list]),
    ...["static", "read-after-write"].map((set) => [`${set}, one cell`, single(set)]),
    ...["static", "read-after-write", "dynamic", "static,dynamic", "linked"].map((list) => [
      list,
      list,
    ]),
    ["dynamic, effort 10", "dynamic", "--effort", "10"],
  ];
  for (const [name, list, ...more] of lists) {
    const made = [["--no-shorten"], ["--effort", "0"], more].map((flags) =>
      fieldbist("march", "generate", "--faults", list, ...flags),
    );
    assert(faultsFrom(list).every((fault) => oracle.detects(elementsOf(made[2].test), fault.name)));
    row(name, ...made.map(({ length }) => length), made[2].seconds.toFixed(1), made[2].test);
  }
}

function repair() {
  const random = seededRandom(1);
  const maps = Array.from({ length: 10_000 }, () => crowdedMap(random));
  const budget = { rows: 4, columns: 4 };
  const fewest = maps.map((cells) => fewestSpares(cells, 10, budget));
  row("solver", "mean steps", "worst");
  for (const solver of ["paper", "search"]) {
    const steps = maps.map((cells, i) => {
      const analysis = new MustRepair(budget);
      for (const cell of cells) analysis.add(cell.row, [cell.column]);
      const solution = finalAnalysis(analysis, solver);
      assert.equal(costOf(solution.lines, cells, budget), fewest[i]);
      return solution.steps;
    });
    row(solver, Math.round(sum(steps) / steps.length), Math.max(...steps));
  }

  // Four bad rows, three bad columns and one cell, in any order, so that every line must be read.
  const cells = Array.from({ length: 1e6 - 1 }, () => {
    const [line, along] = [randomBelow(random, 7), randomBelow(random, 2 ** 18)];
    return line < 4 ? [1000 * line, along] : [along, 1000 * line];
  }).concat([[77, 77]]);
  row("a million failures", "seconds", "MB");
  for (const [name, lineOf] of [
    ["decimal", (cell) => cell.join()],
    ["hexadecimal, CRLF", (cell) => `${cell.map((x) => `0x${x.toString(16)}`).join()}\r`],
    ["quoted", (cell) => cell.map((x) => `"${x}"`).join()],
  ]) {
    const file = join(folder, "log.csv");
    writeFileSync(file, `row,column\n${cells.map(lineOf).join("\n")}\n`);
    const { rows, columns, failures, seconds, megabytes } = thrice(
      "repair",
      "memory",
      file,
      "--spare-rows",
      "4",
      "--spare-columns",
      "4",
    );
    assert.deepEqual(
      [failures, rows, columns],
      [1e6, [0, 1000, 2000, 3000], [77, 4000, 5000, 6000]],
    );
    row(name, seconds, megabytes);
  }
}

function cache() {
  const { coverage } = cacheBench({ SimCache, parsePrimitive, unrolled, expectedIn });
  row("test", "cache", "faults", "March reads checked", "every access checked");
  for (const [name, kind] of [
    ["March C-", {}],
    ["March SS", {}],
    ["March SS", { missCounter: false }],
    ["March SS", { missCounter: false, writeBack: true }],
    ["March SS", { invalidate: false }],
    ["March SS", { invalidate: false, missCounter: false, writeBack: true }],
  ]) {
    const [march, shape] = [published(name), { ...SMALL_CACHE, ...kind }];
    const names = faultsFrom("static").flatMap((fault) =>
      detects(march, fault) ? fault.name : [],
    );
    const [papers, ours] = [(step) => step.role === "march" && step.kind === "load", undefined].map(
      (counts) =>
        coverage(
          programsFor(march, shape)[0],
          shape,
          names,
          (each) => placesIn(each, 8, [0, 1, 2, 3]),
          { counts },
        ),
    );
    assert(ours.detected === ours.faults);
    row(name, JSON.stringify(kind), ours.faults, papers.detected, ours.detected);
  }
}

await runSections({ grade, generate, repair, cache });
