/**
 * A circuit as flat arrays of ANDs and two-input XORs, for speed. Every branch of a net has a node
 * of its own, so a stuck-at fault is always `2 × node + value`. A node comes after its inputs, and a
 * literal is `2 × node`, plus one if it is inverted.
 */
import { allFaults, type StuckAt } from "../logic/simulate.js";
import type { Circuit, CircuitGate } from "../netlist/circuit.js";

export class Graph {
  readonly size: number;
  /** The first nodes are the circuit's inputs. */
  readonly inputs: number;
  readonly isXor: Uint8Array;
  readonly inverted: Uint8Array;
  /** An output feeds no other node. */
  readonly isOutput: Uint8Array;
  /** Node n's literals are those from `faninAt[n]` up to `faninAt[n + 1]`; likewise its readers. */
  readonly faninAt: Int32Array;
  readonly fanin: Int32Array;
  readonly fanoutAt: Int32Array;
  readonly fanout: Int32Array;
  readonly level: Int32Array;
  /** Every fault, by its number here and as the rest of fieldbist names it. */
  readonly faults = new Map<number, StuckAt>();
  /** One of each class of faults that are equivalent through a gate. */
  readonly collapsed: number[];

  constructor(circuit: Circuit) {
    const built = new Builder(circuit);
    const { nodes } = built;
    this.size = nodes.length;
    this.inputs = circuit.inputs;
    this.isXor = Uint8Array.from(nodes, ({ xor }) => Number(xor));
    this.inverted = Uint8Array.from(nodes, ({ inverted }) => Number(inverted));
    this.isOutput = new Uint8Array(this.size);
    for (const node of built.outputs) this.isOutput[node] = 1;
    this.level = new Int32Array(this.size);
    const readers = nodes.map((): number[] => []);
    nodes.forEach(({ literals }, node) => {
      for (const literal of literals) {
        readers[literal >> 1].push(node);
        this.level[node] = Math.max(this.level[node], this.level[literal >> 1] + 1);
      }
    });
    [this.faninAt, this.fanin] = flatten(nodes.map(({ literals }) => literals));
    [this.fanoutAt, this.fanout] = flatten(readers);
    for (const fault of allFaults(circuit))
      this.faults.set(2 * built.nodeOf(fault) + fault.value, fault);
    this.collapsed = [...this.faults.keys()].filter((fault) => !built.merged.has(fault));
  }
}

function flatten(lists: readonly (readonly number[])[]): [Int32Array, Int32Array] {
  const starts = new Int32Array(lists.length + 1);
  lists.forEach((list, i) => (starts[i + 1] = starts[i] + list.length));
  return [starts, Int32Array.from(lists.flat())];
}

class Builder {
  readonly nodes: { literals: number[]; inverted: boolean; xor: boolean }[] = [];
  readonly outputs: number[];
  /** Faults on a gate's pins that are the same as one on its output. */
  readonly merged = new Set<number>();
  private readonly nets: number[] = [];
  private readonly pins: number[][] = [];

  constructor({ names, inputs, gates, outputs }: Circuit) {
    const sinks = new Int32Array(names.length);
    for (const net of [...gates.flatMap((gate) => gate.inputs), ...outputs]) sinks[net]++;
    const branchOf = (net: number): number =>
      sinks[net] > 1 ? this.add([2 * this.nets[net]]) : this.nets[net];
    for (let input = 0; input < inputs; input++) this.nets.push(this.add([]));
    for (const gate of gates) {
      const pins = gate.inputs.map(branchOf);
      this.pins.push(pins);
      this.nets.push(this.addGate(gate, pins));
    }
    this.outputs = outputs.map(branchOf);
  }

  nodeOf({ net, branch }: StuckAt): number {
    if (!branch) return this.nets[net];
    return "gate" in branch ? this.pins[branch.gate][branch.pin] : this.outputs[branch.output];
  }

  private add(literals: number[], inverted = false, xor = false): number {
    return this.nodes.push({ literals, inverted, xor }) - 1;
  }

  private addGate({ cubes, inverted }: CircuitGate, pins: readonly number[]): number {
    if (cubes === "parity") {
      if (pins.length === 1) return this.add([2 * pins[0]], inverted);
      return pins.reduce((sum, pin, i) =>
        this.add([2 * sum, 2 * pin], inverted && i === pins.length - 1, true),
      );
    }
    const products = cubes.map((cube) =>
      pins.flatMap((pin, i) => (cube[i] === "-" ? [] : 2 * pin + Number(cube[i] === "0"))),
    );
    if (products.length !== 1)
      return this.add(
        products.map((literals) => 2 * this.add(literals) + 1),
        !inverted,
      );
    const [literals] = products;
    // As a fault's number, a literal is its pin stuck at the value that decides the gate.
    for (const literal of literals) this.merged.add(literal);
    if (literals.length === 1) this.merged.add(literals[0] ^ 1);
    return this.add(literals, inverted);
  }
}
