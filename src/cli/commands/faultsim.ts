import { integer } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { withNetlistFile } from "../../config/netlist-file.js";
import { readPatterns } from "../../config/pattern-file.js";
import { type Block, undetected } from "../../methods/atpg/detector.js";
import { Graph } from "../../methods/atpg/graph.js";
import { blocksOf, randomBlocks } from "../../methods/atpg/patterns.js";
import { compileCircuit } from "../../methods/netlist/circuit.js";
import { seededRandom } from "../../methods/random.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";

type FaultsimOptions = JsonOption & { patterns?: string; random?: string; uncollapsed?: boolean };

export default function faultsim(path: string, options: FaultsimOptions): Promise<Exit> {
  const random = optionValue("--random", integer(1, 1e9), options.random);
  if ((random === undefined) === (options.patterns === undefined)) {
    const remedy = "Give either --patterns FILE or --random COUNT.";
    throw new InputError(undefined, "One source of patterns is needed.", remedy);
  }
  const graph = new Graph(withNetlistFile(path, undefined, compileCircuit));
  const given = options.patterns === undefined ? [] : readPatterns(options.patterns, graph.inputs);
  const patterns = random ?? given.length;
  const blocks = random ? randomBlocks(graph.inputs, random, seededRandom(1)) : blocksOf(given);
  const all = options.uncollapsed ? [...graph.faults.keys()] : graph.collapsed;
  const faults = all.length;
  const detected = faults - undetected(graph, all, withProgress(blocks, patterns), patterns).length;

  const output = new Output(options);
  output.say(`Patterns: ${patterns}. They detect ${detected} of ${faults} stuck-at faults.`);
  output.result({ faults, detected, patterns });
  return Promise.resolve(Exit.done);
}

function* withProgress(blocks: Iterable<Block>, patterns: number): Generator<Block> {
  const progress = progressLine();
  let done = 0;
  for (const block of blocks) {
    progress(`${done} of ${patterns} patterns simulated`);
    yield block;
    done += 32;
  }
}
