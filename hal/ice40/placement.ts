/**
 * Finds the logic cell in which nextpnr has put the driver of each wire. It renames and merges cells
 * as it packs them, but keeps a wire's attributes. So each wire is marked with its own number first.
 */
import {
  type Bit,
  bitOn,
  driversIn,
  isFlipFlop,
  type JsonCell,
  type JsonModule,
  type JsonNetlist,
} from "./json-netlist.js";
import { routeThroughsIn } from "./route-throughs.js";

const MARK = "fieldbist_wire";
/** nextpnr's own cells, which lead a signal into or out of a carry chain. */
const CARRY_FEED = /^\$nextpnr_ICESTORM_LC/;

export function markWires(module: JsonModule): void {
  for (const bit of driversIn(module).keys()) {
    // nextpnr prefers any name to one with dollar signs, so its messages keep the user's names.
    module.netnames[`$fieldbist$wire$${bit}$$$$`] = {
      bits: [bit],
      attributes: { [MARK]: `wire ${bit}` },
    };
  }
}

class PlacedCells {
  readonly feeds = new Set<JsonCell>();
  readonly logicCells: JsonCell[] = [];
  private readonly marks = new Map<Bit | undefined, number>();
  private readonly drivers: Map<Bit | undefined, JsonCell>;

  constructor(module: JsonModule) {
    this.drivers = driversIn(module);
    for (const { bits, attributes } of Object.values(module.netnames)) {
      const mark = attributes[MARK];
      if (mark !== undefined) this.marks.set(bits[0], Number(mark.replace("wire ", "")));
    }
    for (const [name, cell] of Object.entries(module.cells)) {
      if (cell.type !== "ICESTORM_LC") continue;
      this.logicCells.push(cell);
      if (CARRY_FEED.test(name)) this.feeds.add(cell);
    }
  }

  markOf(bit: Bit | undefined): number | undefined {
    return this.marks.get(bit);
  }

  /** The cells that make the signal on an output: the design's own first, and then nextpnr's. */
  behind(cell: JsonCell, output: "O" | "COUT"): JsonCell[] {
    if (this.feeds.has(cell)) {
      const carry = this.driverOf(cell, "I3");
      return carry ? [...this.behind(carry, "COUT"), cell] : [cell];
    }
    const before = output === "COUT" ? this.driverOf(cell, "CIN") : undefined;
    return before && this.feeds.has(before) ? [cell, before] : [cell];
  }

  private driverOf(cell: JsonCell, pin: string): JsonCell | undefined {
    const driver = this.drivers.get(bitOn(cell, pin));
    return driver?.type === "ICESTORM_LC" ? driver : undefined;
  }
}

/** A fault in a cell that only passes a signal on looks like one in the signal's driver, or in a reader. */
function addRouteThroughs(
  module: JsonModule,
  placed: PlacedCells,
  places: Map<Bit, string[]>,
): void {
  const wiresOfCell = new Map<string, Bit[]>();
  for (const [wire, [cell]] of places)
    wiresOfCell.set(cell, [...(wiresOfCell.get(cell) ?? []), wire]);
  for (const { bits, attributes } of Object.values(module.netnames)) {
    for (const { cell, feeds, feedsAll } of routeThroughsIn(attributes.ROUTING ?? "")) {
      const wires = feedsAll ? [] : feeds.flatMap((reader) => wiresOfCell.get(reader) ?? []);
      const own = placed.markOf(bits[0]);
      if (own !== undefined && (feedsAll || feeds.length !== 1)) wires.push(own);
      for (const wire of wires) places.set(wire, [...(places.get(wire) ?? []), cell]);
    }
  }
}

/** For each wire of the marked `source` that comes from logic cells, their names, such as X1/Y2/lc3. */
export function placesOfWires(source: JsonModule, placedJson: string): Map<Bit, string[]> {
  const [module] = Object.values((JSON.parse(placedJson) as JsonNetlist).modules);
  const placed = new PlacedCells(module);
  const places = new Map<Bit, string[]>();
  for (const cell of placed.logicCells) {
    for (const output of ["O", "COUT"] as const) {
      const wire = placed.markOf(bitOn(cell, output));
      const cells = wire === undefined ? [] : placed.behind(cell, output);
      const bels = cells.flatMap(({ attributes }) => attributes.NEXTPNR_BEL ?? []);
      if (wire !== undefined) places.set(wire, bels);
    }
  }
  // The wire from a LUT to the flip-flop in its own cell is gone.
  const drivers = driversIn(source);
  for (const flipFlop of Object.values(source.cells).filter(isFlipFlop)) {
    const data = bitOn(flipFlop, "D") as Bit;
    const place = places.get(bitOn(flipFlop, "Q") as Bit);
    if (place && !places.has(data) && drivers.get(data)?.type === "SB_LUT4")
      places.set(data, place);
  }
  addRouteThroughs(module, placed, places);
  return places;
}
