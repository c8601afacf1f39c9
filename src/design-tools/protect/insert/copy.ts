/** One copy of the logic that a slice tests. A pattern decides everything that it reads. */
import type { LogicBuilder } from "../../../eda/design/logic-builder.js";
import { type FlipFlop, isConstant, type Net, type Role } from "../../../eda/design/netlist.js";
import { LUT_INPUTS } from "../../../eda/design/truth-table.js";
import type { Control } from "../../../eda/scan/scan-design.js";
import type { Draft } from "./draft.js";

/** A place in a chain. It is built once the cell before it is known. */
export interface ScanCell {
  flipFlop: Net;
  /** What the next cell shifts in. */
  shiftsOut: Net;
  build: (previous: Net) => void;
}

/** Of a scan cell's LUT, beside the shift control and the cell before it. */
const FREE_PINS = 2;

function isOdd(...levels: boolean[]): boolean {
  return levels.filter(Boolean).length % 2 === 1;
}

export class Copy {
  /** Scan cells of our own that a pattern sets: for the design's inputs, and for its memories' tests. */
  readonly drivers: Net[] = [];
  /** Nets that leave the logic, and that a scan cell of our own must capture. */
  readonly observed = new Set<Net>();
  /** Nets that help a diagnosis. Scan cells with nothing else to capture take as many as they can. */
  readonly observationPoints: Net[] = [];
  private readonly nets = new Map<Net, Net>();
  private readonly registers = new Set<Net>();

  constructor(
    readonly draft: Draft,
    readonly index: number,
  ) {
    for (const { output } of draft.domains.scanned) this.defineState(output, draft.newNet());
  }

  logic(role: Role): LogicBuilder {
    return this.draft.logic(role, this.index);
  }

  control(name: Control): Net {
    return this.draft.control(name, this.index);
  }

  /** `net` comes from a scan cell in a slice, and stands for the source's `original`. */
  defineState(original: Net, net: Net): void {
    this.nets.set(original, this.draft.standsFor(net, original));
    this.registers.add(net);
  }

  newDriver(): Net {
    const net = this.draft.newNet();
    this.drivers.push(net);
    return net;
  }

  observe(net: Net): Net {
    if (!isConstant(net) && !this.registers.has(net)) this.observed.add(net);
    return net;
  }

  /** Whether the tested logic, as far as it has been built, uses this net of the source. */
  has(original: Net): boolean {
    return this.nets.has(original);
  }

  /** This copy's version of a net of the source. */
  net(original: Net): Net {
    if (isConstant(original)) return original;
    // Without recursion, since a chain of gates may be thousands long.
    const stack = [original];
    while (stack.length > 0) {
      const wanted = stack[stack.length - 1];
      const gate = this.nets.has(wanted) ? undefined : this.draft.sourceGates.get(wanted);
      const missing = gate?.inputs.find((input) => !isConstant(input) && !this.nets.has(input));
      if (missing !== undefined) {
        stack.push(missing);
        continue;
      }
      stack.pop();
      if (this.nets.has(wanted)) continue;
      const inputs = gate?.inputs.map((input) => this.nets.get(input) ?? input) ?? [];
      const made = gate ? this.logic("design").add({ ...gate, inputs }) : this.isolate(wanted);
      this.nets.set(wanted, this.draft.standsFor(made, wanted));
    }
    return this.nets.get(original) as Net;
  }

  /** A flip-flop of the source, on this copy's nets. */
  flipFlop(original: FlipFlop): FlipFlop {
    return {
      ...original,
      output: this.net(original.output),
      data: this.net(original.data),
      enable: this.net(original.enable),
      reset: this.net(original.reset),
    };
  }

  /** One cell both drives a net and observes another. */
  get ownCellCount(): number {
    return Math.max(this.drivers.length, this.observed.size);
  }

  /** With so many spare ones at the end. */
  ownCells(spares: number): ScanCell[] {
    const observed = [...this.observed];
    const count = this.ownCellCount + spares;
    const points = this.joinedPoints(count - observed.length);
    const cells: ScanCell[] = [];
    for (let i = 0; i < count; i++) {
      const flipFlop = this.drivers.at(i) ?? this.draft.newNet();
      const captured = i < observed.length ? [observed[i]] : points.splice(0, FREE_PINS);
      if (captured.length === 0) captured.push(flipFlop);
      const build = (previous: Net): void => {
        const logic = this.logic("scan");
        const inputs = [this.control("shift"), previous, ...captured];
        const data = logic.lut(inputs, (shifts, shifted, ...levels) =>
          shifts ? shifted : isOdd(...levels),
        );
        const enable = this.control("run");
        logic.flipFlop({ output: flipFlop, clock: this.draft.clock, data, enable });
      };
      cells.push({ flipFlop, shiftsOut: flipFlop, build });
    }
    return cells;
  }

  /**
   * Joins the observation points by exclusive or, until so many cells can capture them. Errors
   * may cancel in that, but each point is seen through the design's own logic too.
   */
  private joinedPoints(freeCells: number): Net[] {
    const pins = FREE_PINS * freeCells;
    // One level of LUTs at most, so that these paths are hardly longer than the design's own.
    const nets = this.observationPoints.slice(0, pins * LUT_INPUTS);
    while (nets.length > pins) nets.push(this.logic("scan").lut(nets.splice(0, LUT_INPUTS), isOdd));
    return nets;
  }

  private isolate(original: Net): Net {
    return this.logic("input").choose(this.control("isolate"), this.newDriver(), original);
  }
}
