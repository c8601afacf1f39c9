/** Whole tests of a cache: accesses with their tags and patterns, and what each access should observe. */
import {
  addressOf,
  MISSED,
  OBSERVATION_BYTES,
  unrolled,
} from "../../../firmware-protocol/codec/cache-program.js";
import type { MarchTest } from "../march/notation.js";
import { directoryLines, layoutsOf, resultOf, testLines } from "./instructions.js";
import {
  type Access,
  type CacheShape,
  dataTest,
  directoryTest,
  fewestTagBits,
  instructionTest,
  type Translation,
  usesNearTags,
} from "./translate.js";

export interface CacheProgram {
  array: "directory" | "data";
  elements: Translation;
  tags: number[];
  patterns: number[][];
}

/**
 * The paper counts from 0. Where there is room, a parity bit keeps any two tags two bits apart, so that one
 * bad bit cannot make a line answer for another, which would then be blamed.
 */
function tagsFor({ ways, tagBits }: CacheShape, background: number): number[] {
  const hasRoom = tagBits >= fewestTagBits(ways) + 2;
  const ones = 2 ** tagBits - 1;
  const tags = Array.from(
    { length: ways },
    (_, i) => (hasRoom ? 2 * i + ((0x6996 >> i) & 1) : i) ^ (background & ones),
  );
  return [...tags, ...tags.map((tag) => tag ^ ones)];
}

/** The directory comes first, since the others rest on it. `background` is a word of 32 bits. */
export function programsFor(test: MarchTest, shape: CacheShape, background = 0): CacheProgram[] {
  const { lineWords, instructions } = shape;
  const tags = tagsFor(shape, background);
  const words = [background >>> 0, ~background >>> 0].map((word) =>
    Array<number>(lineWords).fill(word),
  );
  const data = instructions
    ? layoutsOf(lineWords).map((layout) => ({
        elements: instructionTest(test, shape, layout),
        patterns: testLines(lineWords, layout),
      }))
    : [{ elements: dataTest(test, shape), patterns: words }];
  return [
    {
      array: "directory",
      tags: usesNearTags(test, shape)
        ? [...tags, ...tags.map((tag) => tag ^ (1 << (shape.tagBits - 1)))]
        : tags,
      elements: directoryTest(test, shape),
      patterns: instructions ? directoryLines(lineWords) : words,
    },
    ...data.map((each) => ({ array: "data" as const, tags, ...each })),
  ];
}

/** Those of one set. */
export function accessesOf(
  { elements }: CacheProgram,
  { lineWords }: CacheShape,
): (Access & { word: number })[] {
  return elements.flatMap((element) => unrolled(element, lineWords));
}

export function expectedIn(program: CacheProgram, shape: CacheShape, set: number): Buffer {
  const accesses = accessesOf(program, shape);
  const observations = Buffer.alloc(OBSERVATION_BYTES * accesses.length);
  const results: number[] = [];
  accesses.forEach(({ kind, tag, pattern, word, misses }, i) => {
    const line = program.patterns[pattern];
    let value = kind === "load" ? line[word] : 0;
    if (kind === "jump")
      value = results[(2 * tag + pattern) * shape.lineWords + word] ??= resultOf(
        line,
        word,
        addressOf(shape, program.tags[tag], set, word),
      );
    observations[OBSERVATION_BYTES * i] = misses && shape.missCounter ? MISSED : 0;
    observations.writeUInt32LE(value, OBSERVATION_BYTES * i + 1);
  });
  return observations;
}
