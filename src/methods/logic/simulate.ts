/**
 * Simulates a circuit on 32 patterns at a time. A stream holds one net's values over a run, with
 * the earliest pattern in the top bit of the first word.
 */
import type { Circuit, CircuitGate } from "../netlist/circuit.js";

export type Stream = Int32Array;

export interface StuckAt {
  net: number;
  value: 0 | 1;
  /** Set if only one of the net's branches is stuck. */
  branch?: { gate: number; pin: number } | { output: number };
}

const DASH = "-".charCodeAt(0);
const ONE = "1".charCodeAt(0);

/** Streams of equal length that share one allocation. */
export function allocateStreams(count: number, words: number): Stream[] {
  const all = new Int32Array(count * words);
  return Array.from({ length: count }, (_, i) => all.subarray(i * words, (i + 1) * words));
}

/** Every net's stream, given those of the inputs. */
export function simulate(circuit: Circuit, inputs: readonly Stream[], words: number): Stream[] {
  const nets = [...inputs, ...allocateStreams(circuit.gates.length, words)];
  circuit.gates.forEach((gate, index) => {
    const pins = gate.inputs.map((net) => nets[net]);
    evaluate(gate, pins, nets[circuit.inputs + index]);
  });
  return nets;
}

function evaluate({ cubes, inverted }: CircuitGate, pins: readonly Stream[], out: Stream): void {
  for (let word = 0; word < out.length; word++) {
    let value = 0;
    if (cubes === "parity") {
      for (const pin of pins) value ^= pin[word];
    } else {
      for (const cube of cubes) {
        let product = -1;
        for (let i = 0; i < pins.length; i++) {
          const literal = cube.charCodeAt(i);
          if (literal !== DASH) product &= literal === ONE ? pins[i][word] : ~pins[i][word];
        }
        value |= product;
      }
    }
    out[word] = inverted ? ~value : value;
  }
}

/** Both faults on every net, and on every branch of a net that has several. Nets come first. */
export function allFaults({ names, gates, outputs }: Circuit): StuckAt[] {
  const branches = names.map((): StuckAt["branch"][] => []);
  gates.forEach(({ inputs }, gate) =>
    inputs.forEach((net, pin) => branches[net].push({ gate, pin })),
  );
  outputs.forEach((net, output) => branches[net].push({ output }));
  const sites = [
    ...names.map((_, net) => ({ net })),
    ...branches.flatMap((all, net) =>
      all.length > 1 ? all.map((branch) => ({ net, branch })) : [],
    ),
  ];
  return sites.flatMap((site): StuckAt[] => [
    { ...site, value: 0 },
    { ...site, value: 1 },
  ]);
}

/** Follows one fault at a time through the gates whose inputs it changes. */
export class FaultSimulator {
  private readonly good: readonly Stream[];
  private readonly scratch: Stream[];
  private readonly constants: Stream[];
  private readonly due: Uint8Array;

  constructor(
    private readonly circuit: Circuit,
    inputs: readonly Stream[],
    words: number,
  ) {
    this.good = simulate(circuit, inputs, words);
    this.scratch = allocateStreams(circuit.gates.length, words);
    this.constants = [new Int32Array(words), new Int32Array(words).fill(-1)];
    this.due = new Uint8Array(circuit.gates.length);
  }

  get goodOutputs(): Stream[] {
    return this.circuit.outputs.map((net) => this.good[net]);
  }

  /** For each output, the patterns on which it is wrong; undefined if there is none. */
  errors(fault: StuckAt): (Stream | undefined)[] {
    const { branch, value } = fault;
    const stuckOutput = branch && "output" in branch ? branch.output : -1;
    const changed = stuckOutput < 0 ? this.propagate(fault) : undefined;
    return this.circuit.outputs.map((net, output) => {
      const stream = output === stuckOutput ? this.constants[value] : changed?.get(net);
      return stream?.map((word, i) => word ^ this.good[net][i]);
    });
  }

  private propagate({ net, value, branch }: StuckAt): Map<number, Stream> {
    const { gates, readers, inputs } = this.circuit;
    const changed = new Map<number, Stream>();
    const stuckPin = branch && "gate" in branch ? branch : undefined;
    if (!stuckPin) changed.set(net, this.constants[value]);
    for (const gate of stuckPin ? [stuckPin.gate] : readers[net]) this.due[gate] = 1;

    for (let gate = this.due.indexOf(1); gate >= 0; gate = this.due.indexOf(1, gate)) {
      this.due[gate] = 0;
      const pins = gates[gate].inputs.map((input) => changed.get(input) ?? this.good[input]);
      if (stuckPin?.gate === gate) pins[stuckPin.pin] = this.constants[value];
      const [result, good] = [this.scratch[gate], this.good[inputs + gate]];
      evaluate(gates[gate], pins, result);
      if (equal(result, good)) continue;
      changed.set(inputs + gate, result);
      for (const reader of readers[inputs + gate]) this.due[reader] = 1;
    }
    return changed;
  }
}

function equal(a: Stream, b: Stream): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
