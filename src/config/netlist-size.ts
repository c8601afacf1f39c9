/** Refuses a netlist that is past a limit, or that would exhaust the heap, before it is read. */
import { getHeapStatistics } from "node:v8";
import {
  MAX_PARTS,
  MAX_WIDTH,
  MORE_HEAP,
  TooLargeError,
  tooManyParts,
} from "../methods/netlist/size.js";

const MEGABYTE = 2 ** 20;
/** The young generation and the program itself. */
const RESERVED_BYTES = 80 * MEGABYTE;
/** What a gate takes at the peak of reading it, with a margin. */
const BYTES_PER_PART = 1000;
/** Yosys's JSON has a cell and a net for each gate, and each is copied twice. */
const BYTES_PER_SYNTHESISED_PART = 6000;

export interface Footprint {
  /** Matches once for each gate, flip-flop or instance. With two groups, once for each bit of that range. */
  part?: RegExp;
  /** Where a part takes more than a plain gate does. */
  bytesPerPart?: number;
  bytesPerLine: number;
  bytesPerCharacter: number;
}

export const FOOTPRINTS = {
  bench: { part: /^[^#=\n]*=/gm, bytesPerLine: 100, bytesPerCharacter: 8 },
  blif: {
    part: /^[ \t]*\.(?:names|latch|subckt|gate|conn)\b/gim,
    bytesPerLine: 60,
    bytesPerCharacter: 8,
  },
  verilog: {
    part: /\b(?:wire|reg|logic)\s*\[(\d{1,9}):(\d{1,9})\]|\b(?:assign|x?n?or|n?and|not|buf)\b[^;/]{1,200};/g,
    bytesPerLine: 0,
    bytesPerCharacter: 3,
  },
  json: { part: /"connections"/g, bytesPerPart: 4000, bytesPerLine: 0, bytesPerCharacter: 12 },
  rtlil: { part: /^ *cell /gm, bytesPerLine: 0, bytesPerCharacter: 3 },
  table: { bytesPerLine: 1000, bytesPerCharacter: 25 },
  patterns: { bytesPerLine: 250, bytesPerCharacter: 2 },
} satisfies Record<string, Footprint>;

function roomInBytes(): number {
  return Math.max(MEGABYTE, getHeapStatistics().heap_size_limit - RESERVED_BYTES);
}

/** How many gates and instances a netlist may have in this process. */
export function partsThatFit(bytesPerPart = BYTES_PER_PART): number {
  return Math.min(MAX_PARTS, Math.floor(roomInBytes() / bytesPerPart));
}

export function synthesisedPartsThatFit(): number {
  return partsThatFit(BYTES_PER_SYNTHESISED_PART);
}

/** The longest JSON from Yosys that can be taken in. No string can be much over 500 MB. */
export function jsonBytesThatFit(): number {
  return Math.min(500 * MEGABYTE, roomInBytes() / FOOTPRINTS.json.bytesPerCharacter);
}

export function refuseOversized(text: string, footprint: Footprint): void {
  const parts = footprint.part ? partsIn(text, footprint.part) : 0;
  if (parts > MAX_PARTS) throw tooManyParts(1, MAX_PARTS);
  const maxParts = partsThatFit(footprint.bytesPerPart);
  if (parts > maxParts) throw tooManyParts(1, maxParts);

  let lines = 1;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) lines++;
  const bytes = lines * footprint.bytesPerLine + text.length * footprint.bytesPerCharacter;
  if (bytes <= roomInBytes()) return;
  const needed = Math.ceil(bytes / MEGABYTE);
  const room = Math.floor(roomInBytes() / MEGABYTE);
  throw new TooLargeError(
    1,
    `The file is too large: reading it takes about ${needed} MB, and the limit of this process is ${room} MB.`,
    `Divide it, or ${MORE_HEAP}`,
  );
}

/** A vector's bits are driven by the statements that are counted too, so the larger count is taken. */
function partsIn(text: string, pattern: RegExp): number {
  let statements = 0;
  let bits = 0;
  for (const match of text.matchAll(pattern)) {
    const left = match.at(1);
    if (left === undefined) statements++;
    else bits += Math.min(MAX_WIDTH, Math.abs(Number(left) - Number(match[2])) + 1);
    if (statements > MAX_PARTS || bits > MAX_PARTS) break;
  }
  return Math.max(statements, bits);
}
