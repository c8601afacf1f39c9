/** The kinds of fault that a campaign draws in a design, each with the suspects that would locate it. */
import {
  type Cell,
  countReaders,
  type Gate,
  isConstant,
  type Net,
  signalOf,
} from "../../../eda/design/netlist.js";
import { bitAt } from "../../../eda/design/truth-table.js";
import { engineInputsOf, isLockstep } from "../../../eda/scan/scan-design.js";
import { range } from "../../../methods/lists.js";
import { type Random, randomBelow } from "../../../methods/random.js";
import { isUsers, type Sites } from "./sites.js";

type Fields = Record<string, string | number>;

export interface DrawnFault {
  /** As a scenario writes it. */
  fault: Fields;
  /** A suspect with the fields of any of these locates it. */
  suspects: Fields[];
}

type Drawer = (random: Random) => DrawnFault;

function pick<Item>(random: Random, items: readonly Item[]): Item {
  return items[randomBelow(random, items.length)];
}

export class FaultDrawer {
  private readonly readers: Int32Array;

  constructor(private readonly sites: Sites) {
    const { netlist, engine } = sites.design;
    this.readers = countReaders(netlist, engineInputsOf(engine));
  }

  /** By name, the kinds that this design has a place for. `canReload` adds one that a load cures. */
  kinds(canReload: boolean): Map<string, Drawer> {
    const { gates, flipFlops, memories } = this.sites.design.netlist;
    const ownGates = gates.filter(isUsers);
    const ownFlipFlops = flipFlops.filter(isUsers);
    const luts = ownGates.filter(({ kind }) => kind === "lut");
    const kinds = new Map<string, Drawer>();
    const add = <Item>(
      kind: string,
      items: readonly Item[],
      draw: (item: Item, random: Random) => DrawnFault,
    ): void => {
      if (items.length > 0) kinds.set(kind, (random) => draw(pick(random, items), random));
    };
    add("stuck-flip-flop", ownFlipFlops, (cell, random) => this.stuck(cell, random));
    add("stuck-net", ownGates, (cell, random) => this.stuck(cell, random));
    add("lut-bit", luts, (lut, random) => this.lutBit(lut, random));
    add("lut-upset", canReload ? luts : [], (lut, random) => {
      const { fault, suspects } = this.lutBit(lut, random);
      return { fault: { ...fault, until: "reload" }, suspects };
    });
    add("slow-net", [...ownGates, ...ownFlipFlops], (cell, random) =>
      this.inCell(cell, { kind: "slow", edge: pick(random, ["rise", "fall"]) }),
    );
    add("stuck-cell", [...memories.keys()], (index, random) => this.stuckCell(index, random));
    return kinds;
  }

  private stuck(cell: Cell, random: Random): DrawnFault {
    return this.inCell(cell, { kind: "stuck-at", value: randomBelow(random, 2) });
  }

  private lutBit(lut: Gate, random: Random): DrawnFault {
    // No entry that a tied input rules out is drawn, as it would only waste a run.
    const entries = range(2 ** lut.inputs.length).filter((entry) =>
      lut.inputs.every((net, pin) => !isConstant(net) || net === bitAt(entry, pin)),
    );
    return this.inCell(lut, { kind: "lut-bit", entry: pick(random, entries) });
  }

  private inCell(cell: Cell, fields: Fields): DrawnFault {
    const { output, copy = 0 } = cell;
    const signal = this.sites.flipFlops.has(output) ? this.signalOn(output) : undefined;
    const isKnownByName = signal !== undefined && this.sites.find(signal, copy) === output;
    const net = isKnownByName ? signal : `fb_n${output}`;
    const suspects = this.logicCellOf(output).map((each) => this.suspectFor(each));
    return { fault: { ...fields, net, ...this.copyOf(cell) }, suspects };
  }

  /** A flip-flop, and a LUT that nothing else reads before it, are one cell of an FPGA. */
  private logicCellOf(net: Net): Cell[] {
    const { gates, flipFlops } = this.sites;
    for (const flipFlop of flipFlops.values()) {
      const lut = gates.get(flipFlop.data);
      const isPair = lut?.kind === "lut" && this.readers[lut.output] === 1;
      if (isPair && (flipFlop.output === net || lut.output === net)) return [flipFlop, lut];
    }
    return [this.sites.cellOf(net) as Cell];
  }

  private suspectFor(cell: Cell): Fields {
    const net = `fb_n${cell.output}`;
    const signal = this.signalOn(cell.output);
    if (signal === undefined || this.sites.gates.has(cell.output)) return { net };
    return { signal, part: "flip-flop", ...this.copyOf(cell) };
  }

  private signalOn(net: Net): string | undefined {
    const { labels } = this.sites.design.netlist;
    return net in labels ? signalOf(labels[net]) : undefined;
  }

  private copyOf({ copy }: Pick<Cell, "copy">): Fields {
    return isLockstep(this.sites.design) && copy !== undefined ? { copy } : {};
  }

  private stuckCell(index: number, random: Random): DrawnFault {
    const memory = this.sites.design.netlist.memories[index];
    const { label, block, words, width, firstAddress, contents, writes } = memory;
    const first = Math.max(0, firstAddress);
    const address = first + randomBelow(random, firstAddress + words - first);
    const bit = randomBelow(random, width);
    // A ROM's cell that is stuck at its own value is no fault.
    const isSet = contents?.[(address - firstAddress) * width + bit] === "1";
    const value = writes.length === 0 ? Number(!isSet) : randomBelow(random, 2);
    const place: Fields = { address, bit };
    if (block) place.block = block.name;
    const copy = this.sites.memories(block?.name ?? label.name).indexOf(index);
    return {
      fault: { kind: "stuck-at", memory: label.name, ...place, value, ...this.copyOf({ copy }) },
      suspects: [{ signal: label.name, ...place }],
    };
  }
}
