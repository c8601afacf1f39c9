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
  if (rows.length <= FEW_ROWS) return tryEveryPair(rows);
  // A sample mostly shows a good input, for a fraction of the work.
  const step = Math.ceil(rows.length / FEW_ROWS);
  const sample = rows.filter((_, i) => i % step === 0);
  const halves = halvesOf(rows, bestDivider(sample)) ?? halvesOf(rows, bestDivider(rows));
  if (!halves) return tryEveryPair(rows);
  return findConflict(halves.low) ?? findConflict(halves.high);
}

/** Undefined if dividing by this input is not worthwhile. */
function halvesOf(rows: readonly Row[], input: number): { low: Row[]; high: Row[] } | undefined {
  const low = rows.filter(({ inputs }) => inputs[input] !== "1");
  const high = rows.filter(({ inputs }) => inputs[input] !== "0");
  const pairs = low.length ** 2 + high.length ** 2;
  return pairs < WORTHWHILE * rows.length ** 2 ? { low, high } : undefined;
}

function haveOppositeOutputs(rows: readonly Row[]): boolean {
  const seen: (string | undefined)[] = [];
  for (const { outputs } of rows) {
    for (let output = 0; output < outputs.length; output++) {
      const mark = outputs[output];
      if (mark !== "0" && mark !== "1") continue;
      seen[output] ??= mark;
      if (seen[output] !== mark) return true;
    }
  }
  return false;
}

/** The input that leaves the fewest pairs of rows to be tried. */
function bestDivider(rows: readonly Row[]): number {
  let best = 0;
  let fewestPairs = Infinity;
  for (let input = 0; input < rows[0].inputs.length; input++) {
    let low = 0;
    let high = 0;
    for (const { inputs } of rows) {
      if (inputs[input] !== "1") low++;
      if (inputs[input] !== "0") high++;
    }
    const pairs = low ** 2 + high ** 2;
    if (pairs >= fewestPairs) continue;
    best = input;
    fewestPairs = pairs;
  }
  return best;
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
