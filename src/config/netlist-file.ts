/**
 * The one place where a user's design becomes a netlist. Our own readers come first, since digests
 * and signatures depend on the netlists that they give. What they refuse goes to Yosys.
 */
import { extname } from "node:path";
import { LRUCache } from "lru-cache";
import { YosysCrash, YosysError } from "../../hal/toolchain/yosys-job.js";
import { readBench } from "../methods/netlist/bench.js";
import { readBlif } from "../methods/netlist/blif.js";
import { readKiss2 } from "../methods/netlist/kiss2.js";
import { readPla } from "../methods/netlist/pla.js";
import { readVerilog } from "../methods/netlist/verilog/reader.js";
import { netlistOfYosysJson, readYosysJson } from "../methods/netlist/yosys-json.js";
import { type Netlist, NetlistError, UnknownCellError } from "../methods/netlist/netlist.js";
import { InputError, type Place, printable } from "./input-error.js";
import { designNamedBy, FORMATS } from "./netlist-field.js";
import { type Mapping, type Synthesis, synthesise } from "./rtl/synthesis.js";
import { needsYosys, NO_RTL_SETTINGS, type RtlSettings } from "./rtl-settings.js";
import type { Section } from "./section.js";
import { readAsciiText, readText } from "./text-file.js";

export { netlistPath } from "./netlist-field.js";

export interface Reading extends Mapping {
  settings?: RtlSettings;
  /** Verilog goes to Yosys even though our reader takes it, if this refuses what our reader gave. */
  accepts?: (netlist: Netlist) => boolean;
  /** Called if the design went through Yosys. */
  onSynthesis?: (synthesis: Synthesis) => void;
}

const READERS = new Map([
  [".bench", readBench],
  [".blif", readBlif],
  [".v", readVerilog],
  [".json", readYosysJson],
  [".pla", readPla],
  [".kiss2", readKiss2],
  [".kiss", readKiss2],
]);
const YOSYS_FORMATS = new Set([".v", ".sv", ".blif", ".eblif", ".json"]);

/** By content, so that a rack of like boards holds each netlist once. */
const parsed = new LRUCache<string, Netlist>({ max: 16 });

/**
 * So that such a rack also runs Yosys once. The key does not cover included files, so an entry is
 * dropped as soon as the reading that made it gives way to the event loop.
 */
const synthesised = new Map<string, { netlist: Netlist; synthesis: Synthesis }>();

/** Reads the netlist that a field names. What `use` finds wrong is reported against its lines too. */
export function withNetlist<T>(
  field: Section,
  use: (netlist: Netlist) => T,
  mapping: Mapping = {},
): T {
  const { file, settings } = designNamedBy(field);
  return withNetlistFile(file, field.place, use, { ...mapping, settings });
}

export function withNetlistFile<T>(
  file: string,
  namedAt: Place | undefined,
  use: (netlist: Netlist) => T,
  reading: Reading = {},
): T {
  const netlist = withLinesOf(file, () => readNetlist(file, namedAt, reading));
  return withLinesOf(file, () => use(netlist), netlist.origins);
}

/** Puts the file's name to what `work` finds wrong in it. `places` are those of its nets. */
export function withLinesOf<T>(
  file: string,
  work: () => T,
  places?: ReadonlyMap<string, Place>,
): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof NetlistError)) throw error;
    const inSource = error.line === 0 ? places?.get(error.net ?? "") : undefined;
    const place = inSource ?? { file, line: error.line };
    throw new InputError(place, printable(error.problem), error.remedy);
  }
}

function readNetlist(file: string, namedAt: Place | undefined, reading: Reading): Netlist {
  const format = extname(file).toLowerCase();
  const isVerilog = format === ".v" || format === ".sv";
  const source = isVerilog ? readAsciiText(file, namedAt) : readText(file, namedAt);
  const read = READERS.get(format);
  const hasSettings = needsYosys(reading.settings ?? NO_RTL_SETTINGS);
  if (YOSYS_FORMATS.has(format) && (!read || hasSettings)) {
    return readWithYosys(file, namedAt, source, reading);
  }
  if (!read) throw new InputError(namedAt, `The format of ${file} is unknown.`, `Name ${FORMATS}.`);
  if (hasSettings) {
    const remedy = "Leave out the top, sources, defines, parameters and library.";
    throw new InputError(namedAt, `${file} has no modules, macros or cells.`, remedy);
  }
  let netlist: Netlist;
  try {
    const key = `${read.name} ${source}`;
    netlist = parsed.get(key) ?? read(source);
    parsed.set(key, netlist);
  } catch (error) {
    const isForYosys = isVerilog
      ? error instanceof NetlistError
      : error instanceof UnknownCellError;
    if (!isForYosys) throw error;
    return readWithYosys(file, namedAt, source, reading, error as NetlistError);
  }
  const isRefused = isVerilog && reading.accepts?.(netlist) === false;
  return isRefused ? readWithYosys(file, namedAt, source, reading) : netlist;
}

/** `ownError` is why our reader refused the file. It is all that there is to say if Yosys crashes. */
function readWithYosys(
  file: string,
  namedAt: Place | undefined,
  source: string,
  reading: Reading,
  ownError?: NetlistError,
): Netlist {
  const settings = reading.settings ?? NO_RTL_SETTINGS;
  const texts = settings.sources.map((path) => readAsciiText(path, namedAt));
  const key = JSON.stringify([file, source, texts, reading]);
  let entry = synthesised.get(key);
  if (!entry) {
    let synthesis: Synthesis;
    try {
      synthesis = synthesise(file, settings, reading);
    } catch (error) {
      if (error instanceof YosysCrash && ownError) throw ownError;
      throw error instanceof YosysError ? inputErrorOf(error, file) : error;
    }
    const { json, places } = synthesis;
    const netlist = withLinesOf(file, () => netlistOfYosysJson(json, () => 0), places);
    entry = { netlist, synthesis };
    synthesised.set(key, entry);
    queueMicrotask(() => synthesised.delete(key));
  }
  reading.onSynthesis?.(entry.synthesis);
  return entry.netlist;
}

function inputErrorOf(error: YosysError, file: string): InputError {
  const place = { file: error.file ?? file, line: error.line };
  const message = error.message.replace(/\s+/g, " ").replace(/[.!]$/, "").slice(0, 500);
  const remedy = "Correct that, or the top, includes, defines and parameters that it is read with.";
  return new InputError(place, `Yosys cannot read this design: ${message}.`, remedy);
}
