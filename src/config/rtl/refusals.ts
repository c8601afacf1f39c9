/** What a netlist of gates and flip-flops cannot stand for. Each is refused by its name and line. */
import { isMadeUpName } from "../../methods/netlist/origins.js";
import { InputError, type Place, quote } from "../input-error.js";
import { MEMORY_CELLS, PAD_CELLS } from "./vendor-cells.js";
import { type Bit, type Cell, placeOf, type YosysModule } from "./yosys-design.js";

/** Larger ones are built as RAM or ROM blocks, whose faults are not those of gates. */
const MAX_RAM_BITS = 256;
const MAX_ROM_BITS = 16_384;

const SECOND_DRIVER = /^(multiple conflicting drivers|Driver-driver conflict|Drivers conflicting)/;
const USE_PROTECT = "Test the design with fieldbist protect, or name a part of it as the top.";

function subjectOf(signal: string | undefined): string {
  return signal === undefined ? "A net" : quote(signal);
}

/** A primitive or a library's cell has no line, and then that of the signal must do. */
export function placeOfDriver(
  cell: Cell,
  signal: string | undefined,
  module: YosysModule,
  file: string,
): Place {
  const place = placeOf(cell, file);
  if (place.line !== undefined || signal === undefined) return place;
  return placeOf(module.netnames[signal], file);
}

export function triStateError(place: Place, signal: string | undefined): InputError {
  const problem = `${subjectOf(signal)} is a tri-state signal, and gates have only 0 and 1.`;
  return new InputError(place, problem, USE_PROTECT);
}

export function latchError(place: Place, signal: string | undefined): InputError {
  return new InputError(
    place,
    `${subjectOf(signal)} is a latch, and only flip-flops can be scanned.`,
    "Assign it in every branch or give it a clock edge, or else see fieldbist protect.",
  );
}

export function unknownCellError(place: Place, type: string): InputError {
  return new InputError(
    place,
    `There is no module or gate ${quote(type)}, or only a black box.`,
    "Add the Verilog file that defines it (--source), or its Liberty library (--liberty). " +
      "For a primitive such as a PLL, use fieldbist protect, which keeps it as it is.",
  );
}

export function refuseInouts(top: YosysModule, file: string): void {
  for (const [name, port] of Object.entries(top.ports)) {
    if (port.direction !== "inout") continue;
    const problem = `Port ${quote(name)} is an inout, and gates have only inputs and outputs.`;
    throw new InputError(placeOf(top.netnames[name], file), problem, USE_PROTECT);
  }
}

export function refusePrimitive(name: string, cell: Cell, file: string): void {
  const place = placeOf(cell, file);
  if (MEMORY_CELLS.test(cell.type)) {
    throw memoryError(place, `${quote(name)} is a memory of the type ${cell.type}`);
  }
  if (PAD_CELLS.test(cell.type)) {
    const problem = `${quote(name)} is a pad of the type ${cell.type}, which gates cannot stand for.`;
    throw new InputError(place, problem, USE_PROTECT);
  }
}

export function refuseLargeMemories(module: YosysModule, file: string): void {
  const cells = Object.values(module.cells);
  const written = new Set<string>();
  for (const cell of cells) {
    if (cell.type.startsWith("$memwr")) written.add(memoryNameOf(cell));
  }
  const check = (name: string, bits: number, isWritten: boolean, place: Place): void => {
    // Yosys makes a ROM of a large `case`, which is logic all the same.
    if (isMadeUpName(name) || bits <= (isWritten ? MAX_RAM_BITS : MAX_ROM_BITS)) return;
    throw memoryError(place, `${quote(name)} is a memory of ${bits} bits`);
  };
  for (const [name, memory] of Object.entries(module.memories ?? {})) {
    check(name, memory.width * memory.size, written.has(name), placeOf(memory, file));
  }
  // In a netlist that Yosys has worked on, a memory is one cell.
  for (const cell of cells) {
    if (cell.type !== "$mem" && cell.type !== "$mem_v2") continue;
    const count = (parameter: string): number => parseInt(cell.parameters[parameter] ?? "0", 2);
    const bits = count("WIDTH") * count("SIZE");
    check(memoryNameOf(cell), bits, count("WR_PORTS") > 0, placeOf(cell, file));
  }
}

function memoryNameOf(cell: Cell): string {
  return (cell.parameters.MEMID ?? "").replace(/^\\/, "");
}

function memoryError(place: Place, what: string): InputError {
  return new InputError(
    place,
    `${what}, and a memory cannot be tested as gates.`,
    "Use fieldbist protect, which keeps it a memory and tests it, or name a part without it as the top.",
  );
}

/** The user's name for a net, if it has one. */
export function signalOf(module: YosysModule, bit: Bit | undefined): string | undefined {
  for (const [name, wire] of Object.entries(module.netnames)) {
    const isUsers = !wire.hide_name && wire.attributes.fieldbist_model === undefined;
    if (isUsers && bit !== undefined && wire.bits.includes(bit)) return name;
  }
  return undefined;
}

/** Drivers in different modules meet only in the flat design, and Yosys merely warns of them. */
export function refuseDriverWarnings(
  warnings: readonly string[],
  top: YosysModule,
  file: string,
): void {
  const warning = warnings.find((each) => SECOND_DRIVER.test(each));
  if (warning === undefined) return;
  const signal = /\\([^\s:]+)/.exec(warning)?.[1];
  const place = placeOf(signal === undefined ? undefined : top.netnames[signal], file);
  throw secondDriverError(place, signal);
}

/** Yosys would take a `z` for an undefined value, and make it 0. */
export function refuseTriStates(module: YosysModule, file: string): void {
  for (const [name, port] of Object.entries(module.ports)) {
    if (port.bits.includes("z")) throw triStateError(placeOf(module.netnames[name], file), name);
  }
  for (const cell of Object.values(module.cells)) {
    const { A = [], B = [], Y = [] } = cell.connections;
    if (!/^\$(p?mux|_MUX_)$/.test(cell.type) || !(A.includes("z") || B.includes("z"))) continue;
    const signal = signalOf(module, Y[0]);
    throw triStateError(placeOfDriver(cell, signal, module, file), signal);
  }
}

/** Before any optimisation, which could hide one of the two. */
export function refuseSecondDrivers(module: YosysModule, file: string): void {
  // A cell whose output is one of these shares a net with a constant.
  const driven = new Set<Bit>(["0", "1"]);
  for (const cell of Object.values(module.cells)) {
    for (const [pin, bits = []] of Object.entries(cell.connections)) {
      if (cell.port_directions?.[pin] !== "output" || !cell.type.startsWith("$")) continue;
      for (const bit of bits) {
        if (driven.has(bit)) {
          const signal = typeof bit === "number" ? signalOf(module, bit) : undefined;
          throw secondDriverError(placeOf(cell, file), signal);
        }
        if (typeof bit === "number") driven.add(bit);
      }
    }
  }
}

function secondDriverError(place: Place, signal: string | undefined): InputError {
  return new InputError(
    place,
    `${subjectOf(signal)} has more than one driver.`,
    "Assign it in one place.",
  );
}
