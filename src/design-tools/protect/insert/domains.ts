/** Chooses the engine's clock, and works out which parts of a design run on it. */
import { quote } from "../../../config/input-error.js";
import {
  type Clocked,
  clockingsOf,
  type DesignNetlist,
  type FlipFlop,
  isConstant,
  type Memory,
  type Net,
  signalOf,
} from "../../../eda/design/netlist.js";
import { refusal } from "../refusal.js";

/** What a net depends on, as bits of a number. */
export enum Depends {
  /** On state that a slice swaps for a pattern. */
  onScanned = 1,
  /** On a port or a black box. */
  onOutside = 2,
  /** On a clock, or on state that keeps moving in a slice. */
  onRunning = 4,
}

function clockingsIn({ flipFlops, memories }: DesignNetlist): Clocked[] {
  const all = [...flipFlops, ...memories.flatMap(clockingsOf)];
  return all.filter(({ clock }) => !isConstant(clock));
}

export function nameOfNet({ labels }: DesignNetlist, net: Net): string {
  return net in labels ? signalOf(labels[net]) : "an unnamed net";
}

/** Undefined for a design with no clock. */
export function onlyClockOf(netlist: DesignNetlist): Net | undefined {
  const clocks = [...new Set(clockingsIn(netlist).map(({ clock }) => clock))];
  if (clocks.length <= 1) return clocks.at(0);
  const names = clocks.map((net) => quote(nameOfNet(netlist, net))).join(", ");
  const source = clocks[0] in netlist.labels ? netlist.labels[clocks[0]].source : "";
  const remedy = "Give --clock the one whose logic is to be tested.";
  throw refusal(source, `${netlist.top} has several clocks: ${names}.`, remedy);
}

export class Domains {
  readonly scanned: FlipFlop[];
  /** The memories that run wholly on the rising edge of the engine's clock. */
  readonly ownMemories: Memory[];
  private readonly dependence: Uint8Array;

  constructor(
    source: DesignNetlist,
    readonly clock: Net,
  ) {
    this.scanned = source.flipFlops.filter((flipFlop) => flipFlop.clock === clock);
    this.ownMemories = source.memories.filter((memory) => this.canTest(memory));

    const dependence = new Uint8Array(source.nets + 1).fill(Depends.onOutside, 2);
    for (const { output, clock: own } of source.flipFlops)
      dependence[output] = own === clock ? Depends.onScanned : Depends.onRunning;
    for (const memory of source.memories) {
      const kind = this.ownMemories.includes(memory) ? Depends.onScanned : Depends.onRunning;
      for (const net of memory.reads.flatMap(({ data }) => data)) dependence[net] = kind;
    }
    for (const gate of source.gates) dependence[gate.output] = 0;
    const clocks = new Set([clock, ...clockingsIn(source).map((each) => each.clock)]);
    for (const net of clocks)
      if (dependence[net] === +Depends.onOutside) dependence[net] = Depends.onRunning;
    for (const { inputs, output } of source.gates) {
      for (const net of inputs) dependence[output] |= dependence[net];
      if (clocks.has(output) && dependence[output] !== +Depends.onScanned)
        dependence[output] |= Depends.onRunning;
    }
    this.dependence = dependence;
  }

  depends(net: Net, on: Depends): boolean {
    return (this.dependence[net] & on) !== 0;
  }

  dependsOnlyOnScanned(net: Net): boolean {
    return this.dependence[net] === +Depends.onScanned;
  }

  private canTest(memory: Memory): boolean {
    const isOwn = clockingsOf(memory).every(
      ({ clock, falling }) => clock === this.clock && !falling,
    );
    const hasOneWidth = memory.writes.every(({ data }) => data.length === memory.width);
    return isOwn && hasOneWidth && memory.firstAddress >= 0;
  }
}
