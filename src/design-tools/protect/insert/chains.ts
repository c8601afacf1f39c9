/** Chooses how many chains there are, and how long. */

/** The engine needs this many rows. */
const MIN_LENGTH = 4;
/** Chains of about this length keep a slice short. */
const USUAL_LENGTH = 16;
/** One request on the link carries a row of this many chains, so patterns travel best in whole ones. */
const CHAINS_PER_WORD = 32;
/** The engine's registers have room for 256 words in a row. */
export const MAX_CHAINS = 256 * CHAINS_PER_WORD;

export interface ChainShape {
  chains: number;
  length: number;
}

export function shortestSlice(overheadClocks: number): number {
  return 2 * MIN_LENGTH + overheadClocks;
}

function smallestShape(cells: number, maxLength: number): ChainShape {
  const usual = Math.min(CHAINS_PER_WORD, Math.ceil(cells / USUAL_LENGTH));
  const needed = Math.ceil(cells / maxLength);
  const wholeWords = CHAINS_PER_WORD * Math.ceil(needed / CHAINS_PER_WORD);
  const most = Math.max(1, needed > CHAINS_PER_WORD ? wholeWords : Math.max(usual, needed));
  const length = Math.max(MIN_LENGTH, Math.ceil(cells / most));
  return { chains: Math.max(1, Math.ceil(cells / length)), length };
}

/**
 * A cell in row 0 cannot launch an edge at speed. So that row is left to the `quiet` cells, which
 * need not, and to spare ones.
 */
export function shapeFor(cells: number, quiet: number, maxLength: number): ChainShape {
  for (let spares = 0; ; spares++) {
    const shape = smallestShape(cells + spares, maxLength);
    if (shape.chains * shape.length - cells + quiet >= shape.chains) return shape;
  }
}
