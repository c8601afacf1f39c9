/** Reads the design that a command is given, as its flags say. */
import { printable } from "../config/input-error.js";
import { type Reading, withNetlistFile } from "../config/netlist-file.js";
import { type Circuit, compileCircuit } from "../methods/netlist/circuit.js";
import type { Netlist } from "../methods/netlist/netlist.js";
import { inPatternOrder } from "../methods/netlist/pattern-order.js";
import type { Board } from "../units/registry.js";
import { type RtlOptions, rtlSettingsOf } from "./rtl-options.js";

const MAX_WARNINGS = 10;

export function withDesign<T>(
  file: string,
  options: RtlOptions,
  use: (netlist: Netlist) => T,
  reading: Reading = {},
): T {
  return withNetlistFile(file, undefined, use, {
    ...reading,
    settings: rtlSettingsOf(options),
    onWarning: (message) => printWarnings([message]),
    onSynthesis(synthesis) {
      printWarnings(synthesis.warnings);
      reading.onSynthesis?.(synthesis);
    },
  });
}

/** For a command that reads or writes patterns, and builds nothing. */
export function circuitForPatterns(file: string, options: RtlOptions): Circuit {
  return withDesign(file, options, (netlist) => compileCircuit(inPatternOrder(netlist)));
}

/** The doubts about the netlists that a board file names. */
export function printNetlistWarnings({ section }: Pick<Board, "section">): void {
  for (const warning of section.warnings) printWarnings([warning]);
}

export function printWarnings(warnings: readonly string[]): void {
  const lines = warnings.slice(0, MAX_WARNINGS).map((warning) => warning.replace(/\s+/g, " "));
  const more = warnings.length - lines.length;
  if (more > 0) lines.push(`Yosys gave ${more} more.`);
  for (const line of lines) process.stderr.write(`Warning: ${printable(line)}\n`);
}
