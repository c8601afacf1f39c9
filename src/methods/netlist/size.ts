/** How large a netlist may be. Readers check this before they make the gates. */
import { NetlistError } from "./netlist.js";

export const MAX_PARTS = 5_000_000;
export const MAX_DEPTH = 200;
export const MAX_NESTING = 200;
export const MAX_WIDTH = 65_536;

/** A wide gate or a wide instance counts once for so many pins, since it takes that much memory. */
export const PINS_PER_PART = 8;

/** No other reader would do better with this file, so it is not handed to Yosys. */
export class TooLargeError extends NetlistError {}

export const MORE_HEAP =
  "give Node.js a larger heap, as with NODE_OPTIONS=--max-old-space-size=8192.";

const withCommas = (count: number): string => count.toLocaleString("en-US");

/** `maxParts` is below the usual limit where the process has too little memory for that. */
export function tooManyParts(line: number, maxParts: number): TooLargeError {
  const limit = `the limit of 5 million (${withCommas(MAX_PARTS)}) gates and instances`;
  if (maxParts >= MAX_PARTS) {
    const problem = `The design is too large: it is past ${limit}.`;
    return new TooLargeError(line, problem, "Test it in parts.");
  }
  return new TooLargeError(
    line,
    `The design is too large: of ${limit}, this process has memory for ${withCommas(maxParts)}.`,
    `Test it in parts, or ${MORE_HEAP}`,
  );
}

export function tooDeep(line: number): TooLargeError {
  const problem = `The design is too deep: it has more than ${MAX_DEPTH} levels of modules.`;
  return new TooLargeError(line, problem, "Flatten it, or test it in parts.");
}

export function tooWide(line: number): TooLargeError {
  return new TooLargeError(line, `This has more than ${MAX_WIDTH} bits.`, "Split it.");
}

/** Counts what a reader makes, where a few words of a file can stand for any number of gates. */
export class Budget {
  private parts = 0;
  private pins = 0;

  constructor(private readonly maxParts: number) {}

  addParts(count: number, line: number): void {
    this.parts += count;
    if (this.parts > this.maxParts) throw tooManyParts(line, this.maxParts);
  }

  addPins(count: number, line: number): void {
    this.pins += count;
    if (this.pins > PINS_PER_PART * this.maxParts) throw tooManyParts(line, this.maxParts);
  }
}
