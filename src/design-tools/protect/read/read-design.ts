/** From a user's Verilog to a netlist with the user's names on it. */
import { BLOCK_RAM } from "../../../eda/design/block-ram.js";
import type { LogicBuilder } from "../../../eda/design/logic-builder.js";
import {
  byOutput,
  type DesignNetlist,
  type Label,
  type Net,
  signalOf,
} from "../../../eda/design/netlist.js";
import { lutsBesideCarries } from "../../../eda/design/logic-cells.js";
import { absorb, LoopError, sortGates } from "../../../eda/design/tidy.js";
import { INVERTER } from "../../../eda/design/truth-table.js";
import { refusal } from "../refusal.js";
import { CellReader } from "./cells.js";
import { Declarations } from "./declarations.js";
import { MemoryReader, readBlockRam } from "./memories.js";
import { type DesignSource, synthesise } from "./synthesis.js";
import { checkTristates } from "./tristates.js";
import { sourceOf, type YosysBit, type YosysCell, type YosysModules } from "./yosys-json.js";

export interface ReadDesign {
  netlist: DesignNetlist;
  /** Under every name that a net has, such as `cpu.reg_pc[3]`. */
  netsByName: Map<string, Net>;
  declarations: Declarations;
  warnings: string[];
}

function refuseCell(cell: YosysCell, label: Label | undefined): never {
  const name = label ? signalOf(label) : "A signal";
  const source = label?.source ?? sourceOf(cell.attributes);
  if (/LATCH|_SR_/.test(cell.type))
    throw refusal(source, `${name} is a latch.`, "Assign it on every path, or on a clock's edge.");
  if (cell.type.includes("DFFSR")) {
    const problem = `${name} has both an asynchronous set and a reset, or is reset to a signal.`;
    throw refusal(source, problem, "Give it one asynchronous reset, to a constant.");
  }
  throw refusal(
    source,
    `Yosys leaves a ${cell.type} here.`,
    "Describe it as logic and flip-flops.",
  );
}

/** Yosys makes a module of its own for a user's black box with parameters. This undoes that. */
function asInstantiated(cell: YosysCell, hierarchy: YosysModules): YosysCell {
  const derived = cell.type.startsWith("$paramod") ? hierarchy[cell.type] : undefined;
  if (!derived) return cell;
  return {
    ...cell,
    type: cell.type.split("\\")[1],
    parameters: derived.parameter_default_values ?? {},
  };
}

function checkDrivers(declarations: Declarations, warnings: string[]): void {
  const conflict = warnings.find((warning) => /conflicting drivers|river-driver/.test(warning));
  if (!conflict) return;
  const name = /\\([\w.]+)/.exec(conflict.replace(/^.*? for \w+\./, ""))?.[1] ?? "A signal";
  const { source } = declarations.labelOf(name);
  throw refusal(source, `${name} has more than one driver.`, "Drive it in one place.");
}

/** An iCE40's flip-flops start at 0, so one that must start at 1 holds the complement. */
function startAtZero(netlist: DesignNetlist, logic: LogicBuilder): void {
  const inverters = new Set<Net>();
  for (const flipFlop of netlist.flipFlops.filter(({ initial }) => initial === 1)) {
    const visible = flipFlop.output;
    flipFlop.output = logic.newNet();
    flipFlop.data = logic.not(flipFlop.data);
    flipFlop.resetValue ^= 1;
    flipFlop.initial = 0;
    const inputs = [flipFlop.output];
    netlist.gates.push({ kind: "lut", inputs, table: INVERTER, output: visible, role: "design" });
    inverters.add(visible);
    if (visible in netlist.labels)
      netlist.labels[flipFlop.output] = { ...netlist.labels[visible], isInverted: true };
  }
  const drivers = byOutput(netlist.gates);
  const besideCarries = lutsBesideCarries(netlist);
  for (const gate of netlist.gates) {
    if (gate.kind !== "lut" || besideCarries.has(gate)) continue;
    for (const net of new Set(gate.inputs)) {
      const inverter = inverters.has(net) && drivers.get(net);
      if (inverter) absorb(gate, inverter);
    }
  }
}

function nameNets(netlist: DesignNetlist, labels: Map<YosysBit, Label[]>): Map<string, Net> {
  const netsByName = new Map<string, Net>();
  for (const [bit, [label, ...others]] of labels) {
    const net = bit as Net;
    netlist.labels[net] = label;
    for (const each of [label, ...others]) netsByName.set(signalOf(each), net);
    for (const other of others) netlist.aliases[signalOf(other)] = signalOf(label);
  }
  return netsByName;
}

export async function readDesign(source: DesignSource): Promise<ReadDesign> {
  const { hierarchy, flattened, mapped, warnings } = await synthesise(source);
  const declarations = new Declarations(hierarchy, source.top);
  checkTristates(flattened, declarations);

  const reader = new CellReader(source.top, mapped);
  const { netlist, logic } = reader;
  const labels = declarations.labelsIn(mapped);
  const netsByName = nameNets(netlist, labels);
  checkDrivers(declarations, warnings);
  for (const [name, written] of Object.entries(mapped.cells)) {
    const cell = asInstantiated(written, hierarchy);
    if (reader.readLogic(cell)) continue;
    const label = declarations.labelOf(name, cell.attributes);
    if (cell.type === "$mem_v2") netlist.memories.push(new MemoryReader(cell, label, logic).read());
    else if (BLOCK_RAM.test(cell.type))
      netlist.memories.push(readBlockRam(cell, name, label, logic));
    else if (cell.type.startsWith("$")) refuseCell(cell, labels.get(cell.connections.Q?.[0])?.[0]);
    else reader.readBox(cell, label);
  }
  if (source.family === "ice40") startAtZero(netlist, logic);

  try {
    const kept = netsByName.get(source.keep ?? "");
    sortGates(netlist, kept === undefined ? [] : [kept]);
  } catch (error) {
    if (!(error instanceof LoopError)) throw error;
    const named = error.nets.find((net) => net in netlist.labels);
    const label = named === undefined ? undefined : netlist.labels[named];
    const problem = `${label ? signalOf(label) : "A signal"} depends on itself with no clock between.`;
    throw refusal(label?.source ?? "", problem, "Break the loop, or make it a black box.");
  }
  return { netlist, netsByName, declarations, warnings };
}
