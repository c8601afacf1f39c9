import { flag, integer, mapping, oneOf, parseInteger, scalar, text } from "../../config/fields.js";
import type { NamedTest } from "../../config/march-input.js";
import type { Section } from "../../config/section.js";
import { INSTRUCTION_LINE_WORDS } from "../../methods/cache/instructions.js";
import { type CacheShape, fewestTagBits } from "../../methods/cache/translate.js";
import { readTest, TEST_KEY } from "../march-key.js";
import { TIMING_KEYS } from "../timing-keys.js";
import type { BaseSpec } from "../unit.js";
import type { z } from "zod";

export interface CacheHardware extends CacheShape {
  /** Whether ways can be disabled, and how many single lines beside them. */
  disable: boolean;
  maxDisabledLines: number;
}

export interface CacheSpec extends BaseSpec {
  kind: "cache";
  shape: CacheHardware;
  test: NamedTest;
}

const MAX_TEST_LENGTH = 128;

function powerOfTwo(most: number): z.ZodType<number> {
  const choices = Array.from({ length: Math.log2(most) + 1 }, (_, i) => 2 ** i);
  return scalar(
    `a power of two up to ${most}`,
    (value) => choices.find((each) => each === parseInteger(value, 1, most)),
    { enum: choices },
  );
}

/** The keys that the test depends on. */
export const SHAPE_KEYS = {
  sets: powerOfTwo(2 ** 16),
  ways: integer(1, 16),
  lineWords: powerOfTwo(32),
  tagBits: integer(1, 30),
  instructions: flag.default(false),
  writeBack: flag.default(false),
  writeAllocate: flag.default(true),
  missCounter: flag.default(true),
  invalidate: flag.default(true),
  replacement: text("the replacement policy").default("lru"),
};

export const cacheSchema = mapping({
  kind: oneOf("cache"),
  ...SHAPE_KEYS,
  disable: flag.default(true),
  maxDisabledLines: integer(0, 32).default(0),
  test: TEST_KEY,
  ...TIMING_KEYS,
});

/** The key that stands in the way of the test, with the problem and its remedy. */
export function obstacleIn(
  shape: CacheShape,
  replacement: string,
): [keyof typeof SHAPE_KEYS, string, string] | undefined {
  const { sets, ways, lineWords, tagBits, instructions } = shape;
  const widest = 30 - Math.log2(sets * lineWords);
  if (ways > 1 && replacement.toLowerCase() !== "lru")
    return [
      "replacement",
      "Only true LRU lets an access be aimed at one line.",
      "Switch the cache to LRU, or test its arrays as memory units.",
    ];
  if (tagBits < fewestTagBits(ways) || tagBits > widest)
    return [
      "tagBits",
      `Tags of ${tagBits} bits do not suit these ways and 32-bit addresses.`,
      `Give ${fewestTagBits(ways)} to ${widest}.`,
    ];
  if (instructions && !INSTRUCTION_LINE_WORDS.includes(lineWords))
    return [
      "lineWords",
      "There is no test code for lines of this length.",
      `Give one of ${INSTRUCTION_LINE_WORDS.join(", ")}.`,
    ];
  return undefined;
}

export function readCache(section: Section): CacheSpec {
  const { kind, every: everyMs, onlyInWindow, replacement, ...shape } = section.parse(cacheSchema);
  delete shape.test;
  const obstacle = obstacleIn(shape, replacement);
  if (obstacle) throw section.at(obstacle[0]).error(obstacle[1], obstacle[2]);
  if (!shape.disable && shape.maxDisabledLines > 0)
    throw section
      .at("maxDisabledLines")
      .error(
        "A cache that cannot disable a way cannot disable a line.",
        "Remove this, or set disable: true.",
      );
  return { kind, everyMs, onlyInWindow, section, shape, test: readTest(section, MAX_TEST_LENGTH) };
}
