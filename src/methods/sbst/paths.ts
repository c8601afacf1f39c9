/** The paths of a core: from a flip-flop or an input, through gates, to a flip-flop or the bus. */
import { dataPinOf, firstFlipFlop, sourceNames, type Wiring } from "./core.js";

/** One edge at the start of a path is late at its end. */
export interface PathFault {
  nodes: number[];
  rising: boolean;
  /** Set if it has no robust test. It is then taken to be the only slow path. */
  alone?: true;
}

export interface PathList {
  faults: PathFault[];
  /** How many paths the core has, and how many of them the faults are on. */
  paths: number;
  chosen: number;
}

export const USUAL_PATHS = 100_000;

/** For each node at which a path can end, the flip-flop that takes it, or -1 for the bus. */
export function endsOf(core: Wiring): Map<number, number> {
  const { read, write, address, out } = core.bus;
  const ends = new Map([read, write, ...address, ...out].map((node) => [node, -1]));
  for (let node = firstFlipFlop(core); node < core.graph.inputs; node++)
    if (!core.signature.includes(node)) ends.set(dataPinOf(core, node), node);
  for (const node of ends.keys()) if (node < core.graph.inputs) ends.delete(node);
  return ends;
}

/**
 * Both faults of every path. With more than `most` paths, it takes for each end the longest from each
 * register, and spreads `most` evenly over those.
 */
export function pathFaults(core: Wiring, most: number): PathList {
  const { faninAt, fanin, inputs, size } = core.graph;
  const counts = new Float64Array(size).fill(1, 0, inputs);
  for (let node = inputs; node < size; node++)
    for (let i = faninAt[node]; i < faninAt[node + 1]; i++) counts[node] += counts[fanin[i] >> 1];
  const ends = [...endsOf(core).keys()];
  const paths = ends.reduce((sum, end) => sum + counts[end], 0);
  const numbered = (end: number, number: number): number[] => {
    const nodes = [end];
    for (let node = end, rest = number; node >= inputs; nodes.push(node)) {
      let i = faninAt[node];
      for (; rest >= counts[fanin[i] >> 1]; i++) rest -= counts[fanin[i] >> 1];
      node = fanin[i] >> 1;
    }
    return nodes.reverse();
  };
  const chosen =
    paths <= most
      ? ends.flatMap((end) =>
          Array.from({ length: counts[end] }, (_, number) => numbered(end, number)),
        )
      : spread(longestPaths(core, ends), most);
  return {
    faults: chosen.flatMap((nodes) => [true, false].map((rising) => ({ nodes, rising }))),
    paths,
    chosen: chosen.length,
  };
}

function spread<T>(items: readonly T[], most: number): T[] {
  const count = Math.min(most, items.length);
  return Array.from({ length: count }, (_, i) => items[Math.floor((i * items.length) / count)]);
}

function longestPaths(core: Wiring, ends: readonly number[]): number[][] {
  const { faninAt, fanin, inputs, size } = core.graph;
  const names = sourceNames(core);
  return [...new Set(names.values())].flatMap((register) => {
    const [gates, from] = [new Float64Array(size).fill(-Infinity), new Int32Array(size)];
    for (const [node, name] of names) if (name === register) gates[node] = 0;
    for (let node = inputs; node < size; node++)
      for (let i = faninAt[node]; i < faninAt[node + 1]; i++) {
        const length = gates[fanin[i] >> 1] + Number(faninAt[node + 1] > faninAt[node] + 1);
        if (length > gates[node]) [gates[node], from[node]] = [length, fanin[i] >> 1];
      }
    return ends
      .filter((end) => gates[end] >= 0)
      .map((end) => {
        const nodes = [end];
        while (nodes[0] >= inputs) nodes.unshift(from[nodes[0]]);
        return nodes;
      });
  });
}

export interface NamedPath {
  /** The nets from its start on. */
  path: string[];
  /** The flip-flop or the output that takes the last of them. */
  to: string;
  edge: "rise" | "fall";
}

export function pathNamer(core: Wiring): (fault: PathFault) => NamedPath {
  const { graph, circuit, netlist } = core;
  const nets = new Map([...graph.nets].map((node, net) => [node, circuit.names[net]]));
  const takers = [
    ...netlist.outputs.map(({ net }) => net),
    ...netlist.latches.map(({ output }) => output),
  ];
  const ends = new Map([...graph.outputs].map((node, i) => [node, takers[i]]));
  return ({ nodes, rising }) => ({
    path: nodes.flatMap((node) => nets.get(node) ?? []),
    to: ends.get(nodes[nodes.length - 1]) as string,
    edge: rising ? "rise" : "fall",
  });
}
