/** Gates as the simulated hardware evaluates them: 32 copies side by side, one in each bit. */

export interface SimNetlist {
  inputs: readonly { net: string }[];
  outputs: readonly { net: string }[];
  latches: readonly { input: string; output: string; initial: number }[];
  /** Each after those that drive it. */
  gates: readonly {
    output: string;
    inputs: readonly string[];
    cubes: readonly string[] | "parity";
    inverted: boolean;
  }[];
}

interface Node {
  /** Terms are ORed, or for parity XORed. A literal is twice a slot, plus one if negated. */
  terms: number[][];
  parity: boolean;
  invert: number;
}

/** Slots 0 and 1 hold the constants, so a stuck net is a net wired to one of them. */
const CONSTANTS = 2;

/** Flip-flops are cut: their outputs follow the inputs, and their data pins follow the outputs. */
export class GateNetwork {
  readonly inputs: Int32Array;
  readonly outputs: Int32Array;
  private readonly slots = new Map<string, number>();
  private readonly values: Int32Array;
  private readonly stuckNets = new Map<string, number>();
  private readonly stuckPins = new Map<string, number>();
  private nodes: Node[] = [];
  private outputSlots: number[] = [];

  constructor(private readonly netlist: SimNetlist) {
    const { inputs, outputs, latches, gates } = netlist;
    const nets = [...inputs.map(({ net }) => net), ...[...latches, ...gates].map((x) => x.output)];
    nets.forEach((net, i) => this.slots.set(net, CONSTANTS + i));
    this.values = new Int32Array(CONSTANTS + nets.length).fill(-1, 1, 2);
    this.inputs = this.values.subarray(CONSTANTS, CONSTANTS + inputs.length + latches.length);
    this.outputs = new Int32Array(outputs.length + latches.length);
    this.connect();
  }

  /** With a `pin`, only that input of the gate that drives `net` sticks. */
  stick(net: string, value: number, pin?: number): void {
    if (pin === undefined) this.stuckNets.set(net, value);
    else this.stuckPins.set(`${net} ${pin}`, value);
    this.connect();
  }

  /** Computes `outputs` from `inputs`. The `flipped` net is inverted, this once. */
  evaluate(flipped?: string): void {
    const { values, nodes } = this;
    const first = CONSTANTS + this.inputs.length;
    const upset = flipped === undefined ? -1 : (this.slots.get(flipped) ?? -1);
    if (upset >= 0 && upset < first) values[upset] ^= -1;
    for (let i = 0; i < nodes.length; i++) {
      const { terms, parity, invert } = nodes[i];
      let sum = 0;
      for (const term of terms) {
        let product = -1;
        for (const literal of term) product &= values[literal >> 1] ^ -(literal & 1);
        sum = parity ? sum ^ product : sum | product;
      }
      values[first + i] = first + i === upset ? ~sum ^ invert : sum ^ invert;
    }
    for (let i = 0; i < this.outputs.length; i++) this.outputs[i] = values[this.outputSlots[i]];
  }

  private connect(): void {
    const { outputs, latches, gates } = this.netlist;
    const slotOf = (net: string): number =>
      this.stuckNets.get(net) ?? (this.slots.get(net) as number);
    this.nodes = gates.map(({ output, inputs, cubes, inverted }) => {
      const pins = inputs.map(
        (net, pin) => 2 * (this.stuckPins.get(`${output} ${pin}`) ?? slotOf(net)),
      );
      const termOf = (cube: string): number[] =>
        pins.flatMap((pin, i) => (cube[i] === "-" ? [] : [cube[i] === "0" ? pin + 1 : pin]));
      const terms = cubes === "parity" ? pins.map((pin) => [pin]) : cubes.map(termOf);
      return { terms, parity: cubes === "parity", invert: inverted ? -1 : 0 };
    });
    this.outputSlots = [...outputs.map(({ net }) => net), ...latches.map((x) => x.input)].map(
      slotOf,
    );
  }
}
