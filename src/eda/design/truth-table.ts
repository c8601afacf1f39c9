/** Truth tables of up to four inputs, each held in one number. Input 0 is an entry's lowest bit. */
import { coversOf, type Cube, tableOf } from "../../methods/luts/table.js";

export const LUT_INPUTS = 4;
export const MAJORITY = 0b1110_1000;
export const BUFFER = 0b10;
export const INVERTER = 0b01;

export function bitAt(value: number, position: number): number {
  return (value >> position) & 1;
}

export function tableFrom(inputs: number, valueAt: (entry: number) => number | boolean): number {
  let table = 0;
  for (let entry = 0; entry < 1 << inputs; entry++) {
    if (valueAt(entry)) table |= 1 << entry;
  }
  return table;
}

/** The entry of a table whose input `pin` has been taken out, with that input put back. */
function withPin(entry: number, pin: number, level: number): number {
  const below = entry & ((1 << pin) - 1);
  return ((entry >> pin) << (pin + 1)) | (level << pin) | below;
}

/** The table of the other inputs, when one is held at a level. */
export function cofactor(table: number, inputs: number, pin: number, level: number): number {
  return tableFrom(inputs - 1, (entry) => bitAt(table, withPin(entry, pin, level)));
}

export function dependsOn(table: number, inputs: number, pin: number): boolean {
  return cofactor(table, inputs, pin, 0) !== cofactor(table, inputs, pin, 1);
}

/** As a table of four inputs that ignores the further ones. */
export function widened(table: number, inputs: number): number {
  return tableFrom(LUT_INPUTS, (entry) => bitAt(table, entry % (1 << inputs)));
}

const knownCovers = new Map<number, Cube[][]>();

/** Cubes that cover the table's zeros, and cubes that cover its ones. */
export function cubesOf(table: number, inputs: number): Cube[][] {
  const key = table * 8 + inputs;
  let covers = knownCovers.get(key);
  if (!covers) {
    covers = coversOf(tableOf(inputs, (entry) => bitAt(table, entry)));
    knownCovers.set(key, covers);
  }
  return covers;
}

/** The two entries of a table that begin at `at`, chosen between by `a`. */
function lookUpPair(table: number, at: number, a: number): number {
  const ifLow = -((table >> at) & 1);
  const ifHigh = -((table >> (at + 1)) & 1);
  return ifLow ^ (a & (ifLow ^ ifHigh));
}

function choose(select: number, ifLow: number, ifHigh: number): number {
  return ifLow ^ (select & (ifLow ^ ifHigh));
}

/** Evaluates a table of four inputs for 32 patterns at once, one in each bit of the words. */
export function lookUp(table: number, a: number, b: number, c: number, d: number): number {
  const first = choose(b, lookUpPair(table, 0, a), lookUpPair(table, 2, a));
  const second = choose(b, lookUpPair(table, 4, a), lookUpPair(table, 6, a));
  const third = choose(b, lookUpPair(table, 8, a), lookUpPair(table, 10, a));
  const fourth = choose(b, lookUpPair(table, 12, a), lookUpPair(table, 14, a));
  return choose(d, choose(c, first, second), choose(c, third, fourth));
}

export function countOnes(word: number): number {
  let count = 0;
  for (let rest = word; rest !== 0; rest &= rest - 1) count++;
  return count;
}
