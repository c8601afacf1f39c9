import { existsSync } from "node:fs";
import { InputError } from "../../config/input-error.js";
import { withNetlistFile } from "../../config/netlist-file.js";
import { patternText } from "../../config/pattern-file.js";
import { readText } from "../../config/text-file.js";
import { generateTests } from "../../methods/atpg/generate.js";
import { Graph } from "../../methods/atpg/graph.js";
import { compileCircuit } from "../../methods/netlist/circuit.js";
import { writeNewFile } from "../new-files.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";

/** Nothing is written until the end, so Ctrl-C needs no handler, and stops even the SAT solver. */
export default async function atpg(
  path: string,
  options: JsonOption & { out: string },
): Promise<Exit> {
  const { out } = options;
  const graph = new Graph(withNetlistFile(path, undefined, compileCircuit));
  if (existsSync(out) && /[^01\n]/.test(readText(out))) {
    const problem = `${out} holds more than patterns, and will not be overwritten.`;
    throw new InputError(undefined, problem, "Give --out another file.");
  }
  const progress = progressLine();
  const { patterns, redundant, aborted } = await generateTests(graph, graph.collapsed, {
    onProgress: ({ left, patterns }) => progress(`${patterns} patterns, ${left} faults to go`),
  });
  writeNewFile(out, patternText(patterns), "--out", true);

  const faults = graph.collapsed.length;
  const detected = faults - redundant.length - aborted.length;
  const output = new Output(options);
  output.say(`Wrote ${out}. Patterns: ${patterns.length}.`);
  output.say(
    `Of ${faults} stuck-at faults, detected: ${detected}; proved to have no test: ${redundant.length}.`,
  );
  output.result({
    faults,
    detected,
    redundant: redundant.length,
    aborted: aborted.length,
    patterns: patterns.length,
  });
  return Exit.done;
}
