/** Patterns one by one, and 32 to a block. */
import { type Random, randomBelow } from "../random.js";
import type { Block } from "./detector.js";

/** A 0 or a 1 for each input. */
export type Pattern = Uint8Array;

export function randomBlock(inputs: number, random: Random): Block {
  return new Int32Array(inputs).map(() => randomBelow(random, 2 ** 32));
}

export function* randomBlocks(inputs: number, patterns: number, random: Random): Generator<Block> {
  for (let made = 0; made < patterns; made += 32) yield randomBlock(inputs, random);
}

/** The last block is filled up with copies of the last pattern. */
export function* blocksOf(patterns: readonly Pattern[]): Generator<Block> {
  for (let first = 0; first < patterns.length; first += 32) {
    const block = new Int32Array(patterns[0].length);
    for (let lane = 0; lane < 32; lane++) {
      const pattern = patterns[Math.min(first + lane, patterns.length - 1)];
      for (let input = 0; input < block.length; input++) block[input] |= pattern[input] << lane;
    }
    yield block;
  }
}
