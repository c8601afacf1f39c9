/**
 * Chooses nets to observe so that a diagnosis can tell more cells apart.
 *
 * Where a LUT has a single reader, a stuck output may do just what a stuck output of that reader
 * does, or one wrong entry of it. No pattern separates such faults. Capturing the net between
 * them does.
 */
import {
  countReaders,
  type DesignNetlist,
  type Gate,
  isConstant,
  type Net,
} from "../../../eda/design/netlist.js";
import { cofactor, countOnes } from "../../../eda/design/truth-table.js";

/** Cells whose faults may stay alike. */
const MAX_ALIKE = 3;

/** A LUT that is stuck, and the number of cells up to it that can do the same. */
interface Group {
  net: Net;
  size: number;
}

function withoutConstants(gate: Gate): Gate {
  const inputs = [...gate.inputs];
  let { table } = gate;
  for (let pin = inputs.length - 1; pin >= 0; pin--) {
    if (!isConstant(inputs[pin])) continue;
    table = cofactor(table, inputs.length, pin, inputs[pin]);
    inputs.splice(pin, 1);
  }
  return { ...gate, inputs, table };
}

/** What a LUT appears to have when one input is stuck. Undefined if that is no single fault. */
function mimickedFault(gate: Gate, pin: number, level: number): 0 | 1 | "entry" | undefined {
  const width = gate.inputs.length;
  const stuck = cofactor(gate.table, width, pin, level);
  const other = cofactor(gate.table, width, pin, 1 - level);
  if (stuck === 0) return 0;
  if (countOnes(stuck) === 1 << (width - 1)) return 1;
  return countOnes(stuck ^ other) === 1 ? "entry" : undefined;
}

/** With these nets observed, the structure leaves at most three cells with faults that are alike. */
export function observationPointsOf(netlist: DesignNetlist): Net[] {
  const readers = countReaders(netlist);
  const points = new Set<Net>();
  /** For each LUT, the size of its group when it is stuck at 0, and at 1. */
  const sizes = new Map<Net, number[]>();

  /** Observes the largest groups until the rest, and the gate that reads them, are few enough. */
  const sizeAfterJoining = (groups: Group[]): number => {
    let size = 1;
    for (const group of groups.toSorted((a, b) => a.size - b.size)) {
      if (points.has(group.net)) continue;
      if (size + group.size <= MAX_ALIKE) size += group.size;
      else points.add(group.net);
    }
    return size;
  };

  const luts = netlist.gates.filter(({ kind }) => kind === "lut").map(withoutConstants);
  for (const gate of luts) {
    const stuckGroups: Group[][] = [[], []];
    gate.inputs.forEach((net, pin) => {
      if (!sizes.has(net) || readers[net] !== 1) return;
      for (const level of [0, 1]) {
        const group = { net, size: (sizes.get(net) as number[])[level] };
        const fault = mimickedFault(gate, pin, level);
        if (fault === "entry") sizeAfterJoining([group]);
        else if (fault !== undefined) stuckGroups[fault].push(group);
      }
    });
    sizes.set(gate.output, stuckGroups.map(sizeAfterJoining));
  }
  return [...points];
}
