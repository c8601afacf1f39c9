/**
 * Generates the patterns for a design: every target is tested, or proved to have no test.
 *
 * Nodes are taken hardest first. A target that no pattern tests yet gets a test from the solver,
 * which goes into an existing pattern if it fits, or can be made to fit, and otherwise into a new
 * one. That changes bits which had tested other targets by luck, so the whole is gone over again
 * until nothing changes.
 */
import { range } from "../../methods/lists.js";
import { type Random, seededRandom } from "../../methods/random.js";
import { countOnes } from "../design/truth-table.js";
import type { Frame } from "./frame.js";
import { FrameSimulator, LANES } from "./frame-simulator.js";
import { PatternPool, randomPattern } from "./pattern-pool.js";
import type { Pattern } from "./scan-design.js";
import { type Solution, TargetSolver, type Test } from "./target-solver.js";
import { EDGES, ENTRIES, listed, targetsOf } from "./targets.js";

export interface Generated {
  patterns: Pattern[];
  /** For each node, as sets of targets. */
  tested: Int32Array;
  untestable: Int32Array;
}

/** How many captures the first, small formula watches. */
const NEAR_CAPTURES = 3;
/** How many patterns a test is made to fit before a new one is opened. */
const FITTING_TRIES = 8;
const FITTING_EFFORT = 1e5;

/** The solvers of one node, each made when it is first needed. */
export class NodeSolvers {
  private near: TargetSolver | undefined;
  private whole: TargetSolver | undefined;

  constructor(
    private readonly frame: Frame,
    private readonly node: number,
    private readonly random: Random,
  ) {}

  solve(target: number): { solution: Solution; solver: TargetSolver } {
    const { frame, node, random } = this;
    const near = (this.near ??= new TargetSolver(frame, node, NEAR_CAPTURES, random));
    const solution = near.solve(target);
    if (solution.kind === "test" || near.isWhole) return { solution, solver: near };
    if (near.cannotExcite(target)) return { solution: { kind: "none" }, solver: near };
    const whole = (this.whole ??= new TargetSolver(frame, node, Infinity, random));
    return { solution: whole.solve(target), solver: whole };
  }
}

function hardestFirst(simulator: FrameSimulator, order: number[], random: Random): number[] {
  const { positions } = simulator.frame;
  const values = simulator.valuesOf(range(LANES).map(() => randomPattern(positions, random)));
  const ease = new Map(
    order.map((node) => [node, countOnes(simulator.observedLanes(values, node, -1))]),
  );
  return order.sort((a, b) => (ease.get(a) as number) - (ease.get(b) as number));
}

function place(pool: PatternPool, solver: TargetSolver, target: number, test: Test): void {
  const candidates = pool.nearest(test, FITTING_TRIES);
  if (candidates.at(0)?.conflicts === 0) return pool.add(candidates[0].pattern, test);
  const { positions } = solver;
  for (const { pattern } of candidates) {
    const solution = solver.solve(target, pool.fixedIn(pattern, positions), FITTING_EFFORT);
    if (solution.kind === "test") return pool.add(pattern, solution.test);
  }
  pool.add(pool.open(), test);
}

/** `wanted` gives the targets of each node. By default they are all that it has. */
export function generatePatterns(
  frame: Frame,
  wanted: (node: number) => number = (node) => targetsOf(frame, node),
): Generated {
  const random = seededRandom(1, "patterns");
  const simulator = new FrameSimulator(frame);
  const pool = new PatternPool(simulator, random);
  const order = hardestFirst(simulator, range(frame.nodes.length).filter(wanted), random);
  const untestable = new Int32Array(frame.nodes.length);
  /** Targets that have fixed bits of their own, or that are not to be tried again. */
  const settled = new Int32Array(frame.nodes.length);

  const goOver = (kinds: number): boolean => {
    let hasChanged = false;
    for (const node of order) {
      const solvers = new NodeSolvers(frame, node, random);
      const open = wanted(node) & kinds & ~settled[node];
      for (const target of listed(open & ~pool.tested(node, open))) {
        const { solution, solver } = solvers.solve(target);
        settled[node] |= 1 << target;
        if (solution.kind === "none") untestable[node] |= 1 << target;
        if (solution.kind !== "test") continue;
        place(pool, solver, target, solution.test);
        hasChanged = true;
      }
    }
    return hasChanged;
  };

  goOver(ENTRIES);
  do pool.simulateLaunches();
  while (goOver(ENTRIES | EDGES));
  // The figures come from simulating the final patterns, and not from the solver's word.
  const tested = Int32Array.from(frame.nodes, (_, node) =>
    pool.tested(node, wanted(node) & ~untestable[node]),
  );
  return { patterns: pool.patterns, tested, untestable };
}
