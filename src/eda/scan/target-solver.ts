/**
 * Finds a test for a target of one node, with a SAT solver. The formula has the good logic, the
 * logic with the node inverted, and for an edge the logic of the clock before. From a solution it
 * keeps only the scan cells that matter, so that one pattern can hold many tests.
 */
import type { Random } from "../../methods/random.js";
import { Solver } from "../../methods/solvers/sat.js";
import { bitAt, cubesOf } from "../design/truth-table.js";
import type { Frame } from "./frame.js";
import { FALL, RISE } from "./targets.js";

/** The values that a test needs, by position. */
export type Test = Map<number, number>;

export type Solution =
  | { kind: "test"; test: Test }
  /** `inconclusive` where the solver gave up, or the edge depends on the design's own state. */
  | { kind: "none" | "inconclusive" };

type View = "good" | "faulty" | "before";

const MAX_EFFORT = 3e6;

function withValue(literal: number, level: number): number {
  return level === 1 ? literal : literal ^ 1;
}

/** The nodes that depend on this one, nearest first, as far as the first `count` that are captured. */
function captureNodesNear({ readers, capturedAt }: Frame, node: number, count: number): number[] {
  const reached = new Set([node]);
  const found: number[] = [];
  for (const each of reached) {
    if (capturedAt[each] >= 0 && found.push(each) === count) break;
    for (const reader of readers[each]) reached.add(reader);
  }
  return found;
}

export class TargetSolver {
  /** Whether every capture that the node reaches is watched, so that "none" is a proof. */
  readonly isWhole: boolean;
  private readonly solver = new Solver();
  private readonly literals = {
    good: new Map<number, number>(),
    faulty: new Map<number, number>(),
    before: new Map<number, number>(),
  };
  private readonly watched: { node: number; differs: number }[];
  private readonly isSeen: number;

  /** It watches at most `reach` captures, which keeps the formula small. */
  constructor(
    private readonly frame: Frame,
    private readonly node: number,
    reach: number,
    private readonly random: Random,
  ) {
    const { solver, literals } = this;
    const captures = captureNodesNear(frame, node, reach);
    this.isWhole = captures.length < reach;
    const cone = this.encode("good", captures);
    literals.faulty.set(node, withValue(this.literalOf("good", node), 0));
    for (const each of cone) {
      const isAffected = frame.nodes[each].inputs.some((input) => literals.faulty.has(input));
      if (isAffected) this.define("faulty", each);
    }
    this.isSeen = solver.newLiteral();
    const differences = this.requirePath();
    this.watched = captures.map((each) => ({
      node: each,
      differs: differences.get(each) as number,
    }));
  }

  /** The positions that its tests can depend on. */
  get positions(): number[] {
    return [...this.literals.good.keys()].filter((node) => node < this.frame.positions);
  }

  /** Whether no pattern at all excites the target. */
  cannotExcite(target: number): boolean {
    return this.solver.solve(this.excitation(target), MAX_EFFORT) === "unsatisfiable";
  }

  /** `fixed` are values that the test must agree with. */
  solve(target: number, fixed: Test = new Map(), effort = MAX_EFFORT): Solution {
    const assumptions = [...this.excitation(target), this.isSeen];
    for (const [position, level] of fixed)
      assumptions.push(withValue(this.literalOf("good", position), level));
    const answer = this.solver.solve(assumptions, effort);
    if (answer !== "satisfiable") return { kind: answer === "unknown" ? "inconclusive" : "none" };
    const test = this.neededFor(target, fixed);
    return test ? { kind: "test", test } : { kind: "inconclusive" };
  }

  /** An error that is seen runs along a path of errors to a capture. Saying so makes proofs far shorter. */
  private requirePath(): Map<number, number> {
    const { solver, literals, frame } = this;
    const onPath = new Map([...literals.faulty.keys()].map((each) => [each, solver.newLiteral()]));
    for (const [each, literal] of onPath) {
      const isOff = withValue(literal, 0);
      const good = this.literalOf("good", each);
      const faulty = this.literalOf("faulty", each);
      solver.addClause([isOff, good, faulty]);
      solver.addClause([isOff, withValue(good, 0), withValue(faulty, 0)]);
      const onward = frame.readers[each].flatMap((reader) => onPath.get(reader) ?? []);
      if (frame.capturedAt[each] < 0) solver.addClause([isOff, ...onward]);
    }
    solver.addClause([withValue(this.isSeen, 0), onPath.get(this.node) as number]);
    return onPath;
  }

  private excitation(target: number): number[] {
    const { node } = this;
    if (target < FALL) {
      const { inputs } = this.frame.nodes[node];
      return inputs.map((input, pin) =>
        withValue(this.literalOf("good", input), bitAt(target, pin)),
      );
    }
    this.encode("before", [node]);
    const level = Number(target === RISE);
    return [
      withValue(this.literalOf("good", node), level),
      withValue(this.literalOf("before", node), 1 - level),
    ];
  }

  private literalOf(view: View, node: number): number {
    return (this.literals[view].get(node) ?? this.literals.good.get(node)) as number;
  }

  /** Defines these nodes and all that they depend on, and gives the new ones in order. */
  private encode(view: "good" | "before", roots: readonly number[]): number[] {
    const cone = new Set(roots.filter((root) => !this.literals[view].has(root)));
    for (const each of cone) {
      if (this.isUnknown(view, each)) continue;
      for (const input of this.frame.nodes[each].inputs)
        if (!this.literals[view].has(input)) cone.add(input);
    }
    const ordered = [...Int32Array.from(cone).sort()];
    for (const each of ordered) this.define(view, each);
    return ordered;
  }

  /** Before the last shift, row 0 holds the design's state, and falling edges have yet to come. */
  private isUnknown(view: View, node: number): boolean {
    const { chains, nodes } = this.frame;
    return view === "before" && (node < chains || nodes[node].kind === "flip-flop");
  }

  private define(view: View, node: number): void {
    const { solver, frame } = this;
    const { kind, inputs, table } = frame.nodes[node];
    const isUnknown = this.isUnknown(view, node);
    let literal: number;
    if (kind === "wire") {
      literal = this.literalOf(view, inputs[0]);
    } else if (kind === "cell" && view === "before" && !isUnknown) {
      this.encode("good", [node - frame.chains]);
      literal = this.literalOf("good", node - frame.chains);
    } else {
      literal = solver.newLiteral();
      if (kind === "cell") solver.prefer(withValue(literal, Number(this.random() < 0.5)));
      else if (!isUnknown)
        this.addTable(
          literal,
          inputs.map((input) => this.literalOf(view, input)),
          table,
        );
    }
    this.literals[view].set(node, literal);
  }

  private addTable(output: number, inputs: number[], table: number): void {
    cubesOf(table, inputs.length).forEach((cubes, level) => {
      for (const { mask, value } of cubes) {
        const clause = [withValue(output, level)];
        for (let pin = 0; pin < inputs.length; pin++)
          if (bitAt(mask, pin)) clause.push(withValue(inputs[pin], 1 - bitAt(value, pin)));
        this.solver.addClause(clause);
      }
    });
  }

  private levelOf(view: View, node: number): number {
    return Number(this.solver.holds(this.literalOf(view, node)));
  }

  /** Works back from a capture that differs to the scan cells that decide it. Undefined if an unknown one does. */
  private neededFor(target: number, fixed: Test): Test | undefined {
    const { frame, node } = this;
    const test: Test = new Map();
    const needed = {
      good: new Set<number>(),
      faulty: new Set<number>(),
      before: new Set<number>(),
    };
    const stack: { view: View; node: number }[] = [];
    const viewOf = (view: View, each: number): View =>
      view === "faulty" && (each === node || !this.literals.faulty.has(each)) ? "good" : view;
    const need = (wanted: View, each: number): void => {
      const view = viewOf(wanted, each);
      if (!needed[view].has(each)) stack.push({ view, node: each });
      needed[view].add(each);
    };
    const isFree = (view: View, each: number): boolean => {
      const { kind, inputs } = frame.nodes[each];
      return (
        needed[viewOf(view, each)].has(each) ||
        (kind === "wire" && view !== "before" && fixed.has(inputs[0]))
      );
    };

    const capture = this.watched.find(({ differs }) => this.solver.holds(differs))?.node ?? node;
    need("good", capture);
    need("faulty", capture);
    if (target >= FALL) need("before", node);
    for (const each of target < FALL ? frame.nodes[node].inputs : [node]) need("good", each);

    for (let top = stack.pop(); top; top = stack.pop()) {
      const { view } = top;
      const { kind, inputs, table } = frame.nodes[top.node];
      if (this.isUnknown(view, top.node)) return undefined;
      if (kind === "cell") {
        const position = view === "before" ? top.node - frame.chains : top.node;
        test.set(position, this.levelOf("good", position));
        continue;
      }
      const entry = inputs.reduce((sum, input, pin) => sum | (this.levelOf(view, input) << pin), 0);
      const costs = inputs.map((input) => {
        if (
          this.isUnknown(
            view,
            frame.nodes[input].kind === "wire" ? frame.nodes[input].inputs[0] : input,
          )
        )
          return 100;
        return isFree(view, input) ? 0 : frame.nodes[input].kind === "wire" ? 1 : 2;
      });
      const pins = cheapestPins(table, entry, costs);
      inputs.forEach((input, pin) => bitAt(pins, pin) && need(view, input));
    }
    return test;
  }
}

/** The cheapest set of pins that alone decides a table's output at this entry, as a mask. */
function cheapestPins(table: number, entry: number, costs: readonly number[]): number {
  const size = 1 << costs.length;
  let best = size - 1;
  let leastCost = Infinity;
  for (let mask = 0; mask < size; mask++) {
    let cost = 0;
    for (let pin = 0; pin < costs.length; pin++) cost += bitAt(mask, pin) * costs[pin];
    let decides = cost < leastCost;
    for (let other = 0; decides && other < size; other++)
      decides = ((other ^ entry) & mask) !== 0 || bitAt(table, other) === bitAt(table, entry);
    if (!decides) continue;
    best = mask;
    leastCost = cost;
  }
  return best;
}
