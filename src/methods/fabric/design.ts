/** Maps a netlist to the fabric's cells: a 4-input LUT and a flip-flop each. */
import { gateTable } from "../luts/table.js";
import { clockOf } from "../netlist/clock.js";
import { LUT_BITS, LUT_INPUTS } from "../../../firmware-protocol/codec/fabric-layout.js";
import { type Gate, liveGates, type Netlist } from "../netlist/netlist.js";

export interface DesignCell {
  output: string;
  lut: number;
  inputs: string[];
  /** Set if the output is registered. `direct` feeds the flip-flop in place of the LUT. */
  flipFlop?: { latch: number; initial: 0 | 1; direct?: string };
}

export interface Design {
  cells: DesignCell[];
  /** Nets that come from pads. The clock does not: the fabric supplies it. */
  inputs: string[];
  outputs: string[];
}

export function mapDesign(netlist: Netlist): Design {
  const clock = clockOf(netlist);
  const outputs = netlist.outputs.map(({ net }) => net);
  const luts = new Map(
    liveGates(netlist)
      .flatMap(toLuts)
      .map((lut) => [lut.output, lut]),
  );
  const fanOut = new Map<string, number>();
  const lutInputs = [...luts.values()].flatMap(({ inputs }) => inputs);
  for (const net of [...outputs, ...lutInputs, ...netlist.latches.map(({ input }) => input)]) {
    fanOut.set(net, (fanOut.get(net) ?? 0) + 1);
  }
  const registers = netlist.latches.map(({ input, output, initial }, latch): DesignCell => {
    // A cell has one output, so a flip-flop shares it only with a LUT that feeds nothing else.
    const lut = fanOut.get(input) === 1 ? luts.get(input) : undefined;
    if (!lut) return { output, lut: 0, inputs: [], flipFlop: { latch, initial, direct: input } };
    luts.delete(input);
    return { ...lut, output, flipFlop: { latch, initial } };
  });
  const inputs = netlist.inputs.map(({ net }) => net).filter((net) => net !== clock);
  return { cells: [...registers, ...luts.values()], inputs, outputs };
}

type Logic = Omit<Gate, "line">;

/** A gate with too many inputs becomes a tree. Names with a space cannot clash with the user's. */
function toLuts(gate: Logic): DesignCell[] {
  const { output, inputs, cubes, inverted } = gate;
  if (inputs.length <= LUT_INPUTS) return [{ output, inputs, lut: truthTable(gate) }];
  const part = (i: number): string => `${output} ${i}`;

  if (cubes !== "parity" && cubes.length !== 1) {
    const products = cubes.map((cube, i): Logic => {
      const used = inputs.filter((_, pin) => cube[pin] !== "-");
      return { output: part(i), inputs: used, cubes: [cube.replaceAll("-", "")], inverted: false };
    });
    const terms = products.map((product) => product.output);
    const sum = {
      output: `${output} sum`,
      inputs: terms,
      cubes: ["0".repeat(terms.length)],
      inverted: !inverted,
    };
    const root = toLuts(sum).map((cell) =>
      cell.output === sum.output ? { ...cell, output } : cell,
    );
    return [...products.flatMap(toLuts), ...root];
  }

  const head: Logic = {
    output: part(inputs.length),
    inputs: inputs.slice(0, LUT_INPUTS),
    cubes: cubes === "parity" ? cubes : [cubes[0].slice(0, LUT_INPUTS)],
    inverted: false,
  };
  const tail: Logic = {
    output,
    inputs: [...inputs.slice(LUT_INPUTS), head.output],
    cubes: cubes === "parity" ? cubes : [`${cubes[0].slice(LUT_INPUTS)}1`],
    inverted,
  };
  return [...toLuts(head), ...toLuts(tail)];
}

/** The table ignores unused pins, whatever they float to. */
function truthTable(gate: Logic): number {
  const table = gateTable(gate);
  return lutOf((_, address) => table[address % table.length] === 1);
}

/** Pin i0 is the lowest bit of a LUT's address. */
export function lutOf(logic: (pins: boolean[], address: number) => boolean): number {
  let table = 0;
  for (let address = 0; address < LUT_BITS; address++) {
    const pins = Array.from({ length: LUT_INPUTS }, (_, pin) => ((address >>> pin) & 1) === 1);
    if (logic(pins, address)) table |= 1 << address;
  }
  return table;
}

/** `mapDesign` gives each gate a cell, so RTL is mapped to LUTs before it. */
export const FABRIC_MAPPING = { lutWidth: LUT_INPUTS };
