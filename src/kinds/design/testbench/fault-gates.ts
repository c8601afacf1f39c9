/** Builds faults into a copy of a design's netlist. Each is a few gates, which do nothing until their switch is on. */
import { LogicBuilder } from "../../../eda/design/logic-builder.js";
import {
  byOutput,
  type FlipFlop,
  type Gate,
  HIGH,
  LOW,
  type Net,
} from "../../../eda/design/netlist.js";
import { bitAt, tableFrom } from "../../../eda/design/truth-table.js";
import type { ScanDesign } from "../../../eda/scan/scan-design.js";
import { FAULT_PORT } from "./bench-verilog.js";

export interface MemoryFault {
  kind: "stuck-cell";
  /** An index into the netlist's memories. */
  memory: number;
  address: number;
  bit: number;
  value: number;
}

export type GateFault =
  | { kind: "stuck-at"; net: Net; value: number }
  | { kind: "lut-bit"; net: Net; entry: number }
  /** `from` is the level that the net is slow to leave. */
  | { kind: "slow"; net: Net; from: number }
  | { kind: "upset"; net: Net }
  | MemoryFault;

type Spoil = (...levels: boolean[]) => boolean;

class Saboteur {
  private readonly logic: LogicBuilder;
  /** As the design has them, before any fault moves their outputs. */
  private readonly gates: Map<Net, Gate>;
  private readonly flipFlops: Map<Net, FlipFlop>;

  constructor(
    private readonly design: ScanDesign,
    private readonly original: ScanDesign,
  ) {
    this.logic = new LogicBuilder(design.netlist, { role: "monitor" });
    this.gates = byOutput(original.netlist.gates);
    this.flipFlops = byOutput(original.netlist.flipFlops);
  }

  add(fault: GateFault, isOn: Net): void {
    if (fault.kind === "stuck-at") this.stick(fault.net, isOn, fault.value);
    else if (fault.kind === "lut-bit") this.invertEntry(fault.net, fault.entry, isOn);
    else if (fault.kind === "slow") this.delay(fault.net, fault.from, isOn);
    else if (fault.kind === "upset") this.flipOnce(fault.net, isOn);
    else this.stickCell(fault, isOn);
  }

  private stick(net: Net, when: Net, value: number): void {
    this.drive(net, [this.cut(net), when], (sound, isStuck) => (isStuck ? value === 1 : sound));
  }

  private invertEntry(net: Net, entry: number, isOn: Net): void {
    const isChosen = this.equals((this.gates.get(net) as Gate).inputs, entry);
    this.drive(
      net,
      [this.cut(net), isOn, isChosen],
      (sound, on, chosen) => sound !== (on && chosen),
    );
  }

  private delay(net: Net, from: number, isOn: Net): void {
    const sound = this.cut(net);
    const { clock = this.design.engine.clock, falling = false } = this.flipFlops.get(net) ?? {};
    const earlier = this.logic.flipFlop({ clock, falling, data: sound, initial: 1 - from });
    this.drive(net, [sound, earlier, isOn], (now, before, on) =>
      on && Number(before) === from ? before : now,
    );
  }

  /** A second flip-flop inverts the first one's output, until that is next loaded or reset. */
  private flipOnce(net: Net, isOn: Net): void {
    const { logic } = this;
    const { clock, falling, enable, reset, isAsynchronous } = this.flipFlops.get(net) as FlipFlop;
    const wasOn = logic.flipFlop({ clock, falling, data: isOn });
    const flipped = logic.newNet();
    const data = logic.lut(
      [isOn, wasOn, flipped, enable],
      (on, before, isFlipped, loads) => (on && !before) || (isFlipped && !loads),
    );
    const settings = { output: flipped, clock, falling, data, isAsynchronous };
    logic.flipFlop({ ...settings, reset: isAsynchronous ? reset : LOW });
    this.drive(net, [this.cut(net), flipped], (sound, isFlipped) => sound !== isFlipped);
  }

  /** Whatever was written to the cell, every port reads the stuck value from it. */
  private stickCell({ memory, address, bit, value }: MemoryFault, isOn: Net): void {
    for (const port of this.original.netlist.memories[memory].reads) {
      let isRead = this.logic.and(isOn, this.equals(port.address, address));
      if (port.clocking)
        isRead = this.logic.flipFlop({ ...port.clocking, data: isRead, enable: port.enable });
      this.stick(port.data[bit], isRead, value);
    }
  }

  private equals(nets: readonly Net[], value: number): Net {
    let all = HIGH;
    nets.forEach((net, bit) => {
      all = this.logic.lut(
        [all, net],
        (rest, level) => rest && Number(level) === bitAt(value, bit),
      );
    });
    return all;
  }

  /** Moves the net's driver to a new net, which it gives. The readers keep the old one. */
  private cut(net: Net): Net {
    const { netlist, engine } = this.design;
    const sound = this.logic.newNet();
    for (const cell of [...netlist.gates, ...netlist.flipFlops])
      if (cell.output === net) cell.output = sound;
    const boxPins = netlist.boxes.flatMap(({ pins }) => pins);
    const driven = [
      ...netlist.memories.flatMap(({ reads }) => reads.map(({ data }) => data)),
      ...netlist.ports.filter(({ direction }) => direction === "input").map(({ nets }) => nets),
      ...boxPins.filter(({ direction }) => direction === "output").map(({ nets }) => nets),
      ...Object.values(engine.controls),
      engine.scanIn,
    ];
    for (const nets of driven) if (nets.includes(net)) nets[nets.indexOf(net)] = sound;
    if (engine.server === net) engine.server = sound;
    return sound;
  }

  private drive(output: Net, inputs: Net[], spoil: Spoil): void {
    const table = tableFrom(inputs.length, (entry) =>
      spoil(...inputs.map((_, pin) => bitAt(entry, pin) === 1)),
    );
    this.design.netlist.gates.push({ kind: "lut", inputs, table, output, role: "monitor" });
  }
}

/** Fault `n` is there while bit `n` of the new input `FAULT_PORT` is 1. */
export function withFaults(original: ScanDesign, faults: readonly GateFault[]): ScanDesign {
  const design = structuredClone(original);
  const { netlist } = design;
  const switches = faults.map(() => netlist.nets++);
  const saboteur = new Saboteur(design, original);
  faults.forEach((fault, index) => saboteur.add(fault, switches[index]));
  const range = { left: faults.length - 1, right: 0 };
  netlist.ports.push({
    name: FAULT_PORT,
    direction: "input",
    nets: switches,
    range,
    isSigned: false,
  });
  // The same gates as plain Verilog run faster, and their flip-flops may start at 1.
  design.family = "generic";
  return design;
}
