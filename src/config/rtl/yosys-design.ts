/** The parts of Yosys's JSON that are used here. It comes from our own run, so it needs no checking. */
import { sourceLineOf } from "../../methods/netlist/origins.js";
import type { Place } from "../input-error.js";

/** A net's number, or a constant. */
export type Bit = number | "0" | "1" | "x" | "z";
export type Attributes = Partial<Record<string, string>>;

export interface Vector {
  bits: Bit[];
  offset?: number;
  upto?: number;
}

export interface Wire extends Vector {
  hide_name: number;
  attributes: Attributes;
}

export interface Cell {
  type: string;
  parameters: Attributes;
  attributes: Attributes;
  port_directions?: Record<string, string>;
  connections: Partial<Record<string, Bit[]>>;
}

export interface YosysModule {
  attributes: Attributes;
  ports: Record<string, Vector & { direction: string }>;
  cells: Record<string, Cell>;
  netnames: Record<string, Wire>;
  memories?: Record<string, { width: number; size: number; attributes: Attributes }>;
}

export function modulesOf(json: string): Map<string, YosysModule> {
  const design = JSON.parse(json) as { modules: Record<string, YosysModule> };
  return new Map(Object.entries(design.modules));
}

export function isSet(attribute: string | undefined): boolean {
  return attribute?.includes("1") ?? false;
}

/** Where the user wrote something, or else only the design's first file. */
export function placeOf(part: { attributes: Attributes } | undefined, file: string): Place {
  return sourceLineOf(part?.attributes.src) ?? { file };
}
