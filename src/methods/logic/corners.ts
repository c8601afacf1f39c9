/**
 * Patterns for a block whose gates are not known. Random ones almost never carry across a whole word, or make two words equal.
 * These do, whether its operands lie side by side or interleaved: each is a striped background with at most one bit flipped.
 */
import { bytesFor, packValues } from "../../../firmware-protocol/codec/bytes.js";
import { type Pattern, randomPattern } from "../faults/patterns.js";
import { type Random, randomBelow, shuffled } from "../random.js";
import { PART } from "./top-up.js";

/** Each lies between two random patterns, so that a net which only a corner sets also rises and falls at speed. */
const CORNERS_PER_PART = PART / 2 - 1;
/** They cross the link in every round, so a wide block gets a sample. */
const MOST_BYTES = 32_768;

/** Bit i of a pattern is input i. */
export function cornerParts(inputs: number, random: Random): Uint8Array[][] {
  const backgrounds = stripeWidths(inputs).flatMap((width) =>
    [0, 1].map((first) =>
      Uint8Array.from({ length: inputs }, (_, i) => (first + Math.floor(i / width)) % 2),
    ),
  );
  const flips = inputs + 1;
  const all = backgrounds.length * flips;
  const most = CORNERS_PER_PART * Math.floor(MOST_BYTES / (PART * bytesFor(inputs)));
  const chosen =
    all <= most
      ? shuffled(random, [...Array(all).keys()])
      : Array.from({ length: most }, () => randomBelow(random, all));
  const corner = (number: number): Pattern =>
    backgrounds[Math.floor(number / flips)].map((bit, i) => bit ^ Number(i === number % flips));
  return Array.from({ length: Math.ceil(chosen.length / CORNERS_PER_PART) }, (_, part) => {
    const own = chosen.slice(CORNERS_PER_PART * part, CORNERS_PER_PART * (part + 1));
    return Array.from({ length: PART }, (_, i) =>
      packValues([
        i % 2 === 1 && i >> 1 < own.length ? corner(own[i >> 1]) : randomPattern(inputs, random),
      ]),
    );
  });
}

/** Solid, halves, and the powers of two. */
function stripeWidths(inputs: number): number[] {
  const powers = Array.from({ length: 31 }, (_, i) => 2 ** i);
  return [...new Set([inputs, inputs >> 1, ...powers])].filter(
    (width) => width >= 1 && width <= inputs,
  );
}
