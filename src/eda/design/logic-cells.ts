/** Counts the logic cells that a netlist takes in an iCE40, where each has a LUT, a carry and a flip-flop. */
import { byOutput, countReaders, type DesignNetlist, type Gate, type Net } from "./netlist.js";

function operandKey(first: Net, second: Net): string {
  return `${first} ${second}`;
}

/** The LUTs that share a cell with a carry: those whose middle inputs are its operands. */
export function lutsBesideCarries({ gates }: DesignNetlist): Set<Gate> {
  const carries = new Map<string, number>();
  for (const { inputs } of gates.filter(({ kind }) => kind === "carry")) {
    const key = operandKey(inputs[0], inputs[1]);
    carries.set(key, (carries.get(key) ?? 0) + 1);
  }
  const paired = new Set<Gate>();
  for (const lut of gates.filter(({ kind }) => kind === "lut")) {
    const key = operandKey(lut.inputs[1], lut.inputs[2]);
    const left = carries.get(key) ?? 0;
    if (left === 0) continue;
    carries.set(key, left - 1);
    paired.add(lut);
  }
  return paired;
}

/** `further` are nets that something outside the netlist reads. */
export function countLogicCells(netlist: DesignNetlist, further: readonly Net[] = []): number {
  const drivers = byOutput(netlist.gates);
  const readers = countReaders(netlist, further);
  const loneFlipFlops = netlist.flipFlops.filter(
    ({ data }) => drivers.get(data)?.kind !== "lut" || readers[data] > 1,
  );
  // A carry enters or leaves its chain through a cell of its own.
  const carries = netlist.gates.filter(({ kind }) => kind === "carry");
  const chainEnds = carries.filter(({ inputs }) => drivers.get(inputs[2])?.kind !== "carry");
  const sharedCells = lutsBesideCarries(netlist).size;
  return netlist.gates.length - sharedCells + loneFlipFlops.length + chainEnds.length;
}
