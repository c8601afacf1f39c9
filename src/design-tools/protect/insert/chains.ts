/** Chooses how many chains there are, and how long. */

/** The engine needs this many rows. */
const MIN_LENGTH = 4;
/** Chains of about this length keep a slice short. */
const USUAL_LENGTH = 16;
/** One request on the link carries a row of this many chains, so patterns travel best in whole ones. */
const CHAINS_PER_WORD = 32;
/** With so few chains, a last row of spare cells is cheap. It lets every flip-flop launch an edge at speed. */
const FEW_CHAINS = 4;

export interface ChainShape {
  chains: number;
  length: number;
  /** Rows, from row 0, that hold none of the design's cells. */
  spareRows: number;
}

export function shortestSlice(overheadClocks: number): number {
  return 2 * MIN_LENGTH + overheadClocks;
}

export function shapeFor(cells: number, maxLength: number): ChainShape {
  const usual = Math.min(CHAINS_PER_WORD, Math.ceil(cells / USUAL_LENGTH));
  const needed = Math.ceil(cells / maxLength);
  const wholeWords = CHAINS_PER_WORD * Math.ceil(needed / CHAINS_PER_WORD);
  const most = Math.max(1, needed > CHAINS_PER_WORD ? wholeWords : Math.max(usual, needed));
  const rows = Math.max(1, Math.ceil(cells / most));
  const chains = Math.max(1, Math.ceil(cells / rows));
  const wanted = chains <= FEW_CHAINS && rows < maxLength ? rows + 1 : rows;
  const length = Math.max(MIN_LENGTH, wanted);
  return { chains, length, spareRows: length - rows };
}
