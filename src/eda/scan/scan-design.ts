/**
 * A design with scan chains, as `protect` makes it and a host tests it.
 *
 * Its scan cells form a grid: `chains` columns and `length` rows, numbered row by row. A shift
 * moves every row one nearer to row 0, which leaves for the engine. A pattern or a response has a
 * byte, 0 or 1, for each of these positions.
 */
import type { DesignNetlist, Net } from "../design/netlist.js";

export type Pattern = Uint8Array;

/** The outputs of fb_scan_engine.v: how many bits each has, and its level while no slice runs. */
export const CONTROLS = {
  busy: { bits: 1, rest: 0 },
  run: { bits: 2, rest: 1 },
  run_falling: { bits: 2, rest: 1 },
  shift: { bits: 2, rest: 0 },
  shift_falling: { bits: 2, rest: 0 },
  isolate: { bits: 2, rest: 0 },
  mask_resets: { bits: 2, rest: 0 },
  pulse_resets: { bits: 2, rest: 0 },
  follow: { bits: 2, rest: 0 },
  hold: { bits: 1, rest: 0 },
  ram_open: { bits: 1, rest: 1 },
  march: { bits: 1, rest: 0 },
  ram_write: { bits: 1, rest: 0 },
  ram_partner: { bits: 1, rest: 0 },
  ram_stand_in: { bits: 1, rest: 0 },
  ram_sample: { bits: 1, rest: 0 },
  rom_sample: { bits: 1, rest: 0 },
  rom_word: { bits: 3, rest: 0 },
} as const;

export type Control = keyof typeof CONTROLS;
export const CONTROL_NAMES = Object.keys(CONTROLS) as Control[];

/** The controls that are 1 in the clock of a capture. */
export const HIGH_IN_CAPTURE: readonly Control[] = [
  "busy",
  "run",
  "run_falling",
  "isolate",
  "mask_resets",
  "hold",
  "ram_stand_in",
  "ram_sample",
  "rom_sample",
];

export interface EngineNets {
  clock: Net;
  /** Those with two bits have one for each copy. */
  controls: Record<Control, Net[]>;
  server: Net;
  scanIn: Net[];
  scanOut: Net[];
  idle: Net;
  differs: Net;
}

/** One bit of one read port, and the cells that it passes through. */
export interface MemoryLane {
  bit: number;
  /** The scan cell that sums what is read. */
  position: number;
  gates: Net[];
}

export interface MemoryTest {
  /** An index into the netlist's memories. */
  memory: number;
  /** The bits of an address that the test sets, lowest first, and the value of all the others. */
  addressBits: number[];
  fixedAddress: number;
  /** The scan cell that allows writes. A ROM has none. */
  select?: number;
  /** For each read port. */
  lanes: MemoryLane[][];
  /** The cells that steer its addresses and enables. */
  gates: Net[];
}

/** The positions of the scan cells that steer the tests of all memories. They are among the first `rows`. */
export interface MemorySteering {
  rows: number;
  watched: number[];
  partner: number[];
  /** Bit `n` of a word is inverted where mask cell `n`, counted round, is 1. */
  mask: number[];
}

export interface ScanDesign {
  netlist: DesignNetlist;
  family: "generic" | "ice40";
  engine: EngineNets;
  chains: number;
  length: number;
  waitsForIdle: boolean;
  /** For each copy, the flip-flop at each position. There are two copies in lockstep. */
  cells: Net[][];
  /** Flip-flops that are 1 while a memory's read data comes from scan cells. */
  readStandIns: Net[];
  memoryTests: MemoryTest[];
  steering: MemorySteering;
}

export function isLockstep({ cells }: ScanDesign): boolean {
  return cells.length > 1;
}

export function positionsOf({ chains, length }: Pick<ScanDesign, "chains" | "length">): number {
  return chains * length;
}

/** The nets that the engine reads. */
export function engineInputsOf({ clock, scanOut, idle, differs }: EngineNets): Net[] {
  return [clock, ...scanOut, idle, differs];
}

/** The clocks of a slice beside its shifts: its longest middle phase, and four at its ends. */
export function overheadClocks(testsMemories: boolean): number {
  return testsMemories ? 14 : 8;
}

/** How long its longest slice takes. */
export function sliceClocks({ length, memoryTests }: ScanDesign): number {
  return 2 * length + overheadClocks(memoryTests.length > 0);
}
