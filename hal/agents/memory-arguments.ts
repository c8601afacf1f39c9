/** The specification's rules for the requests to a memory. Each check throws `Refused`. */
import { bytesFor } from "../../firmware-protocol/codec/bytes.js";
import { decodeMarch, type MarchElement } from "../../firmware-protocol/codec/march-program.js";
import type { RequestBody } from "../../firmware-protocol/codec/messages.js";
import { areValues, demand } from "./answers.js";

export interface MemoryLimits {
  rows: number;
  wordsPerRow: number;
  wordBits: number;
  spareRows: number;
  spareColumns: number;
  maxSliceWords: number;
}

export type Spares = RequestBody<"setSpares">;

export function isWord(bytes: Uint8Array, wordBits: number): boolean {
  return bytes.length === bytesFor(wordBits) && areValues(bytes, wordBits);
}

export function checkSlice(
  limits: MemoryLimits,
  { ranges, program, background }: RequestBody<"marchSlice">,
): { addresses: number[]; elements: MarchElement[] } {
  const total = ranges.reduce((sum, { words }) => sum + words, 0);
  demand(ranges.length >= 1 && ranges.length <= 2, "a slice has one or two ranges");
  demand(total <= limits.maxSliceWords, "the slice is too long");
  const addresses: number[] = [];
  let end = 0;
  for (const { first, words } of ranges) {
    const fits = first >= end && first + words <= limits.rows * limits.wordsPerRow;
    demand(words > 0 && fits, "a range is out of place");
    end = first + words;
    for (let address = first; address < end; address++) addresses.push(address);
  }
  const elements = decodeMarch(program);
  demand(elements, "the program is malformed");
  demand(isWord(background, limits.wordBits), "the background has the wrong width");
  return { addresses, elements };
}

export function checkSpares(limits: MemoryLimits, { rows, columns }: Spares, used: Spares): void {
  const continues = (next: number[], now: number[]): boolean =>
    now.every((line, i) => next[i] === line);
  const allBelow = (lines: number[], end: number): boolean => lines.every((line) => line < end);
  demand(
    rows.length <= limits.spareRows && columns.length <= limits.spareColumns,
    "too few spares",
  );
  demand(continues(rows, used.rows) && continues(columns, used.columns), "a spare is in use");
  demand(allBelow(rows, limits.rows), "no such row");
  demand(allBelow(columns, limits.wordsPerRow * limits.wordBits), "no such column");
}
