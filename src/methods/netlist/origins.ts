/** Traces nets to the user's signals and source lines, by Yosys's `src` attributes. */
import type { Netlist, Origin } from "./netlist.js";

export type SourceLine = Omit<Origin, "signal">;

/** What a file says of its nets. */
export interface SourceNotes {
  /** The nets that the user named, with the lines that declare them. */
  signals: Map<string, Origin>;
  /** For other nets, the line of the statement that computes them. */
  statements: Map<string, SourceLine>;
}

/** A file, and then `line` or `line.column-line.column`. */
const SOURCE_RANGE = /^(.+):(\d+)(?:\.\d+-\d+\.\d+)?$/;
/** Yosys's own files, where its program is installed or inside the WebAssembly one. */
const OF_YOSYS = /(^|\/)share\/yosys\/|^\/share\/|\/yosys[^/]*\/share\//;
/** `write_verilog` gives such names to nets that have none. */
const NUMBERED = /(^|\.)_\d+_(\[\d+\])?$/;
/** The iCE40 and ECP5 flows name nets after a cell and its pin, as in `ready_SB_LUT4_I0_O`. */
const AFTER_A_CELL = /_(SB_[A-Z\d_]+|LUT\d|TRELLIS_[A-Z]+|CCU2C|PFUMX|L6MUX21)_[A-Z]/;
const INTERNAL = /(^|\.)\$|\$func\$/;

export function isMadeUpName(name: string): boolean {
  return INTERNAL.test(name) || NUMBERED.test(name) || AFTER_A_CELL.test(name);
}

/** Of several places, the last is the innermost: the earlier ones are instances around it. */
export function sourceLineOf(src: string | number | undefined): SourceLine | undefined {
  if (typeof src !== "string") return undefined;
  for (const part of src.split("|").reverse()) {
    const match = SOURCE_RANGE.exec(part);
    if (!match || OF_YOSYS.test(match[1]) || match[2] === "0") continue;
    return { file: match[1], line: Number(match[2]) };
  }
  return undefined;
}

/** A net with no name of the user's takes that of the nearest signal that it feeds. */
export function originsOf(netlist: Netlist, notes: SourceNotes): Map<string, Origin> {
  const readsOf = new Map<string, string[]>();
  for (const gate of netlist.gates) readsOf.set(gate.output, gate.inputs);
  for (const latch of netlist.latches) readsOf.set(latch.output, [latch.input]);

  const origins = new Map<string, Origin>();
  for (const net of [...netlist.inputs.map((port) => port.net), ...readsOf.keys()]) {
    const origin = notes.signals.get(net);
    if (origin) origins.set(net, origin);
  }
  for (const latch of netlist.latches) {
    const origin = latch.asynchronous && origins.get(latch.asynchronous);
    if (origin) origins.set(latch.output, origin);
  }
  // A map's iterator also visits what is added on the way, so this search is breadth first.
  for (const [net, fed] of origins) {
    for (const input of readsOf.get(net) ?? []) {
      if (origins.has(input)) continue;
      const { file, line } = notes.statements.get(input) ?? fed;
      origins.set(input, { signal: fed.signal, file, line });
    }
  }
  return origins;
}
