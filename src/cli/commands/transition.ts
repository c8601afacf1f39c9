import { faultNamed, SLOW } from "../../config/fault-names.js";
import { oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { faultNumber, type Graph, graphOf } from "../../methods/faults/graph.js";
import { responsesTo } from "../../methods/faults/simulate.js";
import type { Circuit } from "../../methods/netlist/circuit.js";
import type { Limit } from "../../methods/solvers/limit.js";
import { lowerBound } from "../../methods/transition/bound.js";
import { completeTests } from "../../methods/transition/complete.js";
import { minimumTests } from "../../methods/transition/minimum.js";
import type { Pair } from "../../methods/transition/pairs.js";
import { TransitionProgram } from "../../methods/transition/program.js";
import { circuitForPatterns } from "../design-file.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";
import type { RtlOptions } from "../rtl-options.js";
import { resultFile } from "../result-file.js";
import { TimeLimit } from "../time-limit.js";

type TransitionOptions = JsonOption &
  RtlOptions & { fault?: string[] } & Partial<
    Record<"out" | "engine" | "lp" | "timeLimit", string>
  >;

interface Job {
  circuit: Circuit;
  output: Output;
  progress: (text: string) => void;
  /** Tells of progress too, since a solver asks it all the time. */
  limit: Limit;
  secondsLeft: () => number;
}

interface Outcome {
  tests: Pair[];
  finished: boolean;
  json: object;
}

/** HiGHS can neither tell of its progress nor be trusted to end. */
const ILP_LIMIT_MS = 60_000;

export default async function transition(path: string, options: TransitionOptions): Promise<Exit> {
  const { fault: names = [], out, lp } = options;
  const engine = optionValue("--engine", oneOf("sat", "ilp"), options.engine) ?? "sat";
  if (engine === "ilp" && names.length === 0)
    throw new InputError(undefined, "The ILP takes one fault at a time.", "Give --fault.");
  if (lp !== undefined && names.length !== 1)
    throw new InputError(undefined, "--lp writes the program of one fault.", "Give one --fault.");
  const time = new TimeLimit(options.timeLimit, engine === "ilp" ? ILP_LIMIT_MS : Infinity);
  const circuit = circuitForPatterns(path, options);
  const graph = graphOf(circuit);
  const faults = names.map((name) =>
    faultNumber(graph, faultNamed(circuit, "--fault", name, SLOW)),
  );
  const write = out === undefined ? undefined : resultFile(out, "--out", "#");
  if (lp !== undefined)
    resultFile(lp, "--lp", "\\")(new TransitionProgram(graph, faults[0]).program.text);

  const [output, progress, limit] = [new Output(options), progressLine(), time.limit()];
  const secondsLeft = (): number => time.secondsLeft;
  const job = { circuit, output, progress, limit, secondsLeft };
  const { tests, finished, json } =
    names.length > 0 ? await forEachFault(job, names, faults, engine) : forAllFaults(job);
  const lines = described(graph, tests).map((x) => `${x.first}\n${x.second} # ${x.expected}\n`);
  write?.(lines.join(""));
  if (!finished) output.say("The time limit ended the search.");
  output.result(json);
  return finished ? Exit.done : Exit.negative;
}

async function forEachFault(
  { circuit, output, progress, limit, secondsLeft }: Job,
  names: readonly string[],
  faults: readonly number[],
  engine: "sat" | "ilp",
): Promise<Outcome> {
  const graph = graphOf(circuit);
  const nameOf = (node: number): string =>
    circuit.names[circuit.outputs[graph.outputs.indexOf(node)]];
  const [sets, all] = [[] as { minimum: boolean }[], [] as Pair[]];
  for (const [i, fault] of faults.entries()) {
    progress(`${i} of ${faults.length} faults done`);
    const { tests, reachable, unobservable, isMinimum } =
      engine === "sat"
        ? minimumTests(graph, fault, limit)
        : await new TransitionProgram(graph, fault).solve(secondsLeft());
    const set = {
      ...{ fault: names[i], tests: tests.length, minimum: isMinimum },
      untestable: isMinimum && tests.length === 0,
      reachable: reachable.map(nameOf),
      unobservable: unobservable.map(nameOf),
      pairs: described(graph, tests),
    };
    const verdict = set.untestable
      ? "has no test"
      : `pairs: ${tests.length}, ${isMinimum ? "the fewest possible" : "not proved to be enough or fewest"}`;
    output.say(
      `${set.fault}: ${verdict}. Outputs reached: ${reachable.length}; never shown at: ${set.unobservable.join(", ") || "none"}.`,
    );
    for (const { first, second, expected } of set.pairs)
      output.say(`  ${first} ${second} -> ${expected}`);
    sets.push(set);
    all.push(...tests);
  }
  return { tests: all, finished: sets.every(({ minimum }) => minimum), json: { sets } };
}

function forAllFaults({ circuit, output, progress, limit }: Job): Outcome {
  const graph = graphOf(circuit);
  const { tests, demands, sightings, faults, detected, untestable } = completeTests(graph, {
    limit,
    onProgress: ({ left, tests: made }) => progress(`${made} pairs, ${left} steps to go`),
  });
  const [bound, { all, covered, unobservable }] = [lowerBound(graph, demands, limit), sightings];
  const finished = covered + unobservable === all;
  output.say(`Pairs: ${tests.length}. No complete set has fewer than ${bound}.`);
  output.say(
    `Of ${faults} transition faults, detected: ${detected}; proved to have no test: ${untestable}.`,
  );
  output.say(
    `They reach an output in ${all} ways; shown: ${covered}; proved never to show: ${unobservable}.`,
  );
  const json = {
    faults,
    detected,
    untestable,
    tests: tests.length,
    lowerBound: bound,
    sightings,
    complete: finished,
  };
  return { tests, finished, json };
}

function described(
  graph: Graph,
  tests: readonly Pair[],
): Record<"first" | "second" | "expected", string>[] {
  const seconds = tests.map(([, second]) => second);
  return responsesTo(graph, seconds).map((response, i) => ({
    first: tests[i][0].join(""),
    second: seconds[i].join(""),
    expected: response.join(""),
  }));
}
