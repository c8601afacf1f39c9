/** The operands on which stuck-at faults give a wrong result, as a BDD. */
import type { Circuit, CircuitGate } from "../netlist/circuit.js";
import { Bdd, type BddNode, FALSE, TRUE } from "../solvers/bdd.js";
import type { StuckAt } from "./simulate.js";

export class SymbolicCircuit {
  readonly bdd: Bdd;
  /** The circuit input that each BDD variable stands for. */
  readonly inputOf: number[];
  private readonly good = new Map<number, BddNode>();

  constructor(
    private readonly circuit: Circuit,
    maxNodes: number,
  ) {
    this.bdd = new Bdd(maxNodes);
    this.inputOf = variableOrder(circuit);
    this.inputOf.forEach((input, variable) => this.good.set(input, this.bdd.literal(variable, 1)));
  }

  /** Operands that drive the fault's net to the other value. Every failing operand does. */
  excites({ net, value }: StuckAt): BddNode {
    return value ? this.bdd.not(this.goodOf(net)) : this.goodOf(net);
  }

  /** Exactly the operands on which some output is wrong. */
  exposes(fault: StuckAt): BddNode {
    const { net, value, branch } = fault;
    if (branch && "output" in branch) return this.excites(fault);
    const { gates, inputs, outputs } = this.circuit;
    const stuck = value ? TRUE : FALSE;
    const faulty = new Map<number, BddNode>(branch ? [] : [[net, stuck]]);
    gates.forEach((gate, index) => {
      if (branch?.gate !== index && !gate.inputs.some((input) => faulty.has(input))) return;
      const pins = gate.inputs.map((input) => faulty.get(input) ?? this.goodOf(input));
      if (branch?.gate === index) pins[branch.pin] = stuck;
      faulty.set(inputs + index, this.evaluate(gate, pins));
    });
    return outputs.reduce((failing, output) => {
      const wrong = faulty.get(output);
      if (wrong === undefined) return failing;
      return this.bdd.or(failing, this.bdd.xor(wrong, this.goodOf(output)));
    }, FALSE);
  }

  /** Builds only the net's own cone, in order and without recursion. */
  private goodOf(net: number): BddNode {
    const { gates, inputs } = this.circuit;
    const missing = new Set(this.good.has(net) ? [] : [net]);
    for (const next of missing) {
      for (const input of gates[next - inputs].inputs)
        if (!this.good.has(input)) missing.add(input);
    }
    for (const next of [...missing].sort((a, b) => a - b)) {
      const gate = gates[next - inputs];
      const pins = gate.inputs.map((input) => this.good.get(input) as BddNode);
      this.good.set(next, this.evaluate(gate, pins));
    }
    return this.good.get(net) as BddNode;
  }

  private evaluate({ cubes, inverted }: CircuitGate, pins: readonly BddNode[]): BddNode {
    const { bdd } = this;
    const product = (cube: string): BddNode =>
      pins.reduce(
        (all, pin, i) =>
          cube[i] === "-" ? all : bdd.and(all, cube[i] === "1" ? pin : bdd.not(pin)),
        TRUE,
      );
    const value =
      cubes === "parity"
        ? pins.reduce((sum, pin) => bdd.xor(sum, pin), FALSE)
        : cubes.reduce((sum, cube) => bdd.or(sum, product(cube)), FALSE);
    return inverted ? bdd.not(value) : value;
  }
}

/** Depth first from the deepest output, which keeps inputs that meet early close together. */
function variableOrder({ inputs, gates, outputs }: Circuit): number[] {
  const depth = new Array<number>(inputs).fill(0);
  for (const gate of gates) depth.push(1 + Math.max(0, ...gate.inputs.map((net) => depth[net])));
  const deepestLast = (nets: readonly number[]): number[] =>
    nets.toSorted((a, b) => depth[a] - depth[b]);
  const seen = new Set<number>();
  const stack = deepestLast(outputs);
  for (let net = stack.pop(); net !== undefined; net = stack.pop()) {
    if (!seen.has(net) && net >= inputs) stack.push(...deepestLast(gates[net - inputs].inputs));
    seen.add(net);
  }
  return [...seen].filter((net) => net < inputs);
}
