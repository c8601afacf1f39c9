/**
 * Gives the engine a way into each memory, which stays a memory.
 *
 * Each bit that is read has a scan cell. In a slice that cell stands in for the memory's read
 * register: the register's value leaves with the design's state, comes back into the cell, and
 * is used until the design next reads. In a March test the cell sums what is read.
 */
import {
  countReaders,
  HIGH,
  isConstant,
  LOW,
  type Memory,
  type Net,
  type ReadPort,
  type WritePort,
} from "../../../eda/design/netlist.js";
import { range } from "../../../methods/lists.js";
import type { Copy, ScanCell } from "./copy.js";

const MASK_CELLS = 16;
const ROM_WORD_BITS = 3;

export interface Lane {
  bit: number;
  sum: Net;
  /** What the design reads. */
  data: Net;
  gates: Net[];
}

/** One memory's way in, by nets. They become positions once the chains are laid out. */
export interface MemoryAccess {
  original: Memory;
  addressBits: number[];
  fixedAddress: number;
  select?: Net;
  lanes: Lane[][];
  gates: Net[];
}

function addressBitsOf(memory: Memory): Pick<MemoryAccess, "addressBits" | "fixedAddress"> {
  const addresses = [...memory.reads, ...memory.writes].map(({ address }) => address);
  const needed = Math.ceil(Math.log2(memory.firstAddress + memory.words));
  const bits = range(Math.min(needed, addresses[0].length));
  // The part of a block RAM that the design cannot address is left alone.
  const isFixed = (bit: number): boolean =>
    memory.block !== undefined &&
    addresses.every((address) => isConstant(address[bit]) && address[bit] === addresses[0][bit]);
  const fixedAddress = bits
    .filter(isFixed)
    .reduce((sum, bit) => sum | (addresses[0][bit] << bit), 0);
  return { addressBits: bits.filter((bit) => !isFixed(bit)), fixedAddress };
}

export class TestedMemories {
  readonly accesses: MemoryAccess[];
  readonly cells: ScanCell[] = [];
  readonly standIns: Net[] = [];
  readonly watched: Net[];
  readonly partner: Net[];
  readonly mask: Net[];
  private readonly standInOf = new Map<ReadPort, Net>();

  /** Defines what the design reads. `connect` must follow, once all of the design's state has nets. */
  constructor(private readonly copy: Copy) {
    const { draft } = copy;
    const readers = countReaders(draft.source);
    this.accesses = draft.domains.ownMemories.map((original) => ({
      original,
      ...addressBitsOf(original),
      select: original.writes.length > 0 ? copy.newDriver() : undefined,
      lanes: original.reads.map(({ data }) =>
        range(original.width)
          .filter((bit) => !original.block || readers[data[bit]] > 0)
          .map((bit) => ({ bit, sum: draft.newNet(), data: LOW, gates: [] })),
      ),
      gates: [],
    }));
    const rams = this.accesses.filter(({ select }) => select !== undefined);
    const driversFor = (counts: number[]): Net[] =>
      range(Math.max(0, ...counts)).map(() => copy.newDriver());
    this.watched = driversFor(this.accesses.map(({ addressBits }) => addressBits.length));
    this.partner = driversFor(rams.map(({ addressBits }) => addressBits.length));
    this.mask = driversFor(rams.map(({ original }) => Math.min(original.width, MASK_CELLS)));
    for (const access of this.accesses)
      access.original.reads.forEach((port, i) => this.addStandIns(access, port, access.lanes[i]));
  }

  /** Adds the memories to the netlist, in the order of `accesses`. */
  connect(): void {
    const { netlist } = this.copy.draft;
    for (const access of this.accesses) {
      const { original } = access;
      const reads = original.reads.map((port) => this.readPort(access, port));
      const writes = original.writes.map((port, i) => this.writePort(access, port, i === 0));
      netlist.memories.push({ ...original, reads, writes });
      access.lanes.forEach((lanes, port) => {
        const written = port === 0 ? writes.at(0)?.data : undefined;
        lanes.forEach((lane, i) => {
          // A ROM's sum turns by one bit with each word, so that errors do not cancel.
          const earlier = writes.length > 0 ? lane.sum : lanes[(i + 1) % lanes.length].sum;
          this.addSum(access, lane, earlier, written?.[lane.bit] ?? lane.data);
        });
      });
      for (const net of access.gates) this.copy.draft.name(net, original.label);
    }
  }

  private addStandIns({ original }: MemoryAccess, port: ReadPort, lanes: Lane[]): void {
    const { copy } = this;
    const logic = copy.logic("memory");
    const inputs = [copy.control("isolate"), copy.control("march")];
    const standsIn = port.clocking
      ? copy.draft.newNet()
      : logic.lut(inputs, (isolated, marches) => isolated && !marches);
    this.standInOf.set(port, standsIn);
    for (const lane of lanes) {
      lane.data = logic.choose(standsIn, lane.sum, port.data[lane.bit]);
      lane.gates.push(lane.data, lane.sum);
      for (const net of lane.gates) copy.draft.name(net, original.label);
      copy.defineState(port.data[lane.bit], lane.data);
    }
  }

  private addSum(access: MemoryAccess, lane: Lane, earlier: Net, added: Net): void {
    const { copy } = this;
    const logic = copy.logic("memory");
    const enable = copy.control(access.select === undefined ? "rom_sample" : "ram_sample");
    const build = (previous: Net): void => {
      const inputs = [copy.control("shift"), previous, earlier, added];
      const data = logic.lut(inputs, (shifts, shifted, a, b) => (shifts ? shifted : a !== b));
      logic.flipFlop({ output: lane.sum, clock: copy.draft.clock, data, enable });
    };
    this.cells.push({ flipFlop: lane.sum, shiftsOut: lane.data, build });
  }

  /** The design's net, or in a March test another. It is observed, so captures test its own way through. */
  private steered(access: MemoryAccess, original: Net, inMarch: Net): Net {
    const { copy } = this;
    const own = copy.net(original);
    const net = copy.logic("memory").choose(copy.control("march"), inMarch, own);
    if (!isConstant(net)) access.gates.push(net);
    return isConstant(own) ? net : copy.observe(net);
  }

  /** A second LUT closes it in a slice, so that the first can be observed, and the March tries the second. */
  private enable(access: MemoryAccess, original: Net, inMarch: Net): Net {
    const { copy } = this;
    const steered = this.steered(access, original, inMarch);
    const net = copy.logic("memory").and(steered, copy.control("ram_open"));
    if (!isConstant(net)) access.gates.push(net);
    return net;
  }

  private address(access: MemoryAccess, original: Net[]): Net[] {
    const { copy, watched, partner } = this;
    return original.map((net, bit) => {
      const index = access.addressBits.indexOf(bit);
      if (index < 0) return access.original.block ? net : this.steered(access, net, LOW);
      const inRom = index < ROM_WORD_BITS ? copy.draft.controls.rom_word[index] : watched[index];
      if (access.select === undefined) return this.steered(access, net, inRom);
      const logic = copy.logic("memory");
      const inRam = logic.choose(copy.control("ram_partner"), partner[index], watched[index]);
      return this.steered(access, net, inRam);
    });
  }

  private readPort(access: MemoryAccess, port: ReadPort): ReadPort {
    const { copy } = this;
    const address = this.address(access, port.address);
    if (!port.clocking) return { ...port, address };
    const logic = copy.logic("memory");
    const reads = access.select === undefined ? HIGH : logic.not(copy.control("ram_write"));
    const enable = this.enable(access, port.enable, reads);
    const standsIn = this.standInOf.get(port) as Net;
    const inputs = [copy.control("ram_stand_in"), standsIn, enable];
    const data = logic.lut(inputs, (begins, stood, isRead) => begins || (stood && !isRead));
    logic.flipFlop({ output: standsIn, clock: copy.draft.clock, data });
    copy.draft.claims.set(standsIn, LOW);
    this.standIns.push(standsIn);
    access.gates.push(standsIn);
    return { ...port, address, enable };
  }

  /** The March writes through the first port alone: what it has read, with the mask's bits inverted. */
  private writePort(access: MemoryAccess, port: WritePort, isFirst: boolean): WritePort {
    const { copy, mask } = this;
    const logic = copy.logic("memory");
    const observed = (net: Net): Net => copy.observe(copy.net(net));
    const writes = isFirst ? logic.and(access.select ?? LOW, copy.control("ram_write")) : LOW;
    const laneAt = (bit: number): Lane | undefined =>
      isFirst ? access.lanes[0].find((lane) => lane.bit === bit) : undefined;
    const data = port.data.map((net, bit) => {
      const lane = laneAt(bit);
      if (!lane) return observed(net);
      const inputs = [copy.control("march"), lane.data, mask[bit % mask.length], copy.net(net)];
      const written = logic.lut(inputs, (marches, read, inverts, own) =>
        marches ? read !== inverts : own,
      );
      lane.gates.push(written);
      copy.draft.name(written, access.original.label);
      return written;
    });
    return {
      clocking: port.clocking,
      enables: port.enables.map((net) => this.enable(access, net, writes)),
      masks: port.masks.map((net, bit) =>
        laneAt(bit) ? this.steered(access, net, LOW) : observed(net),
      ),
      address: isFirst ? this.address(access, port.address) : port.address.map(observed),
      data,
    };
  }
}
