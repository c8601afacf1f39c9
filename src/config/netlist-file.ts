/**
 * The one place where a user's design becomes a netlist. Our own readers come first, since digests
 * and signatures depend on the netlists that they give. What they refuse goes to Yosys.
 */
import { LRUCache } from "lru-cache";
import { YosysCrash, YosysError, YosysLimitError } from "../../hal/toolchain/yosys-job.js";
import {
  NeedsYosysError,
  type Netlist,
  NetlistError,
  withoutUnusedGates,
} from "../methods/netlist/netlist.js";
import { TooLargeError } from "../methods/netlist/size.js";
import { netlistOfYosysJson } from "../methods/netlist/yosys-json.js";
import { InputError, type Place, printable } from "./input-error.js";
import { designNamedBy } from "./netlist-field.js";
import { type Format, formatOf } from "./netlist-formats.js";
import { partsThatFit, refuseOversized } from "./netlist-size.js";
import { asInBlif } from "./rtl/blif-as-json.js";
import { type Mapping, type Synthesis, synthesise } from "./rtl/synthesis.js";
import { checkVerilogForYosys } from "./rtl/verilog-checks.js";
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
  /** Called with each doubt about the file, which begins with its place. */
  onWarning?: (message: string) => void;
  /** For a caller that finds nets by name, which may be a second name that nothing else uses. */
  keepsUnusedGates?: boolean;
}

/** ABC may also write modules that the design does not use. */
const NAMED_BY_ABC = /^\/\/ Benchmark "(\w+)" written by ABC/;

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
  reading: Reading = {},
): T {
  const { file, settings } = designNamedBy(field);
  const onWarning = (message: string): void => field.warn(message);
  return withNetlistFile(file, field.place, use, { ...reading, settings, onWarning });
}

export function withNetlistFile<T>(
  file: string,
  namedAt: Place | undefined,
  use: (netlist: Netlist) => T,
  reading: Reading = {},
): T {
  const netlist = withLinesOf(file, () => readNetlist(file, namedAt, reading));
  for (const { line, message } of netlist.warnings ?? [])
    reading.onWarning?.(printable(`${file}:${line}: ${message}`));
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
  const format = formatOf(file, namedAt);
  const isVerilog = format.language === "verilog";
  const source = isVerilog ? readAsciiText(file, namedAt) : readText(file, namedAt);
  refuseOversized(source, format.footprint);

  const settings = reading.settings ?? NO_RTL_SETTINGS;
  const ownTop = format.language === "blif" ? settings.top : undefined;
  const hasSettings = needsYosys(ownTop === undefined ? settings : { ...settings, top: undefined });
  if (hasSettings && !format.yosysReadsIt) {
    const remedy = "Leave out the top, sources, defines, parameters and library.";
    throw new InputError(namedAt, `${file} has no modules, macros or cells.`, remedy);
  }
  if (hasSettings || !format.read) return readWithYosys(file, namedAt, source, reading);

  let netlist: Netlist;
  try {
    const dropsUnused = format.language === "blif" && !reading.keepsUnusedGates;
    const key = `${JSON.stringify([format.language, ownTop, dropsUnused])} ${source}`;
    const known = parsed.get(key);
    netlist = known ?? format.read(source, { top: ownTop, maxParts: partsThatFit() });
    if (!known && dropsUnused) netlist = withoutUnusedGates(netlist);
    parsed.set(key, netlist);
  } catch (error) {
    if (!isForYosys(error, format)) throw error;
    return readWithYosys(file, namedAt, source, reading, error);
  }
  const isRefused = isVerilog && reading.accepts?.(netlist) === false;
  return isRefused ? readWithYosys(file, namedAt, source, reading) : netlist;
}

function isForYosys(error: unknown, { language }: Format): error is NetlistError {
  if (error instanceof TooLargeError) return false;
  return error instanceof (language === "verilog" ? NetlistError : NeedsYosysError);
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
    const { language } = formatOf(file, namedAt);
    if (language === "verilog") checkVerilogForYosys(source);
    const likelyTop = NAMED_BY_ABC.exec(source)?.[1] ?? reading.likelyTop;
    let synthesis: Synthesis;
    try {
      synthesis = synthesise(file, settings, { ...reading, likelyTop });
    } catch (error) {
      if (error instanceof YosysCrash && ownError) throw ownError;
      throw error instanceof YosysError ? inputErrorOf(error, file) : error;
    }
    const { json, places } = synthesis;
    let netlist = withLinesOf(
      file,
      () => netlistOfYosysJson(json, () => 0, partsThatFit()),
      places,
    );
    if (language === "blif") netlist = asInBlif(netlist, source, settings.top);
    entry = { netlist, synthesis };
    synthesised.set(key, entry);
    queueMicrotask(() => synthesised.delete(key));
  }
  reading.onSynthesis?.(entry.synthesis);
  return entry.netlist;
}

function inputErrorOf(error: YosysError, file: string): InputError {
  if (error instanceof YosysLimitError) {
    const problem = `The design is too large: ${error.message}. A netlist may have 5 million gates and instances, and loops and parameters count as they expand.`;
    const remedy =
      "Look for a loop with no end, test it in parts, or double Yosys's time and memory with FIELDBIST_YOSYS_EFFORT=2.";
    return new InputError({ file }, problem, remedy);
  }
  const place = { file: error.file ?? file, line: error.line };
  const message = error.message.replace(/\s+/g, " ").replace(/[.!]$/, "").slice(0, 500);
  const remedy = "Correct that, or the top, includes, defines and parameters that it is read with.";
  return new InputError(place, `Yosys cannot read this design: ${message}.`, remedy);
}
