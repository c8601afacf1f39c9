/** A whole test of one copy of a design, as steps of a fraction of a second each. */
import { SliceMode } from "../../../../firmware-protocol/codec/messages.js";
import { byOutput } from "../../../eda/design/netlist.js";
import { frameOf } from "../../../eda/scan/frame.js";
import { FrameSimulator, inBatches } from "../../../eda/scan/frame-simulator.js";
import { randomPattern } from "../../../eda/scan/pattern-pool.js";
import { type Pattern, positionsOf, type ScanDesign } from "../../../eda/scan/scan-design.js";
import { range } from "../../../methods/lists.js";
import type { Random } from "../../../methods/random.js";
import {
  ANY,
  checksumSlice,
  MARCH_MODES,
  marchSlice,
  type MemoryGroup,
  memoryGroupsOf,
} from "./memory-test.js";

export type Check = "buffer" | "shift" | "reset" | "march" | "checksum" | "capture";

export interface Slices {
  patterns: Pattern[];
  expected: Pattern[];
}

export interface Step {
  check: Check;
  mode: SliceMode;
  /** What is random in them differs from round to round. */
  slices: (random: Random) => Slices;
  /** For two captures in a row: the state that each pattern's first should give. */
  between?: Pattern[];
  /** For a test of memories: the word that each slice begins at. */
  memories?: { group: MemoryGroup; words: number[] };
}

/** The steps that come first, and on which all others rely. */
export const BUFFER_STEP = 0;
export const SHIFT_STEP = 1;

/** The stored patterns, with what a sound design makes of them. */
export interface StoredSlices {
  once: Slices;
  /** `between` is the state after the first of the two captures. */
  twice: Slices & { between: Pattern[] };
}

export function storedSlicesOf(
  design: ScanDesign,
  patterns: Pattern[],
  twicePatterns: Pattern[],
): StoredSlices {
  const simulator = new FrameSimulator(frameOf(design));
  const between = simulator.responsesOf(twicePatterns);
  return {
    once: { patterns, expected: simulator.responsesOf(patterns) },
    twice: { patterns: twicePatterns, between, expected: simulator.responsesOf(between) },
  };
}

export function differs(expected: Pattern, response: Pattern): boolean {
  return expected.some((level, position) => level !== ANY && level !== response[position]);
}

/** So that every bit is tried at both levels. */
function withComplements(patterns: Pattern[]): Pattern[] {
  return patterns.flatMap((pattern) => [pattern, pattern.map((level) => 1 - level)]);
}

function echoStep(design: ScanDesign, check: Check, mode: SliceMode, pairs: number): Step {
  const slices = (random: Random): Slices => {
    const patterns = withComplements(
      range(pairs).map(() => randomPattern(positionsOf(design), random)),
    );
    return { patterns, expected: patterns };
  };
  return { check, mode, slices };
}

function resetSteps(design: ScanDesign): Step[] {
  const flipFlops = byOutput(design.netlist.flipFlops);
  const resetValues = design.cells[0].map((net) => {
    const cell = flipFlops.get(net);
    // A flip-flop on the falling edge is read through the cell after it.
    const before = cell && flipFlops.get(cell.data);
    const flipFlop = before?.falling ? before : cell;
    return flipFlop?.isAsynchronous ? flipFlop.resetValue : undefined;
  });
  if (resetValues.every((value) => value === undefined)) return [];
  const slices = (random: Random): Slices => {
    const patterns = withComplements([randomPattern(positionsOf(design), random)]);
    const expected = patterns.map((pattern) => pattern.map((level, i) => resetValues[i] ?? level));
    return { patterns, expected };
  };
  return [{ check: "reset", mode: SliceMode.SLICE_RESET, slices }];
}

function memorySteps(design: ScanDesign, group: MemoryGroup): Step[] {
  const modes = group.isRom ? [SliceMode.SLICE_MARCH_FIRST_HALF] : MARCH_MODES;
  return inBatches(group.words).flatMap((words) =>
    modes.map((mode): Step => {
      const slices = (random: Random): Slices => {
        const made = words.map((word) =>
          group.isRom
            ? checksumSlice(design, group, word, random)
            : marchSlice(design, group, mode, word, random),
        );
        return {
          patterns: made.map(({ pattern }) => pattern),
          expected: made.map(({ expected }) => expected),
        };
      };
      return {
        check: group.isRom ? "checksum" : "march",
        mode,
        slices,
        memories: { group, words },
      };
    }),
  );
}

function captureSteps(mode: SliceMode, stored: Slices & { between?: Pattern[] }): Step[] {
  const responses = inBatches(stored.expected);
  const between = inBatches(stored.between ?? []);
  return inBatches(stored.patterns).map((patterns, i) => ({
    check: "capture",
    mode,
    slices: () => ({ patterns, expected: responses[i] }),
    between: between.at(i),
  }));
}

export function roundOf(
  design: ScanDesign,
  { once, twice }: StoredSlices,
  atSpeed: boolean,
): Step[] {
  const captures = atSpeed
    ? [
        ...captureSteps(SliceMode.SLICE_AT_SPEED, once),
        ...captureSteps(SliceMode.SLICE_TWICE, twice),
      ]
    : captureSteps(SliceMode.SLICE_CAPTURE, once);
  return [
    echoStep(design, "buffer", SliceMode.SLICE_NONE, 1),
    echoStep(design, "shift", SliceMode.SLICE_FLUSH, 2),
    ...resetSteps(design),
    // A memory is tested through logic that the captures test, and most faults show in the first of those.
    ...captures,
    ...memoryGroupsOf(design).flatMap((group) => memorySteps(design, group)),
  ];
}
