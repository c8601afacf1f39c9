/** Puts a netlist's gates in order, and merges LUTs that fit into one. */
import {
  byOutput,
  countReaders,
  type DesignNetlist,
  endpointsOf,
  type Gate,
  isConstant,
  type Net,
} from "./netlist.js";
import { bitAt, LUT_INPUTS, tableFrom } from "./truth-table.js";

export class LoopError extends Error {
  constructor(readonly nets: Net[]) {
    super("The logic has a combinational loop.");
  }
}

/** Also drops the gates that nothing reads, unless they drive one of `kept`. Throws a `LoopError`. */
export function sortGates(netlist: DesignNetlist, kept: readonly Net[] = []): void {
  const drivers = byOutput(netlist.gates);
  const sorted: Gate[] = [];
  const placed = new Set<Net>();
  const onPath = new Set<Net>();
  for (const root of [...endpointsOf(netlist), ...kept]) {
    const path = [root];
    while (path.length > 0) {
      const net = path[path.length - 1];
      const gate = placed.has(net) ? undefined : drivers.get(net);
      const waitsFor = gate?.inputs.find((input) => drivers.has(input) && !placed.has(input));
      onPath.add(net);
      if (waitsFor !== undefined) {
        if (onPath.has(waitsFor)) throw new LoopError(path.slice(path.indexOf(waitsFor)));
        path.push(waitsFor);
        continue;
      }
      if (gate) sorted.push(gate);
      placed.add(net);
      onPath.delete(net);
      path.pop();
    }
  }
  netlist.gates = sorted;
}

/** Makes `reader` compute what `driver` gave it. False, with no change, if that takes too many inputs. */
export function absorb(reader: Gate, driver: Gate): boolean {
  const all = reader.inputs.flatMap((net) => (net === driver.output ? driver.inputs : [net]));
  const inputs = [...new Set(all.filter((net) => !isConstant(net)))];
  if (inputs.length > LUT_INPUTS) return false;
  reader.table = tableFrom(inputs.length, (entry) => {
    const levelOf = (net: Net): number => {
      if (net === driver.output) return outputOf(driver, levelOf);
      return isConstant(net) ? net : bitAt(entry, inputs.indexOf(net));
    };
    return outputOf(reader, levelOf);
  });
  reader.inputs = inputs;
  return true;
}

function outputOf({ inputs, table }: Gate, levelOf: (net: Net) => number): number {
  const entry = inputs.reduce((sum, net, pin) => sum | (levelOf(net) << pin), 0);
  return bitAt(table, entry);
}

/** Merges each LUT that has one reader into that reader, where `mayMerge` agrees and they fit. */
export function mergeLuts(
  netlist: DesignNetlist,
  kept: readonly Net[],
  mayMerge: (reader: Gate, driver: Gate) => boolean,
): void {
  const drivers = byOutput(netlist.gates);
  const readers = countReaders(netlist, kept);
  for (const reader of netlist.gates.filter(({ kind }) => kind === "lut")) {
    for (const net of [...reader.inputs]) {
      const driver = drivers.get(net);
      if (driver?.kind !== "lut" || readers[net] !== 1 || !mayMerge(reader, driver)) continue;
      if (absorb(reader, driver) && driver.role === "design") reader.role = "design";
    }
  }
  sortGates(netlist, kept);
}
