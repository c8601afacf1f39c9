/** A netlist in numbered form, with its flip-flops cut open as in full scan. */
import type { Gate, Netlist } from "./netlist.js";

export interface CircuitGate extends Pick<Gate, "cubes" | "inverted"> {
  inputs: number[];
}

/** Nets are numbered inputs first, then one for each gate, in order. */
export interface Circuit {
  names: string[];
  /** Primary inputs, then flip-flop outputs. */
  inputs: number;
  /** Nets of the primary outputs, then of the flip-flops' data pins. */
  outputs: number[];
  gates: CircuitGate[];
  /** For each net, the gates that read it, once each. */
  readers: number[][];
}

const compiled = new WeakMap<Netlist, Circuit>();

/** Boards with the same netlist share one circuit. */
export function compileCircuit(netlist: Netlist): Circuit {
  const circuit = compiled.get(netlist) ?? numberNets(netlist);
  compiled.set(netlist, circuit);
  return circuit;
}

function numberNets({ inputs, outputs, latches, gates }: Netlist): Circuit {
  const names = [...inputs.map(({ net }) => net), ...[...latches, ...gates].map((x) => x.output)];
  const numbers = new Map(names.map((name, net) => [name, net]));
  const numberOf = (name: string): number => numbers.get(name) as number;
  const readers = names.map((): number[] => []);
  gates.forEach((gate, index) => {
    for (const name of new Set(gate.inputs)) readers[numberOf(name)].push(index);
  });
  return {
    names,
    inputs: inputs.length + latches.length,
    outputs: [...outputs.map(({ net }) => net), ...latches.map(({ input }) => input)].map(numberOf),
    gates: gates.map(({ cubes, inverted, inputs: nets }) => ({
      cubes,
      inverted,
      inputs: nets.map(numberOf),
    })),
    readers,
  };
}
