/** Finds the net or the memory of a protected netlist that a scenario names. */
import { quote } from "../../../config/input-error.js";
import { nearestNames } from "../../../config/nearest-names.js";
import type { Section } from "../../../config/section.js";
import {
  byOutput,
  type Cell,
  type FlipFlop,
  type Gate,
  inputsOfFlipFlop,
  isConstant,
  type Net,
  signalOf,
} from "../../../eda/design/netlist.js";
import type { ScanDesign } from "../../../eda/scan/scan-design.js";

const NUMBERED = /^fb_n(\d+)$/;

export function isUsers({ role }: Cell): boolean {
  return role === "design" || role === "untested";
}

export class Sites {
  readonly gates: Map<Net, Gate>;
  readonly flipFlops: Map<Net, FlipFlop>;
  /** The nets that have one driver, which a fault can take the place of. */
  private readonly driven: Set<Net>;
  private readonly byName = new Map<string, Net[]>();

  constructor(readonly design: ScanDesign) {
    const { netlist, engine } = design;
    this.gates = byOutput(netlist.gates);
    this.flipFlops = byOutput(netlist.flipFlops);
    const boxPins = netlist.boxes.flatMap(({ pins }) => pins);
    const driven = [
      ...this.gates.keys(),
      ...this.flipFlops.keys(),
      ...netlist.memories.flatMap(({ reads }) => reads.flatMap(({ data }) => data)),
      ...netlist.ports.flatMap(({ direction, nets }) => (direction === "input" ? nets : [])),
      ...boxPins.flatMap(({ direction, nets }) => (direction === "output" ? nets : [])),
      ...Object.values(engine.controls).flat(),
      ...engine.scanIn,
      engine.server,
    ];
    this.driven = new Set(driven.filter((net) => !isConstant(net)));
    for (const net of this.driven) {
      if (!(net in netlist.labels)) continue;
      const name = signalOf(netlist.labels[net]);
      this.byName.set(name, [...(this.byName.get(name) ?? []), net]);
    }
  }

  /** Of the nets that carry a signal, the user's own flip-flop comes first, and then the user's own gate. */
  find(name: string, copy: number): Net | undefined {
    const numbered = Number(NUMBERED.exec(name)?.[1]);
    if (this.driven.has(numbered)) return numbered;
    const { aliases } = this.design.netlist;
    const nets = this.byName.get(Object.hasOwn(aliases, name) ? aliases[name] : name) ?? [];
    return nets
      .filter((net) => (this.cellOf(net)?.copy ?? copy) === copy)
      .sort((a, b) => this.rankOf(a) - this.rankOf(b))
      .at(0);
  }

  /** `place` is the key that holds the name. */
  net(place: Section, name: string, copy: number): Net {
    const net = this.find(name, copy);
    if (net !== undefined) return net;
    const { top, aliases, labels } = this.design.netlist;
    if (Object.values(labels).some((label) => signalOf(label) === name)) {
      const problem = `${quote(name)} is a two-way pin, or was merged into the logic that reads it.`;
      throw place.error(problem, "Name a register that it feeds.");
    }
    const known = [...this.byName.keys(), ...Object.keys(aliases)];
    const memories = this.design.netlist.memories.map(({ label }) => label.name);
    const near = nearestNames(name, [...known, ...memories]).map(quote);
    const remedy = `The nearest names are ${near.join(", ")}.`;
    throw place.error(`${top} has no net ${quote(name)} after synthesis.`, remedy);
  }

  /** The indexes of the memories with this name: its block RAMs, and in lockstep both copies of each. */
  memories(name: string): number[] {
    return this.design.netlist.memories.flatMap(({ label, block }, index) =>
      label.name === name || block?.name === name ? [index] : [],
    );
  }

  /** The net's own LUT, or the nearest of the user's LUTs before its flip-flop. */
  lutOf(net: Net): Gate | undefined {
    const flipFlop = this.flipFlops.get(net);
    if (!flipFlop) return this.gates.get(net)?.kind === "lut" ? this.gates.get(net) : undefined;
    for (const input of inputsOfFlipFlop(flipFlop)) {
      const reached = new Set([input]);
      for (const each of reached) {
        const gate = this.gates.get(each);
        if (gate?.kind === "lut" && isUsers(gate) && gate.copy === flipFlop.copy) return gate;
        for (const earlier of gate?.inputs ?? []) reached.add(earlier);
      }
    }
    return undefined;
  }

  /** Whether the net holds the complement of the signal that it is named for. */
  isInverted(net: Net): boolean {
    const { labels } = this.design.netlist;
    return net in labels && labels[net].isInverted === true;
  }

  cellOf(net: Net): Cell | undefined {
    return this.flipFlops.get(net) ?? this.gates.get(net);
  }

  private rankOf(net: Net): number {
    const cell = this.cellOf(net);
    if (!cell) return 3;
    if (isUsers(cell)) return this.flipFlops.has(net) ? 0 : 1;
    // An input as the logic reads it. What is left are copies that protect added.
    return cell.role === "input" ? 2 : 4;
  }
}
