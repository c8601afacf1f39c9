/** A cache's test as the bytes of `RunAccesses`, and what the board observes as it runs. */
import { crc32, packUint32 } from "./bytes.js";

const STEP_KINDS = ["load", "store", "bypass", "invalidate", "jump"] as const;

export interface Step {
  kind: (typeof STEP_KINDS)[number];
  /** Indices into the request's tags and patterns. */
  tag: number;
  pattern: number;
  /** Steps in a row with "each" and one tag are repeated together, for one word after another. */
  word: number | "each";
}

export interface StepElement<Each extends Step = Step> {
  descending: boolean;
  steps: Each[];
}

export const MAX_SETS = 32;
const STEP_BYTES = 3;
export const OBSERVATION_BYTES = 5;
/** Bits of an observation's first byte. */
export const [MISSED, TRAPPED] = [1, 2];

/** Before a jump, register i holds i times this; and the halfword that `ldsha [%l5 + %l7] 0x0A` finds. */
export const REGISTER_STEP = 64;
export const POOL = { space: 0x0a, address: REGISTER_STEP * (21 + 23), halfword: 0x8a5a };
export const RETURN_REGISTER = 16;

const [PATTERN, EACH_WORD, DESCENDING, LAST] = [0x08, 0x10, 0x20, 0x40];

export function encodeSteps(elements: readonly StepElement[]): Uint8Array {
  return Uint8Array.from(
    elements.flatMap(({ descending, steps }) =>
      steps.flatMap(({ kind, tag, pattern, word }, i) => [
        STEP_KINDS.indexOf(kind) |
          (pattern ? PATTERN : 0) |
          (word === "each" ? EACH_WORD : 0) |
          (descending ? DESCENDING : 0) |
          (i === steps.length - 1 ? LAST : 0),
        tag,
        word === "each" ? 0 : word,
      ]),
    ),
  );
}

/** Returns undefined for steps that break a rule of the specification. */
export function decodeSteps(bytes: Uint8Array): StepElement[] | undefined {
  const elements: StepElement[] = [];
  let isOpen = false;
  for (let at = 0; at < bytes.length; at += STEP_BYTES) {
    const [flags, tag, word] = bytes.subarray(at, at + STEP_BYTES);
    const [kind, descending] = [STEP_KINDS.at(flags & 7), (flags & DESCENDING) !== 0];
    if (!isOpen) elements.push({ descending, steps: [] });
    const element = elements[elements.length - 1];
    if (!kind || flags > 0x7f || element.descending !== descending) return undefined;
    element.steps.push({
      kind,
      tag,
      pattern: flags & PATTERN ? 1 : 0,
      word: flags & EACH_WORD ? "each" : word,
    });
    isOpen = !(flags & LAST);
  }
  return isOpen || elements.length === 0 || bytes.length % STEP_BYTES !== 0 ? undefined : elements;
}

/** The accesses that an element makes in one set, in order. */
export function unrolled<Each extends Step>(
  { descending, steps }: StepElement<Each>,
  lineWords: number,
): (Each & { word: number })[] {
  const accesses: (Each & { word: number })[] = [];
  for (let [from, to] = [0, 1]; from < steps.length; from = to++) {
    const { word, tag } = steps[from];
    while (word === "each" && steps.at(to)?.word === "each" && steps[to].tag === tag) to++;
    for (let i = 0; i < (word === "each" ? lineWords : 1); i++)
      for (const step of steps.slice(from, to))
        accesses.push({
          ...step,
          word: word !== "each" ? word : descending ? lineWords - 1 - i : i,
        });
  }
  return accesses;
}

export function addressOf(
  shape: { sets: number; lineWords: number },
  tag: number,
  set: number,
  word: number,
): number {
  return 4 * ((tag * shape.sets + set) * shape.lineWords + word);
}

/** What a jump observes. Register 0 is constant, and the return address is the board's own. */
export function registersCrc(registers: readonly number[]): number {
  return crc32(packUint32(registers.filter((_, i) => i !== 0 && i !== RETURN_REGISTER)));
}
