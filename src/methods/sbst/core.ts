/** A processor as the methods know it: its netlist, and its description in terms of that netlist's nodes. */
import type { Graph } from "../faults/graph.js";
import type { Circuit } from "../netlist/circuit.js";
import type { Netlist } from "../netlist/netlist.js";
import type { Expression } from "./expression.js";

/** The words that have these bits. */
export interface Code {
  mask: number;
  value: number;
}

export interface Instruction extends Code {
  name: string;
  /** The bits of each, lowest first. */
  fields: Record<string, number[]>;
}

/** One place in a program, and the words that may stand there. */
export type Slot = Code[];

export interface Transfer {
  /** A register, a part of one, an element of a file, or `READ`, `WRITE` or `OUT`. */
  target: Expression;
  value: Expression;
  when?: Expression;
}

/** What the core does in one state, under one instruction. Of two transfers or next states, the later wins. */
export interface Action {
  state: string;
  instruction: number;
  next: { state: string; when?: Expression }[];
  transfers: Transfer[];
  controls: Record<string, number | "x">;
}

export interface Template {
  modules: string[];
  slots: Slot[];
  /** Which of them is the test instruction. */
  test: number;
}

export interface Bus {
  address: number[];
  read: number;
  write: number;
  in: number[];
  out: number[];
}

/** Every number that stands for a signal is a node of `graph`, and every word has its lowest bit first. */
export interface Wiring {
  netlist: Netlist;
  circuit: Circuit;
  graph: Graph;
  reset: number;
  /** Inputs that a program cannot drive. */
  held: Record<string, { node: number; value: number }>;
  bus: Bus;
  registers: Record<string, number[]> & { IR: number[] };
  /** A member with no bits always reads 0. */
  files: Record<string, number[][]>;
  state: number[];
  controls: Record<string, number[]>;
  /** The nets that enable the drivers of buses. */
  enables: number[];
  /** The flip-flops of the core's own signature register, if it has one. */
  signature: number[];
}

export interface Core extends Wiring {
  /** Their codes. The first is the state after reset. */
  states: Record<string, number>;
  instructions: Instruction[];
  terms: [name: string, Expression][];
  /** What always holds of the registers. */
  legal: Expression[];
  /** Those that can be reached. */
  actions: Action[];
  recipes: Record<"load" | "store" | "jump", Slot[]>;
  templates: Template[];
}

/** The core cannot do what was asked, as it is described. */
export class CoreError extends Error {
  constructor(
    readonly problem: string,
    readonly remedy: string,
  ) {
    super(`${problem} ${remedy}`);
  }
}

export const fits = (word: number, { mask, value }: Code): boolean => ((word ^ value) & mask) === 0;

/** Flip-flops are the graph's last inputs. */
export const firstFlipFlop = ({ netlist }: Wiring): number => netlist.inputs.length;

/** The node that a flip-flop takes at the clock's edge. */
export function dataPinOf({ netlist, graph }: Wiring, flipFlop: number): number {
  return graph.outputs[netlist.outputs.length + flipFlop - netlist.inputs.length];
}

export const memoryWords = ({ bus }: Wiring): number => 2 ** bus.address.length;

/** Whether it reads the next instruction. */
export function isFetch({ transfers }: Action): boolean {
  return transfers.some(({ target }) => target.op === "name" && target.name === "IR");
}

export function fetchCodes({ actions, states }: Core): number[] {
  return [...new Set(actions.filter(isFetch).map(({ state }) => states[state]))];
}

export function successorsOf(actions: readonly Action[], before: Action): Action[] {
  const fetches = isFetch(before);
  return actions.filter(
    ({ state, instruction }) =>
      (fetches || instruction === before.instruction) &&
      before.next.some((next) => next.state === state),
  );
}

/** The most cycles from one fetch to the next, with each state once. */
export function longestInstruction({ actions }: Core): number {
  const cycles = new Map<Action, number>();
  const from = (action: Action): number => {
    if (!cycles.has(action)) {
      cycles.set(action, 0);
      cycles.set(
        action,
        1 +
          Math.max(
            0,
            ...successorsOf(actions, action)
              .filter((next) => !isFetch(next))
              .map(from),
          ),
      );
    }
    return cycles.get(action) as number;
  };
  return Math.max(...actions.filter(isFetch).map(from));
}

/** The nodes of the gates in order: those that the memory's answer does not reach, and those that it does. */
export function splitByAnswer({ graph, bus }: Wiring): { early: Int32Array; late: Int32Array } {
  const { faninAt, fanin, inputs, size } = graph;
  const isLate = new Uint8Array(size);
  for (const node of bus.in) isLate[node] = 1;
  const [early, late]: number[][] = [[], []];
  for (let node = inputs; node < size; node++) {
    for (let i = faninAt[node]; i < faninAt[node + 1]; i++) isLate[node] |= isLate[fanin[i] >> 1];
    (isLate[node] ? late : early).push(node);
  }
  return { early: new Int32Array(early), late: new Int32Array(late) };
}

/** For each flip-flop's node, its register. The members of a file are one register. */
export function registerNames({ registers, files, state }: Wiring): Map<number, string> {
  const named = [...Object.entries(registers), ...Object.entries(files), ["state", state] as const];
  return new Map(
    named.flatMap(([name, nodes]) => nodes.flat().map((node) => [node, name] as const)),
  );
}

/** Where a path can start: those, and the data bus as `IN`. */
export function sourceNames(core: Wiring): Map<number, string> {
  return new Map([...registerNames(core), ...core.bus.in.map((node) => [node, "IN"] as const)]);
}

/** Each register, and each member of a file, with its flip-flops. */
export function registerWords({ registers, files }: Wiring): [name: string, nodes: number[]][] {
  return [
    ...Object.entries(registers),
    ...Object.entries(files).flatMap(([name, members]) =>
      members.map((nodes, i): [string, number[]] => [`${name}[${i}]`, nodes]),
    ),
  ];
}
