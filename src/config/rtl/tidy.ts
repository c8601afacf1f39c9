/**
 * Turns Yosys's flat design into one that our JSON reader takes, and that is pleasant to read:
 * each net has one name, the user's if there is one, and flip-flops are in the order of their names.
 */
import { cellModule } from "../../methods/netlist/cells.js";
import { isMadeUpName, sourceLineOf } from "../../methods/netlist/origins.js";
import { netsOf } from "../../methods/netlist/yosys-json.js";
import type { InputError, Place } from "../input-error.js";
import {
  latchError,
  placeOfDriver,
  signalOf,
  triStateError,
  unknownCellError,
} from "./refusals.js";
import type { Survey } from "./survey.js";
import type { LutCell } from "./vendor-cells.js";
import {
  type Attributes,
  type Bit,
  type Cell,
  placeOf,
  type Wire,
  type YosysModule,
} from "./yosys-design.js";

export interface TidyDesign {
  json: { modules: Record<string, YosysModule> };
  /** For errors that are found before there is a netlist with origins. */
  places: Map<string, Place>;
}

interface Name {
  text: string;
  wire: Wire;
  rank: number;
}

const byName = new Intl.Collator("en", { numeric: true }).compare;

export function tidied(top: YosysModule, survey: Survey, file: string): TidyDesign {
  const cells = Object.values(top.cells).map((cell) => {
    const lut = survey.family?.luts.get(cell.type);
    return lut ? asPlainLut(cell, lut) : cell;
  });
  for (const cell of cells) {
    if (!isModelled(cell)) throw refusalOf(cell, top, survey, file);
  }
  const driving = cells.filter((cell) => typeof outputOf(cell) === "number");
  for (const [label, wire] of Object.entries(top.netnames)) {
    wire.attributes.src ??= survey.memorySources.get(label.replace(/\[\d+\]$/, ""));
  }
  const names = namesOf(top);
  tieOpenPins(driving, top, names);

  const netnames = new Map<string, Wire>();
  const places = new Map<string, Place>();
  const textOf = new Map<Bit, string>();
  const startHigh = bitsThatStartHigh(top);
  const declare = (bit: Bit, text: string, wire?: Wire): void => {
    const attributes = sourceOnly(wire?.attributes ?? {});
    if (startHigh.has(bit)) attributes.init = "1";
    netnames.set(text, { hide_name: wire ? 0 : 1, bits: [bit], attributes });
    if (!textOf.has(bit)) textOf.set(bit, text);
    if (wire) places.set(text, placeOf(wire, file));
  };
  for (const label of Object.keys(top.ports)) {
    const wire = top.netnames[label];
    netsOf(label, wire).forEach((text, i) => declare(wire.bits[i], text, wire));
  }
  for (const [bit, { text, wire }] of names) {
    if (!textOf.has(bit) && !netnames.has(text)) declare(bit, text, wire);
  }
  let count = 0;
  const named: [string, Cell][] = [];
  for (const cell of driving) {
    const bit = outputOf(cell) as number;
    while (!textOf.has(bit)) {
      count++;
      const text = `_${count}_`;
      if (!Object.hasOwn(top.netnames, text)) declare(bit, text);
    }
    const text = textOf.get(bit) as string;
    if (!places.has(text)) places.set(text, placeOf(cell, file));
    named.push([text, { ...cell, attributes: sourceOnly(cell.attributes) }]);
  }
  named.sort(([first], [second]) => byName(first, second));

  const module: YosysModule = {
    attributes: { top: "1" },
    ports: top.ports,
    cells: Object.fromEntries(named),
    netnames: Object.fromEntries(netnames),
  };
  return { json: { modules: { [survey.top]: module } }, places };
}

function outputOf(cell: Cell): Bit | undefined {
  return (cell.connections.Y ?? cell.connections.Q)?.[0];
}

function sourceOnly({ src }: Attributes): Attributes {
  return src === undefined ? {} : { src };
}

function asPlainLut(cell: Cell, lut: LutCell): Cell {
  const size = 2 ** lut.inputs.length;
  // A parameter that is given by its place is called $1.
  const digits = (cell.parameters[lut.table] ?? cell.parameters.$1 ?? "").replace(/[^1]/g, "0");
  return {
    type: "$lut",
    parameters: { LUT: digits.padStart(size, "0").slice(-size) },
    attributes: cell.attributes,
    port_directions: { A: "input", Y: "output" },
    connections: {
      A: lut.inputs.map((pin) => cell.connections[pin]?.at(0) ?? "0"),
      Y: cell.connections[lut.output] ?? [],
    },
  };
}

function isModelled({ type }: Cell): boolean {
  const instance = { type, name: "", connections: new Map(), parameters: new Map(), line: 0 };
  return type === "$lut" || cellModule(instance) !== undefined;
}

function refusalOf(cell: Cell, top: YosysModule, survey: Survey, file: string): InputError {
  const signal = signalOf(top, outputOf(cell));
  const place = placeOfDriver(cell, signal, top, file);
  if (cell.type === "$_TBUF_") return triStateError(place, signal);
  if (/^\$_(DLATCH|SR_|FF_)/.test(cell.type)) return latchError(place, signal);
  return unknownCellError(survey.undefinedCells.get(cell.type) ?? place, cell.type);
}

/** The best of each net's names: the user's, one with a line, then a register's own, then the outermost. */
function namesOf(top: YosysModule): Map<Bit, Name> {
  const names = new Map<Bit, Name>();
  for (const [label, wire] of Object.entries(top.netnames)) {
    const { src, fieldbist_model: model, fieldbist_register: register } = wire.attributes;
    if (wire.hide_name || model !== undefined || label.includes("$func$")) continue;
    let rank = -label.split(".").length;
    if (register !== undefined) rank += 1000;
    if (sourceLineOf(src)) rank += 2000;
    if (!isMadeUpName(label)) rank += 4000;
    netsOf(label, wire).forEach((text, i) => {
      const bit = wire.bits[i];
      const isBetter = rank > (names.get(bit)?.rank ?? -Infinity);
      if (typeof bit === "number" && isBetter) names.set(bit, { text, wire, rank });
    });
  }
  return names;
}

function bitsThatStartHigh(top: YosysModule): Set<Bit> {
  const bits = new Set<Bit>();
  for (const wire of Object.values(top.netnames)) {
    const digits = Array.from(wire.attributes.init ?? "").reverse();
    digits.forEach((digit, i) => {
      if (digit === "1") bits.add(wire.bits[i]);
    });
  }
  return bits;
}

/** As in the vendors' tools, a cell's open clock enable is 1, and its other open pins are 0. */
function tieOpenPins(cells: readonly Cell[], top: YosysModule, names: Map<Bit, Name>): void {
  const driven = new Set(cells.map(outputOf));
  const levels = new Map<Bit, Bit>();
  for (const [label, wire] of Object.entries(top.netnames)) {
    if (wire.attributes.fieldbist_model === undefined) continue;
    for (const bit of wire.bits) {
      if (typeof bit !== "number" || driven.has(bit) || names.has(bit)) continue;
      if (label.endsWith(".CE")) levels.set(bit, "1");
      else if (!levels.has(bit)) levels.set(bit, "0");
    }
  }
  for (const cell of cells) {
    for (const [pin, bits = []] of Object.entries(cell.connections)) {
      cell.connections[pin] = bits.map((bit) => levels.get(bit) ?? bit);
    }
  }
}
