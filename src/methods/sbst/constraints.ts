/** What the instruction set allows of the two vectors that test an edge of the execution graph. */
import type { Aig } from "../solvers/aig.js";
import { ALWAYS } from "../solvers/sat.js";
import { type Action, type Core, dataPinOf, sourceNames } from "./core.js";
import type { Edge, ExecutionGraph } from "./execution-graph.js";
import { gateValue, ONE, UNKNOWN, ZERO } from "./machine.js";
import { type Cycle, wordIn } from "./unroll.js";

/**
 * For each control and register that feeds the edge's end, its V1 and its V2: 0, 1, x (free), c (held) or
 * d (any legal value). A control has a character for each bit, highest first, and a register has one.
 */
export type Constraint = Record<string, readonly [string, string]>;

/** Whether `narrow` comes from `wide` by fixing some of its x's. */
export function covers(wide: Constraint, narrow: Constraint): boolean {
  const [p, q] = [wide, narrow].map((constraint) => Object.values(constraint).flat().join(""));
  return [...p].every((mark, i) => mark === q[i] || (mark === "x" && "01".includes(q[i])));
}

/** Each with the cycles that it stands for, as "ADD s4 s6". */
export function constraintsOf(
  core: Core,
  graph: ExecutionGraph,
  edge: Edge,
): { constraint: Constraint; cycles: string[] }[] {
  const { controls, registers } = feeding(core, edge[1]);
  const bitsOf = (action: Action, name: string): string => {
    const [value, width] = [action.controls[name], core.controls[name].length];
    return value === "x" ? "x".repeat(width) : value.toString(2).padStart(width, "0");
  };
  const reaching = new Map<Action, string[]>();
  let kept: ReturnType<typeof constraintsOf> = [];
  for (const [before, latching] of graph.pairsOf(edge)) {
    const open = [before, latching].flatMap(
      (action) =>
        reaching.get(action) ??
        reaching.set(action, feeding(core, edge[1], action).registers).get(action),
    );
    const marksOf = (name: string): [string, string] => {
      if (!open.includes(name)) return ["x", "x"];
      const any = name === "IR" || name === "state" ? "d" : "x";
      return [any, name === "IN" || graph.writes(before, name) ? any : "c"];
    };
    const constraint: Constraint = Object.fromEntries([
      ...controls.map(
        (name) => [name, [bitsOf(before, name), bitsOf(latching, name)] as const] as const,
      ),
      ...registers.map((name) => [name, marksOf(name)] as const),
    ]);
    const cycles = [
      `${core.instructions[latching.instruction].name} ${before.state} ${latching.state}`,
    ];
    const wider = kept.find((each) => covers(each.constraint, constraint));
    if (wider) {
      wider.cycles = [...new Set([...wider.cycles, ...cycles])];
      continue;
    }
    const narrower = kept.filter((each) => covers(constraint, each.constraint));
    kept = [
      ...kept.filter((each) => !narrower.includes(each)),
      { constraint, cycles: [...narrower.flatMap((each) => each.cycles), ...cycles] },
    ];
  }
  return kept;
}

/** The cone of a register's data pins, cut at the controls, and at the gates that they shut in `action`. */
function feeding(
  core: Core,
  register: string,
  action?: Action,
): { controls: string[]; registers: string[] } {
  const { faninAt, fanin, inputs, size } = core.graph;
  const values = new Uint8Array(size).fill(UNKNOWN);
  for (const [name, value] of Object.entries(action?.controls ?? {}))
    if (value !== "x")
      core.controls[name].forEach((node, i) => (values[node] = (value >>> i) & 1 ? ONE : ZERO));
  for (let node = inputs; node < size; node++)
    if (values[node] === UNKNOWN) values[node] = gateValue(core.graph, node, values);
  const names = sourceNames(core);
  const cuts = new Set(Object.values(core.controls).flat());
  const cone = new Set(
    register === "OUT"
      ? [...core.bus.address, ...core.bus.out]
      : [...names].flatMap(([node, name]) => (name === register ? dataPinOf(core, node) : [])),
  );
  for (const node of cone)
    for (
      let i = faninAt[node];
      !cuts.has(node) && values[node] === UNKNOWN && i < faninAt[node + 1];
      i++
    )
      cone.add(fanin[i] >> 1);
  return {
    controls: Object.keys(core.controls).filter((name) =>
      core.controls[name].some((node) => cone.has(node)),
    ),
    registers: [...new Set([...cone].flatMap((node) => names.get(node) ?? []))].sort(),
  };
}

export function obeys(
  aig: Aig,
  core: Core,
  constraint: Constraint,
  cycles: readonly [Cycle, Cycle],
): number {
  return aig.all(
    Object.entries(constraint).map(([name, vectors]) => {
      if (Object.hasOwn(core.controls, name))
        return aig.all(
          cycles.flatMap((cycle, v) =>
            [...vectors[v]]
              .reverse()
              .map((mark, i) =>
                mark === "x" ? ALWAYS : cycle[core.controls[name][i]] ^ Number(mark === "0"),
              ),
          ),
        );
      if (vectors[1] !== "c") return ALWAYS;
      const nodes =
        name === "state" ? core.state : (core.registers[name] ?? core.files[name].flat());
      return aig.equal(wordIn(cycles[0], nodes), wordIn(cycles[1], nodes));
    }),
  );
}
