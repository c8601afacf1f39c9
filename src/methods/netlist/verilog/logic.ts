/** The logic of one bit of an expression, and the gates that it becomes. */
import { aliasGate, HIGH, LOW, type Module } from "../modules.js";
import type { Gate } from "../netlist.js";
import type { Budget } from "../size.js";

export interface Bit {
  source: string | { inputs: Bit[]; cubes: Gate["cubes"] };
  inverted: boolean;
}

export const netBit = (net: string): Bit => ({ source: net, inverted: false });
export const gateBit = (inputs: Bit[], cubes: Gate["cubes"]): Bit => ({
  source: { inputs, cubes },
  inverted: false,
});

export function not({ source, inverted }: Bit): Bit {
  if (source === LOW || source === HIGH) return netBit(source === LOW ? HIGH : LOW);
  return { source, inverted: !inverted };
}

export const and = (bits: Bit[]): Bit =>
  bits.length === 1 ? bits[0] : gateBit(bits, ["1".repeat(bits.length)]);
export const or = (bits: Bit[]): Bit => not(and(bits.map(not)));
export const xor = (bits: Bit[]): Bit => (bits.length === 1 ? bits[0] : gateBit(bits, "parity"));

export function choose(select: Bit, yes: Bit, no: Bit): Bit {
  if (yes === no) return yes;
  if (yes.source === LOW || no.source === LOW)
    return and(yes.source === LOW ? [not(select), no] : [select, yes]);
  if (yes.source === HIGH || no.source === HIGH)
    return or(yes.source === HIGH ? [select, no] : [not(select), yes]);
  return gateBit([select, yes, no], ["11-", "0-1"]);
}

/** Inversions go into the gates round them. A net that the file does not name is `<near>$<n>`. */
export class GateWriter {
  private readonly written = new Map<object, string>();
  private count = 0;

  constructor(
    private readonly module: Module,
    private readonly budget: Budget,
  ) {}

  drive(output: string, { source, inverted }: Bit, line: number): void {
    const { gates } = this.module;
    this.budget.addParts(1, line);
    if (typeof source === "string") {
      const wire = { output, inputs: [source], cubes: ["1"], inverted, line };
      gates.push(inverted ? wire : aliasGate(output, source, line));
      return;
    }
    const inputs = source.inputs.map((bit) =>
      this.netOf({ ...bit, inverted: false }, output, line),
    );
    const flips = source.inputs.map((bit) => bit.inverted);
    if (source.cubes === "parity") {
      const odd = flips.reduce((sum, flip) => sum !== flip, inverted);
      gates.push({ output, inputs, cubes: "parity", inverted: odd, line });
      return;
    }
    const cubes = source.cubes.map((cube) =>
      cube.replace(/[01]/g, (mark, pin: number) => String(Number(mark) ^ Number(flips[pin]))),
    );
    gates.push({ output, inputs, cubes, inverted, line });
  }

  netOf(bit: Bit, near: string, line: number): string {
    const { source, inverted } = bit;
    const known = typeof source === "string" ? source : this.written.get(source);
    if (known !== undefined && !inverted) return known;
    const net = `${near.replace(/\$\d+$/, "")}$${++this.count}`;
    if (typeof source !== "string" && !inverted) this.written.set(source, net);
    this.drive(net, bit, line);
    return net;
  }
}
