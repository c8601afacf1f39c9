/**
 * The slices that test a design's memories.
 *
 * A RAM gets March C-, in the transparent form of Nicolaidis ("Theory of transparent BIST for
 * RAMs"), on two words at a time: each write inverts what was just read, so the contents come
 * back by themselves. One word is watched, and the other is its partner, whose address differs in
 * one bit. The engine returns the sum of two readings of the watched word, in which the user's
 * data cancels out. Four slices cover both orders of the two words, and both moments of reading.
 *
 * A ROM's words are summed, eight to a slice.
 */
import { SliceMode } from "../../../../firmware-protocol/codec/messages.js";
import type { Memory } from "../../../eda/design/netlist.js";
import { bitAt } from "../../../eda/design/truth-table.js";
import { randomPattern } from "../../../eda/scan/pattern-pool.js";
import type { MemoryTest, Pattern, ScanDesign } from "../../../eda/scan/scan-design.js";
import { range } from "../../../methods/lists.js";
import { type Random, randomBelow } from "../../../methods/random.js";

/** Stands in an expected response for a bit that may be anything. */
export const ANY = 2;
export const ROM_WORDS_PER_SLICE = 8;

export const MARCH_MODES = [
  SliceMode.SLICE_MARCH_FIRST_HALF,
  SliceMode.SLICE_MARCH_SECOND_HALF,
  SliceMode.SLICE_MARCH_FIRST_END,
  SliceMode.SLICE_MARCH_SECOND_END,
];

/** Memories of one shape, which are tested in the same slices. */
export interface MemoryGroup {
  tests: MemoryTest[];
  isRom: boolean;
  /** The first word of each slice, counted in the address bits that the test sets. */
  words: number[];
}

export interface MemorySlice {
  pattern: Pattern;
  expected: Pattern;
}

function wordRangeOf(test: MemoryTest, memory: Memory): { first: number; end: number } {
  const reachable = 2 ** test.addressBits.length;
  if (memory.block) return { first: 0, end: reachable };
  return {
    first: memory.firstAddress,
    end: Math.min(reachable, memory.firstAddress + memory.words),
  };
}

export function memoryGroupsOf({ memoryTests, netlist }: ScanDesign): MemoryGroup[] {
  const groups = new Map<string, MemoryGroup>();
  for (const test of memoryTests) {
    const { first, end } = wordRangeOf(test, netlist.memories[test.memory]);
    const isRom = test.select === undefined;
    const step = isRom ? ROM_WORDS_PER_SLICE : 1;
    const start = first - (first % step);
    const words = range(Math.ceil((end - start) / step)).map((i) => start + i * step);
    const key = [isRom, first, end].join();
    const group = groups.get(key) ?? { tests: [], isRom, words };
    group.tests.push(test);
    groups.set(key, group);
  }
  return [...groups.values()];
}

/** The memory's own address of a word. */
export function addressOf({ addressBits, fixedAddress }: MemoryTest, word: number): number {
  return addressBits.reduce((address, bit, i) => address | (bitAt(word, i) << bit), fixedAddress);
}

/** Random, but for the cells that allow writes. Nothing is expected of other groups' memories. */
function blankSlice(design: ScanDesign, word: number, random: Random): MemorySlice {
  const { steering, memoryTests } = design;
  const pattern = randomPattern(steering.rows * design.chains, random);
  steering.watched.forEach((position, bit) => (pattern[position] = bitAt(word, bit)));
  for (const { select } of memoryTests) if (select !== undefined) pattern[select] = 0;
  const expected = new Uint8Array(pattern.length).fill(ANY);
  return { pattern, expected };
}

function partnerOf({ tests, words }: MemoryGroup, word: number, random: Random): number {
  const last = words[words.length - 1];
  const neighbours = tests[0].addressBits.map((_, bit) => word ^ (1 << bit));
  const inRange = neighbours.filter((other) => other >= words[0] && other <= last);
  if (inRange.length > 0) return inRange[randomBelow(random, inRange.length)];
  return word === last ? words[0] : last;
}

export function marchSlice(
  design: ScanDesign,
  group: MemoryGroup,
  mode: SliceMode,
  word: number,
  random: Random,
): MemorySlice {
  const { partner: partnerCells, mask } = design.steering;
  const { pattern, expected } = blankSlice(design, word, random);
  const partner = partnerOf(group, word, random);
  partnerCells.forEach((position, bit) => (pattern[position] = bitAt(partner, bit)));
  // One slice in four inverts only some bits, which shows a fault between two bits of a word.
  if (mode !== SliceMode.SLICE_MARCH_SECOND_HALF)
    for (const position of mask) pattern[position] = 1;
  const isHalfWay =
    mode === SliceMode.SLICE_MARCH_FIRST_HALF || mode === SliceMode.SLICE_MARCH_SECOND_HALF;
  const isInverted = isHalfWay && partner !== word;
  for (const test of group.tests) {
    pattern[test.select as number] = 1;
    for (const { bit, position } of test.lanes.flat())
      expected[position] = pattern[position] ^ (isInverted ? pattern[mask[bit % mask.length]] : 0);
  }
  return { pattern, expected };
}

export function checksumSlice(
  design: ScanDesign,
  group: MemoryGroup,
  word: number,
  random: Random,
): MemorySlice {
  const { pattern, expected } = blankSlice(design, word, random);
  for (const test of group.tests) {
    const { contents, width, firstAddress } = design.netlist.memories[test.memory];
    for (const lanes of test.lanes) {
      let sums = lanes.map(({ position }) => pattern[position]);
      for (const offset of range(ROM_WORDS_PER_SLICE)) {
        const start = (addressOf(test, word + offset) - firstAddress) * width;
        const earlier = sums;
        sums = lanes.map(
          ({ bit }, i) => earlier[(i + 1) % lanes.length] ^ Number(contents?.[start + bit] === "1"),
        );
      }
      lanes.forEach(({ position }, i) => (expected[position] = sums[i]));
    }
  }
  return { pattern, expected };
}
