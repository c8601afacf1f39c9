import { expect, test } from "@jest/globals";
import {
  decodeSteps,
  encodeSteps,
  unrolled,
} from "../../../firmware-protocol/codec/cache-program.js";
import { SimCache } from "../../../hal/sim/cache/unit.js";
import { parsePrimitive } from "../../../hal/sim/memory/primitive.js";
import { directoryLines, layoutsOf, testLines } from "../../../src/methods/cache/instructions.js";
import { accessesOf, expectedIn, programsFor } from "../../../src/methods/cache/programs.js";
import { FAULT_SETS } from "../../../src/methods/march/fault-sets.js";
import { detects } from "../../../src/methods/march/grade.js";
import { parseMarch } from "../../../src/methods/march/notation.js";
import { published, STANDARD_TESTS } from "../../../src/methods/march/standard.js";
import { cacheBench, placesIn, SMALL_CACHE } from "../../support/cache-bench.mjs";
import { range } from "../../support/files.js";

const { runner, cacheWith, coverage } = cacheBench({
  SimCache,
  parsePrimitive,
  unrolled,
  expectedIn,
});
const SS = published("March SS");
const foundBy = (march, faults) =>
  faults.filter((fault) => detects(march, fault)).map(({ name }) => name);
const words = (line) =>
  line.map((word) => word.toString(16).toUpperCase().padStart(8, "0")).join(" ");

function listing(march, shape) {
  const [program] = programsFor(march, shape);
  return accessesOf(program, shape).map(({ role, kind, tag, pattern }) => ({
    text: `${role === "reorder" ? "RO" : kind === "store" ? "w" : "r"} ${program.tags[tag].toString(16).toUpperCase()}`,
    ...{ kind, pattern },
  }));
}

test("the paper's two-way example, with the paper's tags", () => {
  const accesses = listing(parseMarch("up(w1); up(r1,w0)"), {
    ...SMALL_CACHE,
    ways: 2,
    tagBits: 3,
  });
  expect(accesses.map(({ text }) => text).join(", ")).toBe(
    "w 0, w 1, r 0, RO 1, w 7, r 1, RO 7, w 6",
  );
});

test.each([
  ["SOA March C--", [30, 100, 360]],
  ["March C-", [28, 88, 304]],
  ["March SS", [60, 184, 624]],
])("%s makes %j accesses to a set of 2, 4 and 8 ways", (name, counts) => {
  const countFor = (ways) =>
    listing(published(name), { ...SMALL_CACHE, ways }).filter(({ kind }) => kind !== "invalidate")
      .length;
  expect([2, 4, 8].map(countFor)).toEqual(counts);
});

test("Figure 6: a write-back cache shows a wrong tag by what memory held", () => {
  const shape = {
    ...SMALL_CACHE,
    sets: 1,
    ways: 2,
    tagBits: 3,
    writeBack: true,
    missCounter: false,
  };
  const march = published("SOA March C--");
  expect(
    listing(march, shape)
      .slice(0, 7)
      .map(({ text, pattern }) => `${text}/${pattern}`),
  ).toEqual(["w 0/0", "w 1/0", "w 7/0", "w 6/0", "w 0/1", "w 1/1", "r 0/1"]);
  const unit = cacheWith(shape, "tag", {
    kind: "stuck-at",
    sites: [{ row: 0, column: 1 }],
    value: 1,
  });
  expect(runner(programsFor(march, shape)[0], shape)(unit).step).toMatchObject({
    kind: "load",
    tag: 0,
    role: "march",
  });
});

test.each([1, 2, 4, 8])(
  "with %i ways, every access lands on its line and raises no alarm, whatever the cache is like",
  (ways) => {
    const marches = [
      SS,
      published("March AB1"),
      published("PMOVI"),
      parseMarch("down(w0,w1,r1); up(w1,w0); down(w1); up(r1)"),
    ];
    const all = STANDARD_TESTS.map(([name]) => published(name));
    for (const kind of range(32)) {
      const [instructions, writeBack, writeAllocate, missCounter, invalidate] = range(5).map(
        (bit) => ((kind >> bit) & 1) === 1,
      );
      const shape = {
        sets: 2,
        ways,
        lineWords: 4,
        tagBits: 4 + (kind % 3),
        instructions,
        writeBack,
        writeAllocate,
        missCounter,
        invalidate,
      };
      for (const program of [...marches, all[kind % all.length]].flatMap((march) =>
        programsFor(march, shape, 0xaaaa_aaaa),
      )) {
        const [unit, astray] = [cacheWith(shape, "tag"), []];
        const watch = (step, set) =>
          /load|store|jump/.test(step.kind) &&
          unit.cache.lastLine !== set * ways + step.way &&
          astray.push(step);
        expect([shape, runner(program, shape)(unit, undefined, watch), astray]).toEqual([
          shape,
          undefined,
          [],
        ]);
      }
    }
  },
);

test.each([
  ["March C-", {}],
  ["March SS", { writeBack: true, missCounter: false }],
  ["March RAW", { writeAllocate: false }],
])(
  "%s finds in the data array all that it finds in a plain memory, in every place: %j",
  (name, kind) => {
    const [march, shape] = [published(name), { ...SMALL_CACHE, ways: 2, lineWords: 2, ...kind }];
    const names = foundBy(march, [...FAULT_SETS.static(), ...FAULT_SETS.dynamic()]);
    const { faults, detected } = coverage(programsFor(march, shape)[1], shape, names, (each) =>
      placesIn(each, 8, [31], 2, 32),
    );
    expect([detected, faults > 1400]).toEqual([faults, true]);
  },
);

// The benchmark injects them all.
test.each([
  ["March C-", {}],
  ["March SS", {}],
  ["March SS", { missCounter: false }],
  ["March SS", { missCounter: false, writeBack: true }],
  ["March SS", { invalidate: false }],
  [
    "March SS",
    { invalidate: false, missCounter: false, instructions: true, lineWords: 4, tagBits: 5 },
  ],
])(
  "%s finds a sample of directory faults; by the counter, only if every access is checked: %j",
  (name, kind) => {
    const [march, shape] = [published(name), { ...SMALL_CACHE, ...kind }];
    const grade = (counts) =>
      coverage(
        programsFor(march, shape)[0],
        shape,
        foundBy(march, FAULT_SETS.static()),
        (each) => placesIn(each, 8, range(shape.tagBits)),
        { counts, stride: shape.instructions ? 97 : 23 },
      );
    const [ours, papers] = [
      grade(),
      grade(({ role, kind: access }) => role === "march" && /load|jump/.test(access)),
    ];
    expect(ours.detected).toBe(ours.faults);
    // A refill leaves wrong data behind for a later read to find, but no count.
    expect(papers.detected < 0.9 * ours.faults).toBe(shape.missCounter);
  },
);

test("the code is the paper's, and any two words are test instructions together in some layout", () => {
  const layouts = layoutsOf(8);
  expect(testLines(8, layouts[2]).map(words)).toEqual([
    "DAD54157 D8D54157 D6D54157 D4D54157 D2D54157 D0D54157 81C42008 01000000",
    "252ABEA8 272ABEA8 292ABEA8 2B2ABEA8 2D2ABEA8 2F2ABEA8 81C42008 01000000",
  ]);
  expect(words(directoryLines(8)[1].slice(0, 2))).toBe("AFC42008 01000000");
  expect(layouts.map(({ returnAt }) => returnAt)).toEqual([0, 3, 6]);
});

test.each([
  [8, true],
  [8, false],
  [4, true],
  [16, true],
])(
  "in a line of %i instructions, the three layouts find every stuck bit, and no one alone does; invalidation: %s",
  (lineWords, invalidate) => {
    const shape = { ...SMALL_CACHE, sets: 1, ways: 2, lineWords, instructions: true, invalidate };
    const runs = programsFor(published("MATS+"), shape)
      .slice(1)
      .map((program) => runner(program, shape));
    const found = range(64 * lineWords).map((i) =>
      runs.map(
        (run) =>
          !!run(
            cacheWith(shape, "data", {
              kind: "stuck-at",
              sites: [{ row: 1, column: i >> 1 }],
              value: i & 1,
            }),
          ),
      ),
    );
    expect(found.filter((by) => !by.includes(true))).toEqual([]);
    expect(range(3).map((layout) => found.every((by) => by[layout]))).toEqual([
      false,
      false,
      false,
    ]);
  },
);

test("steps are three bytes each, as the specification lays them out", () => {
  const elements = [
    {
      descending: true,
      steps: [
        { kind: "load", tag: 2, pattern: 1, word: "each" },
        { kind: "store", tag: 2, pattern: 0, word: "each" },
        { kind: "jump", tag: 1, pattern: 0, word: 5 },
      ],
    },
  ];
  const bytes = Uint8Array.of(0x38, 2, 0, 0x31, 2, 0, 0x64, 1, 5);
  expect([encodeSteps(elements), decodeSteps(bytes)]).toEqual([bytes, elements]);
  expect(unrolled(elements[0], 2).map(({ kind, word }) => kind + word)).toEqual([
    "load1",
    "store1",
    "load0",
    "store0",
    "jump5",
  ]);
  expect(
    [bytes.slice(0, 6), bytes.slice(0, 8), bytes.with(0, 0x18), bytes.with(0, 0x3d)].map(
      decodeSteps,
    ),
  ).toEqual(Array(4).fill(undefined));
});
