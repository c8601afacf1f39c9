import { readBridges } from "../../config/fault-names.js";
import { integer, oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { readPatterns } from "../../config/pattern-file.js";
import { graphOf } from "../../methods/faults/graph.js";
import {
  bridgingTargets,
  collapsedTransitions,
  someBridges,
  stuckAtTargets,
  type Targets,
  transitionTargets,
} from "../../methods/faults/models.js";
import { blocksOf } from "../../methods/faults/patterns.js";
import type { Slice } from "../../methods/faults/slices.js";
import type { Circuit } from "../../methods/netlist/circuit.js";
import { seededRandom } from "../../methods/random.js";
import { circuitForPatterns } from "../design-file.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";
import type { RtlOptions } from "../rtl-options.js";
import { simulateFaults } from "../simulate-faults.js";

type FaultsimOptions = JsonOption &
  RtlOptions & { uncollapsed?: boolean } & Partial<
    Record<"patterns" | "random" | "seed" | "model" | "bridges", string>
  >;

const models = oneOf("stuck-at", "transition", "bridging");
/** A netlist does not say which nets lie side by side. */
const SAMPLED_PAIRS = 10_000;

export default async function faultsim(path: string, options: FaultsimOptions): Promise<Exit> {
  const count = optionValue("--random", integer(1, 1e9), options.random);
  const seed = optionValue("--seed", integer(0, 2 ** 32 - 1), options.seed) ?? 1;
  const implied = options.bridges === undefined ? "stuck-at" : "bridging";
  const model = optionValue("--model", models, options.model) ?? implied;
  if ((count === undefined) === (options.patterns === undefined)) {
    const remedy = "Give either --patterns FILE or --random COUNT.";
    throw new InputError(undefined, "One source of patterns is needed.", remedy);
  }
  if (options.bridges !== undefined && model !== "bridging")
    throw new InputError(undefined, "--bridges lists bridging faults.", "Leave out --model.");

  const circuit = circuitForPatterns(path, options);
  const given =
    options.patterns === undefined ? [] : readPatterns(options.patterns, circuit.inputs);
  const whole: Slice = count
    ? { count, seed, first: 0 }
    : { count: given.length, blocks: [...blocksOf(given)] };
  const [targets, progress] = [targetsOf(circuit, model, options), progressLine()];
  const missed = await simulateFaults(graphOf(circuit), targets, whole, (done) =>
    progress(`${done} of ${whole.count} patterns simulated`),
  );

  const faults = targets.faults.length / targets.ways;
  const detected = faults - missed.faults.length / targets.ways;
  const output = new Output(options);
  output.say(`Patterns: ${whole.count}. They detect ${detected} of ${faults} ${model} faults.`);
  output.result({ faults, detected, patterns: whole.count });
  return Exit.done;
}

function targetsOf(
  circuit: Circuit,
  model: ReturnType<typeof models.parse>,
  { uncollapsed, bridges }: FaultsimOptions,
): Targets {
  const graph = graphOf(circuit);
  if (model === "stuck-at")
    return stuckAtTargets(uncollapsed ? graph.uncollapsed : graph.collapsed);
  if (model === "transition")
    return transitionTargets(uncollapsed ? graph.uncollapsed : collapsedTransitions(graph));
  return bridgingTargets(
    graph,
    bridges === undefined
      ? someBridges(graph, SAMPLED_PAIRS, seededRandom(1, "bridges"))
      : readBridges(bridges, circuit, graph),
  );
}
