/** Yosys would turn some uses of high impedance into plain logic without a word. They are refused. */
import { signalOf } from "../../../eda/design/netlist.js";
import { refusal } from "../refusal.js";
import type { Declarations } from "./declarations.js";
import { sourceOf, type YosysBit, type YosysModule } from "./yosys-json.js";

const REMEDY = "Drive a port of the top module as `assign pin = enable ? value : 1'bz;`.";

export function checkTristates(flattened: YosysModule, declarations: Declarations): void {
  const portBits = new Set(Object.values(flattened.ports).flatMap(({ bits }) => bits));
  const cells = Object.values(flattened.cells);
  const drivers = cells.filter(({ type }) => type === "$tribuf");
  const driverCounts = new Map<YosysBit, number>();
  for (const bit of drivers.flatMap(({ connections }) => connections.Y))
    driverCounts.set(bit, (driverCounts.get(bit) ?? 0) + 1);

  // A bus with several drivers inside the chip becomes a multiplexer, as in any FPGA.
  const isLost = (bit: YosysBit): boolean => !portBits.has(bit) && driverCounts.get(bit) === 1;
  for (const { connections, attributes } of drivers) {
    const lost = connections.Y.find(isLost);
    if (lost === undefined) continue;
    const label = declarations.labelsIn(flattened).get(lost)?.[0];
    const name = label ? signalOf(label) : "This expression";
    const problem = `${name} can be high impedance, but is not a port of the top module.`;
    throw refusal(label?.source ?? sourceOf(attributes), problem, REMEDY);
  }

  for (const { type, connections, attributes } of cells) {
    const isStoredOrChosen = /^\$(p?mux|\w*dff\w*)$/.test(type);
    if (isStoredOrChosen && Object.values(connections).some((bits) => bits.includes("z")))
      throw refusal(sourceOf(attributes), "This stores or selects high impedance.", REMEDY);
  }
}
