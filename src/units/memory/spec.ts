import { integer, mapping, oneOf } from "../../config/fields.js";
import type { Section } from "../../config/section.js";
import { TIMING_KEYS } from "../timing-keys.js";
import type { BaseSpec } from "../unit.js";

export interface MemoryShape {
  rows: number;
  wordsPerRow: number;
  wordBits: number;
  spareRows: number;
  spareColumns: number;
}

export interface MemorySpec extends BaseSpec {
  kind: "memory";
  shape: MemoryShape;
}

/** Both lists of spares must fit the shortest message that a board may have. */
const MAX_SPARES = 32;
const MAX_WORDS = 2 ** 24;

export const memorySchema = mapping({
  kind: oneOf("memory"),
  rows: integer(1, 2 ** 20),
  wordsPerRow: integer(1, 4096),
  wordBits: integer(1, 256),
  spareRows: integer(0, MAX_SPARES).default(0),
  spareColumns: integer(0, MAX_SPARES).default(0),
  ...TIMING_KEYS,
});

export function readMemory(section: Section): MemorySpec {
  const { kind, every: everyMs, onlyInWindow, ...shape } = section.parse(memorySchema);
  if (shape.rows * shape.wordsPerRow > MAX_WORDS) {
    throw section.error(
      `A memory has at most ${MAX_WORDS} words.`,
      "Describe each bank as a unit of its own.",
    );
  }
  return { kind, everyMs, onlyInWindow, section, shape };
}
