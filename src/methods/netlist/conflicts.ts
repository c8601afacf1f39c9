/** Finds two rows of a table that can both apply, and that disagree, without trying every pair. */
import type { Row } from "../twolevel/table.js";

export interface Conflict {
  earlier: Row;
  later: Row;
}

/** Up to so many rows, trying every pair is quicker than dividing them. */
const FEW_ROWS = 16;
/** A division must leave at most this share of the pairs, or rows with dashes would multiply. */
const WORTHWHILE = 0.95;

/** Two rows that overlap are both in one of the halves that any input divides the table into. */
export function findConflict(rows: readonly Row[]): Conflict | undefined {
  if (!haveOppositeOutputs(rows)) return undefined;
  const input = rows.length > FEW_ROWS ? bestDivider(rows) : undefined;
  if (input === undefined) return tryEveryPair(rows);
  const whereLow = rows.filter(({ inputs }) => inputs[input] !== "1");
  const whereHigh = rows.filter(({ inputs }) => inputs[input] !== "0");
  return findConflict(whereLow) ?? findConflict(whereHigh);
}

function haveOppositeOutputs(rows: readonly Row[]): boolean {
  if (rows.length < 2) return false;
  const { zeros, ones } = digitCounts(rows, "outputs");
  return zeros.some((count, output) => count > 0 && ones[output] > 0);
}

function bestDivider(rows: readonly Row[]): number | undefined {
  const { zeros, ones } = digitCounts(rows, "inputs");
  let best: number | undefined;
  let fewestPairs = WORTHWHILE * rows.length ** 2;
  for (let input = 0; input < zeros.length; input++) {
    const pairs = (rows.length - zeros[input]) ** 2 + (rows.length - ones[input]) ** 2;
    if (pairs >= fewestPairs) continue;
    best = input;
    fewestPairs = pairs;
  }
  return best;
}

function digitCounts(
  rows: readonly Row[],
  side: "inputs" | "outputs",
): { zeros: number[]; ones: number[] } {
  const width = rows[0][side].length;
  const zeros = Array<number>(width).fill(0);
  const ones = Array<number>(width).fill(0);
  for (const row of rows) {
    const marks = row[side];
    for (let column = 0; column < width; column++) {
      if (marks[column] === "0") zeros[column]++;
      else if (marks[column] === "1") ones[column]++;
    }
  }
  return { zeros, ones };
}

function tryEveryPair(rows: readonly Row[]): Conflict | undefined {
  for (let i = 1; i < rows.length; i++) {
    const later = rows[i];
    for (let j = 0; j < i; j++) {
      const earlier = rows[j];
      const agree = areCompatible(earlier.outputs, later.outputs);
      if (!agree && areCompatible(earlier.inputs, later.inputs)) return { earlier, later };
    }
  }
  return undefined;
}

/** Whether two cubes of `0`, `1` and anything else agree wherever both have a digit. */
function areCompatible(a: string, b: string): boolean {
  for (let i = 0; i < a.length; i++)
    if ((a[i] === "0" && b[i] === "1") || (a[i] === "1" && b[i] === "0")) return false;
  return true;
}
