/** Patterns as the engine's buffer holds them: row by row, with a word of four bytes for every 32 chains. */
import type { Pattern, ScanDesign } from "./scan-design.js";

type Shape = Pick<ScanDesign, "chains" | "length">;

export const WORD_BYTES = 4;

export function wordsPerRow({ chains }: Shape): number {
  return Math.ceil(chains / 32);
}

/** A pattern may be of the first rows alone. */
export function bytesOf(shape: Shape, pattern: Pattern): Uint8Array {
  const { chains } = shape;
  const rowBytes = WORD_BYTES * wordsPerRow(shape);
  const bytes = new Uint8Array((pattern.length / chains) * rowBytes);
  for (let position = 0; position < pattern.length; position++) {
    const chain = position % chains;
    bytes[((position - chain) / chains) * rowBytes + (chain >> 3)] |=
      pattern[position] << (chain & 7);
  }
  return bytes;
}

export function patternOf(shape: Shape, bytes: Uint8Array): Pattern {
  const { chains } = shape;
  const rowBytes = WORD_BYTES * wordsPerRow(shape);
  const pattern = new Uint8Array((bytes.length / rowBytes) * chains);
  for (let position = 0; position < pattern.length; position++) {
    const chain = position % chains;
    pattern[position] =
      (bytes[((position - chain) / chains) * rowBytes + (chain >> 3)] >> (chain & 7)) & 1;
  }
  return pattern;
}
