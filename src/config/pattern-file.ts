/** A line of 0 and 1 for each pattern: the netlist's inputs, then its flip-flops. */
import type { Pattern } from "../methods/faults/patterns.js";
import type { Latch, Port } from "../methods/netlist/netlist.js";
import { patternColumns } from "../methods/netlist/pattern-order.js";
import { InputError, type Place, quote } from "./input-error.js";
import { withLinesOf } from "./netlist-file.js";
import { FOOTPRINTS, refuseOversized } from "./netlist-size.js";
import { readText } from "./text-file.js";

/** The first pattern may have one of the `otherWidths`, and the rest must then have it too. */
export function readPatterns(
  file: string,
  width: number,
  namedAt?: Place,
  otherWidths: readonly number[] = [],
): Pattern[] {
  const source = readText(file, namedAt);
  withLinesOf(file, () => refuseOversized(source, FOOTPRINTS.patterns));
  const patterns = source.split("\n").flatMap((text, index) => {
    const place = { file, line: index + 1 };
    const bits = text.replace(/#.*/s, "").replace(/[\s,;]/g, "");
    const stray = /[^01]/u.exec(bits);
    if (stray) {
      const remedy = "Write each input as 0 or 1, and start a comment with #.";
      throw new InputError(place, `A pattern cannot hold ${quote(stray[0])}.`, remedy);
    }
    if (bits === "") return [];
    if (otherWidths.includes(bits.length)) width = bits.length;
    otherWidths = [];
    if (bits.length === width) return [Uint8Array.from(bits, Number)];
    throw new InputError(
      place,
      `This pattern has ${bits.length} bits, and the netlist takes ${width}.`,
      "Give its inputs in the order of the file, and then its flip-flops.",
    );
  });
  if (patterns.length > 0) return patterns;
  throw new InputError({ file }, "This file has no pattern.", "Write a line of 0 and 1 for each.");
}

/** From the order of a file to that of `sources`, the inputs and flip-flops that it has bits for. */
export function inNetlistOrder(patterns: Pattern[], sources: readonly (Port | Latch)[]): Pattern[] {
  const columns = patternColumns(sources);
  if (columns.every((column, i) => column === i)) return patterns;
  return patterns.map((pattern) => Uint8Array.from(columns, (column) => pattern[column]));
}

export function patternText(patterns: readonly Pattern[]): string {
  return patterns.map((pattern) => `${pattern.join("")}\n`).join("");
}
