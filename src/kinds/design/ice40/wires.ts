/** Finds a protected netlist in what Yosys has made of it, and sees that no cell of it was changed. */
import {
  type Bit,
  bitOn,
  bitsOf,
  driversIn,
  isFlipFlop,
  type JsonCell,
  type JsonModule,
} from "../../../../hal/ice40/json-netlist.js";
import {
  type DesignNetlist,
  type FlipFlop,
  type Gate,
  HIGH,
  LOW,
  type Net,
} from "../../../eda/design/netlist.js";
import { bitAt, LUT_INPUTS, tableFrom } from "../../../eda/design/truth-table.js";

/** A wrapper puts the names of its instances first. */
const PROTECTED_CELL = /(?:^|\.)fb_c(\d+)$/;

function remapped(net: Net): Error {
  const problem = `Synthesis has changed the cell fb_c${net}, so the bitstream would not be the netlist that is tested.`;
  return new Error(`${problem} Build what protect wrote, unchanged, with one instance of it.`);
}

/** The net on each pin. Undefined if the cell is not that gate. */
function pinsOfGate(gate: Gate, cell: JsonCell): Record<string, Net> | undefined {
  const { kind, inputs, table, output } = gate;
  if (kind === "carry") {
    const [I0, I1, CI] = inputs;
    return cell.type === "SB_CARRY" ? { I0, I1, CI, CO: output } : undefined;
  }
  // A narrow gate has the last pins.
  const unused = LUT_INPUTS - inputs.length;
  const bits = tableFrom(LUT_INPUTS, (entry) => bitAt(table, entry >> unused));
  if (cell.type !== "SB_LUT4" || parseInt(cell.parameters.LUT_INIT, 2) !== bits) return undefined;
  const pins: Record<string, Net> = { O: output };
  inputs.forEach((net, i) => (pins[`I${unused + i}`] = net));
  return pins;
}

function pinsOfFlipFlop(flipFlop: FlipFlop, cell: JsonCell): Record<string, Net> | undefined {
  if (!isFlipFlop(cell)) return undefined;
  const pins: Record<string, Net> = { C: flipFlop.clock, D: flipFlop.data, Q: flipFlop.output };
  if (flipFlop.enable !== HIGH) pins.E = flipFlop.enable;
  if (flipFlop.reset !== LOW) pins[flipFlop.resetValue === 1 ? "S" : "R"] = flipFlop.reset;
  return pins;
}

/** The wire of each net that touches a gate or a flip-flop. Throws if one of those is not as it was. */
export function wiresOfNets(netlist: DesignNetlist, module: JsonModule): Map<Net, Bit> {
  const cells = new Map<Net, JsonCell>();
  for (const [name, cell] of Object.entries(module.cells)) {
    const net = Number(PROTECTED_CELL.exec(name)?.[1] ?? NaN);
    if (cells.has(net)) throw remapped(net);
    if (!Number.isNaN(net)) cells.set(net, cell);
  }
  const wires = new Map<Net, Bit>().set(LOW, "0").set(HIGH, "1");
  for (const own of [...netlist.gates, ...netlist.flipFlops]) {
    const cell = cells.get(own.output);
    const pins = cell && ("table" in own ? pinsOfGate(own, cell) : pinsOfFlipFlop(own, cell));
    if (!pins) throw remapped(own.output);
    for (const [pin, net] of Object.entries(pins)) {
      const wire = bitOn(cell, pin);
      if (wire === undefined || wire !== (wires.get(net) ?? wire)) throw remapped(own.output);
      wires.set(net, wire);
    }
  }
  return wires;
}

/** Follows the engine's logic backwards. Synthesis has mapped that, so it has no fixed cells. */
export class EngineLogic {
  private readonly drivers: Map<Bit, JsonCell>;
  private readonly protectedCells = new Set<JsonCell>();

  constructor(private readonly module: JsonModule) {
    this.drivers = driversIn(module);
    for (const [name, cell] of Object.entries(module.cells))
      if (PROTECTED_CELL.test(name)) this.protectedCells.add(cell);
  }

  /** These wires, and those that they come from, as far back as the flip-flops. The nearest come first. */
  upstreamOf(wires: readonly Bit[]): Bit[] {
    const found = new Set(wires);
    const own: Bit[] = [];
    for (const wire of found) {
      const cell = this.drivers.get(wire);
      if (!cell || this.protectedCells.has(cell)) continue;
      own.push(wire);
      if (cell.type !== "SB_LUT4" && cell.type !== "SB_CARRY") continue;
      for (const input of bitsOf(cell, "input")) found.add(input);
    }
    return own;
  }

  /** The wires whose names match, with the gates before them and before their flip-flops. */
  around(names: RegExp): Bit[] {
    const named = Object.entries(this.module.netnames).filter(([name]) => names.test(name));
    const wires = named.flatMap(([, { bits }]) => bits);
    const inputs = wires.flatMap((wire) => {
      const cell = this.drivers.get(wire);
      const isOwn = cell && isFlipFlop(cell) && !this.protectedCells.has(cell);
      return isOwn ? ["D", "E", "R", "S"].flatMap((pin) => bitOn(cell, pin) ?? []) : [];
    });
    return this.upstreamOf([...wires, ...inputs]);
  }
}
