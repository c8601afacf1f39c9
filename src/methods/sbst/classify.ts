/** Sorts path delay faults into those that no program can test, each by a proof, and the candidates. */
import { Aig, constantWord } from "../solvers/aig.js";
import { eitherLimit, type Limit } from "../solvers/limit.js";
import { constraintsOf, obeys } from "./constraints.js";
import { type Core, fetchCodes, fits, longestInstruction, sourceNames } from "./core.js";
import { ExecutionGraph, type Pair } from "./execution-graph.js";
import { anyCycles, lasting } from "./legal-cycles.js";
import type { PathFault } from "./paths.js";
import { type Cycle, Unroller, wordIn } from "./unroll.js";

export const PATH_CLASSES = {
  held: "start at an input that no program drives",
  datapath: "pruned: no transfer can follow a change of their source",
  controller: "pruned: no sequence of states launches and latches them",
  constrained: "have no pair of vectors under the instruction set",
  unreachable: "have pairs, and no instructions lead up to one",
  unobservable: "can be launched, and the error always vanishes",
  candidate: "may be tested",
  aborted: "were not settled in time",
} as const;

export interface Classified {
  fault: PathFault;
  class: keyof typeof PATH_CLASSES;
  /** For a candidate, an instruction that can test it, after any that its first vector needs. */
  instructions?: number[];
}

const EFFORT = 2e8;
/** A fault that so much does not refute is left for the search for a program. */
const STRETCH_EFFORT = 1e6;

export function classifyPaths(
  core: Core,
  faults: readonly PathFault[],
  limit: Limit,
  onProgress?: (done: number) => void,
  stretchEffort = STRETCH_EFFORT,
): Classified[] {
  const [graph, names] = [new ExecutionGraph(core), sourceNames(core)];
  const pairs = new Pairs(core, graph);
  const results = faults.map((fault): Classified => ({ fault, class: "aborted" }));
  const endOf = ({ fault: { nodes } }: Classified): number => nodes[nodes.length - 1];
  let stretch: Stretch | undefined;
  results
    .toSorted((a, b) => endOf(a) - endOf(b))
    .forEach((result, done) => {
      const { fault } = result;
      onProgress?.(done);
      if (!names.has(fault.nodes[0])) return void (result.class = "held");
      const prospect = fault.alone ? { pairs: graph.pairs } : graph.prospectOf(fault);
      if ("prunedBy" in prospect) return void (result.class = prospect.prunedBy);
      const answer = pairs.solve(fault, prospect, eitherLimit(EFFORT, limit));
      if (answer !== "satisfiable")
        return void (result.class = answer === "unknown" ? "aborted" : "constrained");
      if (stretch?.end !== endOf(result)) stretch = new Stretch(core, endOf(result));
      const unrefuted = {
        class: "candidate",
        instructions: instructionsIn(pairs.unroller.aig, core, pairs.cycles),
      };
      Object.assign(result, stretch.judge(fault, eitherLimit(stretchEffort, limit)) ?? unrefuted);
    });
  return results;
}

/** The paper's constrained test generation, over two cycles. */
class Pairs {
  readonly unroller: Unroller;
  readonly cycles: [Cycle, Cycle];
  private readonly allowed = new Map<Pair[], number>();

  constructor(
    private readonly core: Core,
    private readonly graph: ExecutionGraph,
  ) {
    this.unroller = new Unroller(new Aig(), core);
    this.cycles = anyCycles(this.unroller, core, 2) as [Cycle, Cycle];
  }

  solve(
    fault: PathFault,
    { pairs, edge }: { pairs: Pair[]; edge?: readonly [string, string] },
    limit: Limit,
  ): ReturnType<Aig["solve"]> {
    const { core, cycles, unroller } = this;
    const { aig } = unroller;
    const inStates = (pair: Pair): number =>
      aig.all(
        pair.map(({ state }, i) =>
          aig.equal(
            wordIn(cycles[i], core.state),
            constantWord(core.states[state], core.state.length),
          ),
        ),
      );
    const allowed =
      this.allowed.get(pairs) ??
      aig.all([
        aig.any(pairs.map(inStates)),
        ...(edge
          ? [
              aig.any(
                constraintsOf(core, this.graph, edge).map(({ constraint }) =>
                  obeys(aig, core, constraint, cycles),
                ),
              ),
            ]
          : []),
      ]);
    this.allowed.set(pairs, allowed);
    return aig.solve([allowed, ...unroller.pathTest(fault, ...cycles)], limit);
  }
}

/** An instruction's worth of cycles on each side of the pair, and a second core in which one end is late. */
class Stretch {
  private readonly unroller: Unroller;
  private readonly pair: [Cycle, Cycle];
  private readonly lasts: number;

  constructor(
    private readonly core: Core,
    readonly end: number,
  ) {
    const aig = new Aig();
    const unroller = (this.unroller = new Unroller(aig, core));
    const side = longestInstruction(core);
    const cycles = anyCycles(unroller, core, 2 * side + 2, side).slice(side);
    this.pair = [cycles[0], cycles[1]];
    this.lasts = lasting(unroller, core, cycles.slice(1), {
      node: end,
      into: (literal) => literal ^ 1,
    });
  }

  judge(fault: PathFault, limit: Limit): Omit<Classified, "fault"> | undefined {
    const { core, unroller, pair } = this;
    const { aig } = unroller;
    const test = unroller.pathTest(fault, ...pair);
    const launched = aig.solve(test, limit);
    const seen =
      launched === "satisfiable" && !aig.valueOf(this.lasts)
        ? aig.solve([...test, this.lasts], limit)
        : launched;
    if (seen === "unknown") return undefined;
    if (seen === "unsatisfiable")
      return { class: launched === seen ? "unreachable" : "unobservable" };
    return { class: "candidate", instructions: instructionsIn(aig, core, pair) };
  }
}

/** In the last model. */
function instructionsIn(aig: Aig, core: Core, pair: readonly Cycle[]): number[] {
  const fetches = pair.filter((cycle) =>
    fetchCodes(core).includes(aig.numberOf(wordIn(cycle, core.state))),
  );
  const words = [
    wordIn(pair[0], core.registers.IR),
    ...fetches.map((cycle) => wordIn(cycle, core.bus.in)),
  ];
  return words.map((word) => core.instructions.findIndex((code) => fits(aig.numberOf(word), code)));
}
