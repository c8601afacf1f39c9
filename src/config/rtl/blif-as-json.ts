/**
 * Gives Yosys a BLIF file's models as JSON. Its own BLIF reader must join bits into vectors for the
 * sake of cells, and then also invents the ports `a[0]` and `a[1]` beside an `a[2]`.
 */
import { isWrittenByYosys, readModels } from "../../methods/netlist/blif.js";
import { topModelOf } from "../../methods/netlist/blif-top.js";
import { MAX_LUT_INPUTS } from "../../methods/netlist/cells.js";
import { HIGH, type Instance, LOW, type Module } from "../../methods/netlist/modules.js";
import { type Gate, type Netlist, NetlistError } from "../../methods/netlist/netlist.js";
import { bitOfVector, withRanges } from "../../methods/netlist/ranges.js";
import { tooManyParts } from "../../methods/netlist/size.js";
import { synthesisedPartsThatFit } from "../netlist-size.js";
import type { Bit, Cell, YosysModule } from "./yosys-design.js";

/** Yosys wants a clock for every flip-flop, and BLIF need not name one. */
const NO_CLOCK = "fieldbist_no_clock";
/** Without its parameters such a cell could be anything. */
const NEEDS_PARAMETERS = /^(\$[a-z]|(SB_)?LUT\d$)/;

export function blifAsJson(text: string, namedTop: string | undefined): string {
  const { models } = readModels(text);
  let parts = 0;
  for (const { gates, latches, instances } of models)
    parts += gates.length + latches.length + instances.length;
  if (parts > synthesisedPartsThatFit()) throw tooManyParts(1, synthesisedPartsThatFit());

  const top = namedTop === undefined ? topModelOf(models, undefined).top : undefined;
  const defined = new Set(models.map(({ name }) => name));
  const modules: Record<string, YosysModule> = {};
  for (const model of models) {
    const module = moduleOf(model, defined);
    if (model === top) module.attributes.top = "1";
    modules[identifier(model.name || "top")] = module;
  }
  return JSON.stringify({ modules });
}

/** Puts back what the way through Yosys has changed. */
export function asInBlif(netlist: Netlist, text: string, namedTop: string | undefined): Netlist {
  const { models, warnings } = readModels(text);
  const doubts = namedTop === undefined ? topModelOf(models, undefined).warnings : [];
  netlist.warnings = [...doubts, ...warnings];
  for (const latch of netlist.latches) if (latch.clock?.net.endsWith(NO_CLOCK)) delete latch.clock;
  if (!isWrittenByYosys(text)) return netlist;
  return { ...netlist, inputs: withRanges(netlist.inputs), outputs: withRanges(netlist.outputs) };
}

/** Also keeps a name such as `1` in its place among an object's keys. */
function identifier(name: string): string {
  return /^[$\\]/.test(name) ? name : `\\${name}`;
}

function moduleOf(model: Module, defined: ReadonlySet<string>): YosysModule {
  const module: YosysModule = { attributes: {}, ports: {}, cells: {}, netnames: {} };
  let count = 1;
  const bitOf = (net: string): Bit => {
    if (net === LOW || net === HIGH) return net === LOW ? "0" : "1";
    const wire = (module.netnames[identifier(net)] ??= {
      hide_name: 0,
      bits: [++count],
      attributes: {},
    });
    return wire.bits[0];
  };
  const add = (cell: Omit<Cell, "attributes">): void => {
    module.cells[`$${++count}`] = { ...cell, attributes: {} };
  };

  for (const { name, direction } of model.ports) {
    // An input that is passed straight on is listed as an output too.
    const label = identifier(name) in module.ports ? `${name}_out` : name;
    module.ports[identifier(label)] = { direction, bits: [bitOf(name)] };
  }
  for (const gate of model.gates) {
    const connections = { A: gate.inputs.map(bitOf), Y: [bitOf(gate.output)] };
    if (gate.inputs.length <= MAX_LUT_INPUTS) {
      add(tableCell(gate, connections));
      continue;
    }
    const sum = gate.inverted ? [++count] : connections.Y;
    add({ type: "$sop", parameters: productsOf(gate), connections: { A: connections.A, Y: sum } });
    if (gate.inverted)
      add({ type: "$_NOT_", parameters: {}, connections: { A: sum, Y: connections.Y } });
  }
  for (const { input, output, initial, clock } of model.latches) {
    const connections = {
      C: [bitOf(clock?.net ?? NO_CLOCK)],
      D: [bitOf(input)],
      Q: [bitOf(output)],
    };
    add({ type: clock?.edge === "falling" ? "$_DFF_N_" : "$_DFF_P_", parameters: {}, connections });
    module.netnames[identifier(output)].attributes.init = String(initial);
  }
  for (const instance of model.instances) add(cellOf(instance, defined.has(instance.type), bitOf));
  return module;
}

/** Constants and buffers become plain connections, as Yosys cleans the design. */
function tableCell(
  { cubes, inverted }: Gate,
  connections: { A: Bit[]; Y: Bit[] },
): Omit<Cell, "attributes"> {
  const width = connections.A.length;
  let table = "";
  for (let address = 0; address < 2 ** width; address++) {
    const matches = (cube: string): boolean =>
      Array.from(cube).every(
        (mark, pin) => mark === "-" || Number(mark) === ((address >> pin) & 1),
      );
    table = ((cubes as string[]).some(matches) === inverted ? "0" : "1") + table;
  }
  if (width === 0)
    return { type: "$_BUF_", parameters: {}, connections: { A: [table as Bit], Y: connections.Y } };
  if (table === "10") return { type: "$_BUF_", parameters: {}, connections };
  return { type: "$lut", parameters: { WIDTH: word(width), LUT: table }, connections };
}

/** Each input of each product has two bits: the lower asks for a 0, and the higher for a 1. */
function productsOf({ inputs, cubes }: Gate): Cell["parameters"] {
  const marks = Array.from((cubes as string[]).join("")).reverse();
  const table = marks.map((mark) => (mark === "-" ? "00" : mark === "1" ? "10" : "01")).join("");
  return { WIDTH: word(inputs.length), DEPTH: word(cubes.length), TABLE: table };
}

function word(value: number): string {
  return value.toString(2).padStart(32, "0");
}

function cellOf(
  { type, connections, parameters, line }: Instance,
  isModel: boolean,
  bitOf: (net: string) => Bit,
): Omit<Cell, "attributes"> {
  if (!isModel && parameters.size === 0 && NEEDS_PARAMETERS.test(type)) {
    const remedy = 'Write the file with the Yosys command "write_blif -param".';
    throw new NetlistError(line, `This ${type} has no .param line to say what it does.`, remedy);
  }
  const pins = new Map<string, Map<number, Bit>>();
  for (const [pin, [net]] of connections) {
    const bit = isModel ? undefined : bitOfVector(String(pin));
    const name = identifier(bit?.vector ?? String(pin));
    const bits = pins.get(name) ?? new Map<number, Bit>();
    pins.set(name, bits.set(bit?.index ?? 0, bitOf(net)));
  }
  const cell: Omit<Cell, "attributes"> = {
    type: identifier(type),
    parameters: {},
    connections: {},
  };
  for (const [name, bits] of pins) {
    cell.connections[name] = Array.from({ length: bits.size }, (_, index) => {
      const bit = bits.get(index);
      if (bit !== undefined) return bit;
      throw new NetlistError(
        line,
        `A port of this ${type} lacks bit ${index}.`,
        "Connect every bit.",
      );
    });
  }
  for (const [name, value] of parameters) cell.parameters[identifier(name)] = parameterOf(value);
  return cell;
}

/** In Yosys's JSON, a string that looks like bits ends in a space. */
function parameterOf(value: string): string {
  if (!value.startsWith('"')) return value;
  const text = value.slice(1, -1).replace(/\\(["\\])/g, "$1");
  return /^[01xz]* *$/.test(text) ? `${text} ` : text;
}
