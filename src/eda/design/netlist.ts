/**
 * A whole design, mapped to 4-input lookup tables (LUTs), carry cells and flip-flops, with its
 * memories, tri-state drivers and black boxes left as they are. It is plain data, and is stored as JSON.
 */

/** A wire of one bit. */
export type Net = number;

export const LOW: Net = 0;
export const HIGH: Net = 1;
/** Stands only in a port, for a bit that nothing drives. */
export const FLOATING: Net = -1;

export function isConstant(net: Net): boolean {
  return net <= HIGH;
}

/**
 * What a cell is there for.
 * - `design`: the user's logic, which the self-test reaches.
 * - `untested`: the user's logic on another clock, or in the path of a clock.
 * - `scan`: added to shift, pause or observe.
 * - `memory`: added round a memory.
 * - `input`, `output`: added between the design and what surrounds it.
 * - `monitor`: added to compare signals while the design runs.
 */
export type Role = "design" | "untested" | "scan" | "memory" | "input" | "output" | "monitor";

export interface Cell {
  output: Net;
  role: Role;
  /** In lockstep, which copy it belongs to. */
  copy?: number;
}

export interface Gate extends Cell {
  /** A carry cell gives the majority of two operands and a carry, in that order. */
  kind: "lut" | "carry";
  inputs: Net[];
  /** Bit `n` is the output for the inputs `n`, of which input 0 is the lowest bit. */
  table: number;
}

export interface Clocked {
  clock: Net;
  falling: boolean;
}

export interface FlipFlop extends Cell, Clocked {
  data: Net;
  enable: Net;
  /** Active at 1. A synchronous reset acts only with the enable. */
  reset: Net;
  resetValue: number;
  isAsynchronous: boolean;
  initial: number;
  /** The source gives it no initial value. It counts as 0. */
  startsUndefined?: boolean;
}

export interface ReadPort {
  /** Absent where the data follows the address at once. */
  clocking?: Clocked;
  enable: Net;
  address: Net[];
  data: Net[];
  /** For each write port, what is read from a word in the clock in which it is written. */
  collisions: ("old" | "new" | "undefined")[];
}

export interface WritePort {
  clocking: Clocked;
  /** One for each bit, or one for all. */
  enables: Net[];
  /** Where a block RAM has them: a 1 keeps that bit from being written. */
  masks: Net[];
  address: Net[];
  data: Net[];
}

export interface Memory {
  label: Label;
  width: number;
  firstAddress: number;
  words: number;
  /** A character for each bit, from the lowest of the first word. Missing ones are 0. Absent if it starts undefined. */
  contents?: string;
  reads: ReadPort[];
  /** Later ones win. A ROM has none. */
  writes: WritePort[];
  /** Set where it is one of a vendor's block RAMs. */
  block?: { name: string; parameters: Record<string, string> };
}

export interface Tristate {
  data: Net;
  enable: Net;
  output: Net;
}

export type Direction = "input" | "output" | "inout";

export interface Pin {
  name: string;
  direction: Direction;
  /** Lowest bit first. */
  nets: Net[];
}

export interface BlackBox {
  label: Label;
  type: string;
  /** Each value as Verilog. */
  parameters: Record<string, string>;
  pins: Pin[];
}

/** As declared: `[left:right]`. */
export interface Range {
  left: number;
  right: number;
}

export interface Port extends Pin {
  range?: Range;
  isSigned: boolean;
}

/** What the user calls something, and where. */
export interface Label {
  /** With the names of the instances above it, such as `cpu.reg_pc`. */
  name: string;
  bit?: number;
  range?: Range;
  module: string;
  /** As `file:line`. */
  source: string;
  /** The flip-flop holds the register's complement, as an iCE40's can only start at 0. */
  isInverted?: boolean;
}

export interface DesignNetlist {
  top: string;
  /** Nets are numbered below this. */
  nets: number;
  ports: Port[];
  /** Each comes after those that drive it. */
  gates: Gate[];
  flipFlops: FlipFlop[];
  memories: Memory[];
  tristates: Tristate[];
  boxes: BlackBox[];
  labels: Record<Net, Label>;
  /** Further names of signals, each with the name that its label has. */
  aliases: Record<string, string>;
}

/** Such as `cpu.reg_pc[3]`. */
export function signalOf({ name, bit }: Pick<Label, "name" | "bit">): string {
  return bit === undefined ? name : `${name}[${bit}]`;
}

/** The index that Verilog gives the bit at this position from the lowest. */
export function indexIn({ left, right }: Range, position: number): number {
  return left >= right ? right + position : right - position;
}

export function byOutput<Item extends { output: Net }>(cells: readonly Item[]): Map<Net, Item> {
  return new Map(cells.map((cell) => [cell.output, cell]));
}

export function inputsOfFlipFlop({ data, enable, reset }: FlipFlop): Net[] {
  return [data, enable, reset];
}

/** Without its clocks. */
export function inputsOfMemory({ reads, writes }: Memory): Net[] {
  const ofReads = reads.flatMap((port) => [port.enable, ...port.address]);
  const ofWrites = writes.flatMap((port) => [
    ...port.enables,
    ...port.masks,
    ...port.address,
    ...port.data,
  ]);
  return [...ofReads, ...ofWrites];
}

export function clockingsOf({ reads, writes }: Memory): Clocked[] {
  return [...reads, ...writes].flatMap((port) => port.clocking ?? []);
}

/** Every use of a net by something other than a gate. */
export function endpointsOf(netlist: DesignNetlist): Net[] {
  const { flipFlops, memories, tristates, boxes, ports } = netlist;
  return [
    ...flipFlops.flatMap((flipFlop) => [flipFlop.clock, ...inputsOfFlipFlop(flipFlop)]),
    ...memories.flatMap(inputsOfMemory),
    ...memories.flatMap(clockingsOf).map(({ clock }) => clock),
    ...tristates.flatMap(({ data, enable }) => [data, enable]),
    ...boxes.flatMap(({ pins }) => pins.flatMap(({ nets }) => nets)),
    ...ports.flatMap(({ nets }) => nets),
  ];
}

/** How many pins read each net. */
export function countReaders(netlist: DesignNetlist, further: readonly Net[] = []): Int32Array {
  const counts = new Int32Array(netlist.nets);
  for (const gate of netlist.gates) for (const net of gate.inputs) counts[net]++;
  for (const net of [...endpointsOf(netlist), ...further]) if (net !== FLOATING) counts[net]++;
  return counts;
}
