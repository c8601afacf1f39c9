/** The JSON netlist that Yosys writes, and that nextpnr reads and writes. */

/** A wire's number, or a constant such as "0". */
export type Bit = number | string;

export interface JsonCell {
  type: string;
  parameters: Record<string, string>;
  attributes: Record<string, string | undefined>;
  port_directions: Record<string, string>;
  connections: Record<string, Bit[] | undefined>;
}

export interface JsonPort {
  direction: "input" | "output" | "inout";
  bits: Bit[];
  /** The lowest index. */
  offset?: number;
  /** 1 for a range such as [0:7]. */
  upto?: number;
}

export interface JsonModule {
  ports: Record<string, JsonPort>;
  cells: Record<string, JsonCell>;
  netnames: Record<string, { bits: Bit[]; attributes: Record<string, string | undefined> }>;
}

export interface JsonNetlist {
  modules: Record<string, JsonModule>;
}

/** Undefined for a pin that is left open. */
export function bitOn(cell: JsonCell, pin: string): Bit | undefined {
  return cell.connections[pin]?.at(0);
}

export function bitsOf(cell: JsonCell, direction: "input" | "output"): Bit[] {
  const pins = Object.keys(cell.connections);
  const chosen = pins.filter((pin) => cell.port_directions[pin] === direction);
  return chosen.flatMap((pin) => cell.connections[pin] ?? []);
}

export function driversIn(module: JsonModule): Map<Bit, JsonCell> {
  const drivers = new Map<Bit, JsonCell>();
  for (const cell of Object.values(module.cells))
    for (const bit of bitsOf(cell, "output")) drivers.set(bit, cell);
  return drivers;
}

export function isFlipFlop({ type }: JsonCell): boolean {
  return type.startsWith("SB_DFF");
}
