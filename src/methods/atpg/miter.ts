/** Settles a fault by SAT: a test for it, or the proof that there is none. */
import { type Formula, solve } from "../solvers/sat.js";
import type { Graph } from "./graph.js";
import type { Pattern } from "./patterns.js";

/** Undefined if the fault is redundant. */
export async function testBySat(graph: Graph, fault: number): Promise<Pattern | undefined> {
  const { faninAt, fanin, fanoutAt, fanout, isOutput } = graph;
  const site = fault >> 1;
  const readersOf = (node: number): number[] => [
    ...fanout.subarray(fanoutAt[node], fanoutAt[node + 1]),
  ];
  const cone = closure([site], readersOf);
  const support = closure(cone, (node) =>
    [...fanin.subarray(faninAt[node], faninAt[node + 1])].map((literal) => literal >> 1),
  );

  const formula: Formula = { variables: 0, clauses: [] };
  const [good, faulty, wrong] = [0, 1, 2].map(() => new Map<number, number>());
  const literalIn = (map: Map<number, number>, node: number): number =>
    map.get(node) ?? (good.get(node) as number);
  for (const node of support)
    good.set(
      node,
      encode(graph, formula, node, (each) => literalIn(good, each)),
    );
  for (const node of cone) {
    faulty.set(
      node,
      node === site
        ? -literalIn(good, site)
        : encode(graph, formula, node, (each) => literalIn(faulty, each)),
    );
    wrong.set(node, ++formula.variables);
  }
  // Larrabee's active path: the error is at the site, and goes on from wherever it is to an output.
  formula.clauses.push(
    [fault & 1 ? -literalIn(good, site) : literalIn(good, site)],
    [literalIn(wrong, site)],
  );
  for (const node of cone) {
    const [active, a, b] = [wrong, good, faulty].map((map) => literalIn(map, node));
    formula.clauses.push([-active, a, b], [-active, -a, -b]);
    if (!isOutput[node])
      formula.clauses.push([-active, ...readersOf(node).map((reader) => literalIn(wrong, reader))]);
  }
  const model = await solve(formula);
  return (
    model && new Uint8Array(graph.inputs).map((_, input) => Number(model.has(good.get(input) ?? 0)))
  );
}

/** In rising order. */
function closure(start: readonly number[], neighbours: (node: number) => number[]): number[] {
  const nodes = new Set(start);
  for (const node of nodes) for (const next of neighbours(node)) nodes.add(next);
  return [...nodes].sort((a, b) => a - b);
}

/** Adds the clauses that define a node, and gives its literal. */
function encode(
  graph: Graph,
  formula: Formula,
  node: number,
  literalOf: (node: number) => number,
): number {
  const { faninAt, fanin, isXor, inverted } = graph;
  if (node < graph.inputs) return ++formula.variables;
  const ins = [...fanin.subarray(faninAt[node], faninAt[node + 1])].map(
    (literal) => (literal & 1 ? -1 : 1) * literalOf(literal >> 1),
  );
  const out = ins.length === 1 ? ins[0] : ++formula.variables;
  const [a, b] = ins;
  if (isXor[node]) formula.clauses.push([-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]);
  else if (ins.length !== 1)
    formula.clauses.push([out, ...ins.map((each) => -each)], ...ins.map((each) => [-out, each]));
  return inverted[node] ? -out : out;
}
