/**
 * The instruction execution graph of Singh, Inoue, Saluja and Fujiwara, "Software-Based Delay Fault
 * Testing of Processor Cores", and the paths that it rules out. A robust test changes the end of its
 * path, and that end depends on the start, so a path with no transfer to carry it has none.
 */
import { Aig } from "../solvers/aig.js";
import { NEVER } from "../solvers/sat.js";
import { type Action, type Core, firstFlipFlop, sourceNames, successorsOf } from "./core.js";
import { effectOf } from "./model.js";
import { endsOf, type PathFault } from "./paths.js";

/** Two cycles in a row. The first gives V1; the second gives V2, and latches. */
export type Pair = readonly [before: Action, latching: Action];

/** The paper's lemma that prunes a fault, or the cycles that might test it. */
export type Prospect = { prunedBy: "datapath" | "controller" } | { pairs: Pair[]; edge?: Edge };

export type Edge = readonly [from: string, to: string];

export class ExecutionGraph {
  readonly pairs: Pair[];
  /** For each action, the registers that it writes, each with those that it is written from. */
  private readonly transfers = new Map<Action, Map<string, Set<string>>>();
  private readonly names: Map<number, string>;
  private readonly ends: Map<number, number>;
  private readonly prospects = new Map<string, Prospect>();

  constructor(private readonly core: Core) {
    const { actions } = core;
    this.names = sourceNames(core);
    this.ends = endsOf(core);
    this.pairs = actions.flatMap((before) =>
      successorsOf(actions, before).map((next): Pair => [before, next]),
    );
    for (const action of actions) this.transfers.set(action, this.transfersOf(action));
  }

  /** Every edge between registers, `IN` and `OUT`, with the actions that latch it. */
  edges(): { edge: Edge; actions: Action[] }[] {
    const found = new Map<string, { edge: Edge; actions: Action[] }>();
    for (const [action, transfers] of this.transfers)
      for (const [to, sources] of transfers)
        for (const from of to === "state" ? [] : sources) {
          const key = `${from} ${to}`;
          found.set(key, {
            edge: [from, to],
            actions: [...(found.get(key)?.actions ?? []), action],
          });
        }
    return [...found.values()];
  }

  /** Lemmas 1 and 2: the source must be `IN`, or be written in the cycle before the one that latches. */
  pairsOf([from, to]: Edge): Pair[] {
    return this.pairs.filter(
      ([before, latching]) =>
        (from === "IN" || this.writes(before, from)) &&
        this.transfers.get(latching)?.get(to)?.has(from),
    );
  }

  writes(action: Action, register: string): boolean {
    return this.transfers.get(action)?.has(register) ?? false;
  }

  /** Of a fault that starts at a register or at `IN`. */
  prospectOf({ nodes, rising }: PathFault): Prospect {
    const [start, end] = [nodes[0], nodes[nodes.length - 1]];
    const { state, bus } = this.core;
    const flipFlop = this.ends.get(end) as number;
    const to =
      end === bus.read || end === bus.write ? "strobe" : (this.names.get(flipFlop) ?? "OUT");
    const [from, first, last] = [
      this.names.get(start) as string,
      state.indexOf(start),
      state.indexOf(flipFlop),
    ];
    const key = [from, to, first, last, first >= 0 && rising].join();
    const prospect = this.prospects.get(key) ?? this.judge([from, to], first, rising, last);
    this.prospects.set(key, prospect);
    return prospect;
  }

  /** Lemma 3 for the controller: one transition launches the edge, and the next changes the end. */
  private judge(edge: Edge, first: number, rising: boolean, last: number): Prospect {
    const [from, to] = edge;
    const bitOf = (state: string, bit: number): boolean =>
      ((this.core.states[state] >>> bit) & 1) === 1;
    const isControl = from === "state" || from === "IR";
    const launched = !isControl
      ? this.pairsOf(edge)
      : this.pairs.filter(([a, b]) =>
          from === "IR"
            ? this.writes(a, from)
            : bitOf(a.state, first) !== rising && bitOf(b.state, first) === rising,
        );
    const pairs = launched.filter(([, b]) =>
      to === "state"
        ? b.next.some(({ state }) => bitOf(state, last) !== bitOf(b.state, last))
        : to === "strobe" || this.writes(b, to),
    );
    const isData = !isControl && to !== "state" && to !== "strobe";
    if (pairs.length === 0) return { prunedBy: isData ? "datapath" : "controller" };
    return { pairs, edge: isData ? edge : undefined };
  }

  private transfersOf(action: Action): Map<string, Set<string>> {
    const aig = new Aig();
    const { inputs, next, ports } = effectOf(aig, this.core, action);
    const sources = new Map(inputs.map((literal, node) => [literal, this.names.get(node)]));
    const words = new Map<string, number[]>();
    const add = (name: string | undefined, ...literals: number[]): unknown =>
      name && words.set(name, [...(words.get(name) ?? []), ...literals]);
    for (let node = firstFlipFlop(this.core); node < inputs.length; node++)
      if (next[node] !== inputs[node]) add(this.names.get(node), next[node]);
    for (const { active, word } of Object.values(ports).filter((port) => port.active !== NEVER)) {
      add("OUT", active, ...word);
      if (aig.supportOf([active]).length > 0) add("strobe", active);
    }
    return new Map(
      [...words].map(([name, word]) => [
        name,
        new Set(aig.supportOf(word).flatMap((literal) => sources.get(literal) ?? [])),
      ]),
    );
  }
}
