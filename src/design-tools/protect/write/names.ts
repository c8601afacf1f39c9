/** The Verilog name of each net. Ports and registers have the user's names, and the rest numbers. */
import {
  type DesignNetlist,
  type FlipFlop,
  HIGH,
  indexIn,
  isConstant,
  type Net,
  type Port,
  type Range,
} from "../../../eda/design/netlist.js";

export interface WireBit {
  wire: string;
  bit?: number;
}

export interface Register {
  wire: string;
  range?: Range;
  /** By the index of their bits. */
  flipFlops: Map<number | undefined, FlipFlop>;
}

/** Every name that `protect` adds begins so. */
export const PREFIX = "fb_";

/** An escaped name can be neither a keyword nor anything but a name. */
export function escaped(name: string): string {
  return new RegExp(`^${PREFIX}\\w+$`).test(name) ? name : `\\${name} `;
}

export function rangeText(range: Range | undefined): string {
  return range ? `[${range.left}:${range.right}] ` : "";
}

export function bitOfPort({ name, range }: Port, position: number): WireBit {
  return { wire: name, bit: range && indexIn(range, position) };
}

export function textOf({ wire, bit }: WireBit): string {
  return bit === undefined ? escaped(wire) : `${escaped(wire)}[${bit}]`;
}

/** The instance that holds a memory of the netlist. */
export function memoryInstance(index: number): string {
  return `${PREFIX}memory${index}`;
}

export class NetNames {
  readonly registers = new Map<string, Register>();
  private readonly names = new Map<Net, WireBit>();

  constructor(private readonly netlist: DesignNetlist) {
    const ourOwn = new Set([...netlist.gates, ...netlist.flipFlops].map(({ output }) => output));
    const rank = { input: 0, inout: 1, output: 2 };
    for (const port of netlist.ports.toSorted((a, b) => rank[a.direction] - rank[b.direction])) {
      port.nets.forEach((net, position) => {
        const isTaken = isConstant(net) || ourOwn.has(net) || this.names.has(net);
        if (!isTaken) this.names.set(net, bitOfPort(port, position));
      });
    }
    for (const flipFlop of netlist.flipFlops) this.nameRegister(flipFlop);
  }

  bitOf(net: Net): WireBit {
    return this.names.get(net) ?? { wire: `${PREFIX}n${net}` };
  }

  /** Whether it is a port or a register, and so needs no declaration as a wire. */
  isDeclared(net: Net): boolean {
    return isConstant(net) || this.names.has(net);
  }

  text(net: Net): string {
    if (isConstant(net)) return net === HIGH ? "1'b1" : "1'b0";
    return textOf(this.bitOf(net));
  }

  /** Lowest bit first. */
  word(nets: readonly Net[]): string {
    const parts = nets.map((net) => this.text(net)).reverse();
    return parts.length === 1 ? parts[0] : `{${parts.join(", ")}}`;
  }

  private nameRegister(flipFlop: FlipFlop): void {
    const { output, role, copy } = flipFlop;
    const isUsers = (role === "design" || role === "untested") && output in this.netlist.labels;
    const label = isUsers ? this.netlist.labels[output] : undefined;
    let wire = label?.name ?? `${PREFIX}n${output}`;
    if (label && copy === 1) wire = `${PREFIX}copy1.${wire}`;
    // The port of that name now shows the held value.
    else if (this.netlist.ports.some(({ name }) => name === wire)) wire = `${PREFIX}state.${wire}`;
    const register = this.registers.get(wire) ?? {
      wire,
      range: label?.range,
      flipFlops: new Map(),
    };
    register.flipFlops.set(label?.bit, flipFlop);
    this.registers.set(wire, register);
    this.names.set(output, { wire, bit: label?.bit });
  }
}
