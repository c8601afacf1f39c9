import { createHash } from "node:crypto";
import type { Netlist } from "../methods/netlist/netlist.js";

/**
 * Names a netlist by its content: comments, spacing and the order of gates do not count.
 * Journals and boards store the result, so the text that is hashed must never change. That is why
 * unused constants count, and `init` attributes, which the first release did not read, do not.
 */
export function netlistDigest({
  inputs,
  outputs,
  latches,
  gates,
  unusedGates = [],
}: Netlist): string {
  const gateLines = [...gates, ...unusedGates].map(({ output, inputs: nets, cubes, inverted }) =>
    JSON.stringify([output, nets, cubes, inverted]),
  );
  const lines = [
    JSON.stringify([inputs.map(({ net }) => net), outputs.map(({ net }) => net)]),
    ...latches.map(({ input, output, initial, initialFromAttribute }) =>
      JSON.stringify([input, output, initialFromAttribute ? 0 : initial]),
    ),
    ...gateLines.sort(),
  ];
  return createHash("sha256").update(lines.join("\n")).digest("hex").slice(0, 16);
}
