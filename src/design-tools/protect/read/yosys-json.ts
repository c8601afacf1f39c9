/** The parts of Yosys's JSON that `protect` reads. */
import type { Direction, Range } from "../../../eda/design/netlist.js";

/** A net's number, or a constant. */
export type YosysBit = number | "0" | "1" | "x" | "z";
export type YosysValues = Record<string, string | undefined>;

export interface YosysWire {
  bits: YosysBit[];
  offset?: number;
  upto?: number;
  signed?: number;
}

export interface YosysCell {
  type: string;
  parameters: YosysValues;
  attributes: YosysValues;
  /** Absent for a module that Yosys has not read. */
  port_directions?: Record<string, Direction>;
  connections: Record<string, YosysBit[]>;
}

export interface YosysModule {
  attributes: YosysValues;
  ports: Record<string, YosysWire & { direction: Direction }>;
  cells: Record<string, YosysCell>;
  netnames: Record<string, YosysWire & { hide_name: number; attributes: YosysValues }>;
  parameter_default_values?: YosysValues;
  memories?: Record<string, { attributes: YosysValues }>;
}

export type YosysModules = Record<string, YosysModule | undefined>;

export function modulesIn(json: string): YosysModules {
  return (JSON.parse(json) as { modules: YosysModules }).modules;
}

export function moduleIn(json: string, name: string): YosysModule {
  const module = modulesIn(json)[name];
  if (!module) throw new Error(`Yosys wrote no module ${name}.`);
  return module;
}

/** Undefined for a wire that was declared with none. */
export function rangeOf({ bits, offset = 0, upto }: YosysWire): Range | undefined {
  if (bits.length === 1 && offset === 0) return undefined;
  const highest = offset + bits.length - 1;
  return upto ? { left: offset, right: highest } : { left: highest, right: offset };
}

export function numberOf(value: string | undefined): number {
  return parseInt((value ?? "0").replace(/[xz]/g, "0"), 2) || 0;
}

/** Yosys writes a value's highest bit first. */
export function digitOf(value: string | undefined, position: number): string {
  return value?.at(-1 - position) ?? "x";
}

/** As `file:line`. Of several places, the first that is in a user's file. */
export function sourceOf(attributes: YosysValues): string {
  const places = (attributes.src ?? "").split("|");
  const place = places.find((each) => !/share\/(yosys\/)?\w+(\/\w+)?\.v:/.test(each)) ?? "";
  return place.replace(/(:\d+)[.\d-]*$/, "$1");
}

/** A parameter's value as Verilog. */
export function verilogValue(value: string): string {
  if (/^[01xz]+$/.test(value)) return `${value.length}'b${value}`;
  // Yosys writes a real number as text with six decimals.
  if (/^-?\d+\.\d{6}$/.test(value)) return value;
  // It adds a space to text that would otherwise look like bits.
  return JSON.stringify(/^[01xz]* +$/.test(value) ? value.slice(0, -1) : value);
}
