/** Puts the user's names to the parts of a protected netlist. */
import {
  byOutput,
  type Cell,
  countReaders,
  type FlipFlop,
  type Gate,
  inputsOfFlipFlop,
  inputsOfMemory,
  type Label,
  type Net,
  signalOf,
} from "../../../eda/design/netlist.js";
import { engineInputsOf, isLockstep, type ScanDesign } from "../../../eda/scan/scan-design.js";
import type { Suspect } from "../report.js";
import type { Culprit } from "./evidence.js";

const MAX_FED = 4;

export class SuspectNames {
  private readonly gates: Map<Net, Gate>;
  private readonly flipFlops: Map<Net, FlipFlop>;
  /** What each net goes into: other nets, and things that have a name of their own. */
  private readonly readers = new Map<Net, (Net | Label)[]>();
  /** A LUT whose only reader is a flip-flop shares that flip-flop's logic cell. */
  private readonly flipFlopAfter = new Map<Net, Net>();

  constructor(private readonly design: ScanDesign) {
    const { netlist } = design;
    this.gates = byOutput(netlist.gates);
    this.flipFlops = byOutput(netlist.flipFlops);
    const counts = countReaders(netlist, engineInputsOf(design.engine));
    for (const { inputs, output } of netlist.gates) this.addReader(inputs, output);
    for (const flipFlop of netlist.flipFlops) {
      const { data, output } = flipFlop;
      this.addReader(inputsOfFlipFlop(flipFlop), output);
      if (this.gates.get(data)?.kind === "lut" && counts[data] === 1)
        this.flipFlopAfter.set(data, output);
    }
    for (const memory of netlist.memories) this.addReader(inputsOfMemory(memory), memory.label);
    for (const { pins, label } of netlist.boxes)
      this.addReader(
        pins.flatMap(({ nets }) => nets),
        label,
      );
    for (const { data, enable, output } of netlist.tristates)
      this.addReader([data, enable], output);
  }

  /** Two culprits in one logic cell give one suspect, the better. `net` is for finding the cell on a chip. */
  suspectsOf(culprits: readonly Culprit[]): { suspect: Suspect; net?: Net }[] {
    const found = new Map<Net | Culprit, { suspect: Suspect; net?: Net }>();
    for (const culprit of culprits) {
      const own = culprit.kind === "memory" ? undefined : culprit.net;
      const net = own === undefined ? undefined : (this.flipFlopAfter.get(own) ?? own);
      if (!found.has(net ?? culprit))
        found.set(net ?? culprit, { suspect: this.suspectOf(culprit), net });
    }
    return [...found.values()];
  }

  private addReader(inputs: readonly Net[], reader: Net | Label): void {
    for (const net of new Set(inputs)) {
      const readers = this.readers.get(net) ?? [];
      readers.push(reader);
      this.readers.set(net, readers);
    }
  }

  private suspectOf(culprit: Culprit): Suspect {
    const { netlist } = this.design;
    const { rank } = culprit;
    if (culprit.kind === "engine") {
      const module = `${netlist.top}_protected`;
      return {
        signal: `fb_engine.${culprit.part}`,
        source: `${module}.v:1`,
        module,
        part: "engine",
        rank,
      };
    }
    if (culprit.kind === "memory") {
      const { label, block } = netlist.memories[culprit.memory];
      const { address, bit } = culprit;
      return { ...placeOf(label), part: "memory", address, bit, block: block?.name, rank };
    }
    const { net, edge } = culprit;
    const cell: Cell | undefined = this.gates.get(net) ?? this.flipFlops.get(net);
    const fed = this.registersFedBy(net);
    const label =
      net in netlist.labels ? netlist.labels[net] : (fed.at(0) ?? this.nearestNameBefore(net));
    const value =
      culprit.value === undefined || !label.isInverted ? culprit.value : 1 - culprit.value;
    return {
      ...placeOf(label),
      part: this.gates.get(net)?.kind ?? "flip-flop",
      net: this.gates.has(net) || !(net in netlist.labels) ? `fb_n${net}` : undefined,
      value,
      edge,
      feeds: this.gates.has(net) ? fed.map(signalOf) : undefined,
      copy: isLockstep(this.design) ? cell?.copy : undefined,
      rank,
    };
  }

  /** The nearest registers, memories and ports that a net reaches through logic alone. */
  private registersFedBy(start: Net): Label[] {
    const { labels } = this.design.netlist;
    const fed = new Map<string, Label>();
    const reached = new Set([start]);
    for (const net of reached) {
      for (const reader of this.readers.get(net) ?? []) {
        const isPassed =
          typeof reader === "number" && this.gates.has(reader) && this.readers.has(reader);
        const label = typeof reader === "number" ? (labels[reader] as Label | undefined) : reader;
        if (isPassed) reached.add(reader);
        else if (label && fed.size < MAX_FED) fed.set(signalOf(label), label);
      }
      if (fed.size === MAX_FED) break;
    }
    return [...fed.values()];
  }

  /** For a cell that feeds nothing with a name, such as one of our own that only observes. */
  private nearestNameBefore(start: Net): Label {
    const { labels, top } = this.design.netlist;
    const reached = new Set([start]);
    for (const net of reached) {
      if (net in labels) return labels[net];
      const flipFlop = this.flipFlops.get(net);
      // A scan multiplexer's own data is its last input.
      const inputs = flipFlop ? [flipFlop.data] : (this.gates.get(net)?.inputs.toReversed() ?? []);
      for (const input of inputs) reached.add(input);
    }
    return { name: `fb_n${start}`, module: `${top}_protected`, source: `${top}_protected.v:1` };
  }
}

function placeOf(label: Label): Pick<Suspect, "signal" | "source" | "module"> {
  return { signal: signalOf(label), source: label.source, module: label.module };
}
