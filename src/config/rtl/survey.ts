/** A first, quick run of Yosys. It finds the top module and what the design is made of. */
import { hierarchyCommand, runYosysSync, type YosysJob } from "../../../hal/toolchain/yosys.js";
import { withoutComments } from "../../methods/netlist/yosys-json.js";
import { InputError, type Place, quote } from "../input-error.js";
import { formatOf } from "../netlist-formats.js";
import type { RtlSettings } from "../rtl-settings.js";
import { readText } from "../text-file.js";
import { blifAsJson } from "./blif-as-json.js";
import {
  refuseInouts,
  refuseLargeMemories,
  refusePrimitive,
  refuseSecondDrivers,
  refuseTriStates,
  unknownCellError,
} from "./refusals.js";
import { elaborationLimits, modulesWithinLimits } from "./size.js";
import { type Family, familyOf } from "./vendor-cells.js";
import { type Cell, isSet, modulesOf, placeOf, type YosysModule } from "./yosys-design.js";

export interface Survey {
  top: string;
  family: Family | undefined;
  /** False if it has only gates and cells. Those are then kept as they are. */
  isRtl: boolean;
  /** For each type of cell that the design does not define, one place where it is used. */
  undefinedCells: Map<string, Place>;
  /** The `src` of each memory, by its name in the flat design. Yosys gives its words none. */
  memorySources: Map<string, string>;
  warnings: string[];
}

const GATE_CELLS = /^\$(_.*_|lut|sop|scopeinfo)$/;

/** The command that reads a netlist that is not Verilog, and the text to give it. */
function netlistInput(
  file: string,
  settings: RtlSettings,
): { command: string; text: string } | undefined {
  switch (formatOf(file, undefined).language) {
    case "json":
      return { command: "read_json", text: withoutComments(readText(file)) };
    case "blif":
      return { command: "read_json", text: blifAsJson(readText(file), settings.top) };
    case "rtlil":
      return { command: "read_rtlil", text: readText(file) };
    default:
      return undefined;
  }
}

/** A job that has read the design and, if `top` is given, dropped all that it does not use. */
export function readingJob(file: string, settings: RtlSettings, top?: string): YosysJob {
  const input = netlistInput(file, settings);
  const files = input ? settings.sources : [file, ...settings.sources];
  const hierarchy = top === undefined ? "hierarchy" : hierarchyCommand(top, settings.parameters);
  return {
    sources: { files, includes: settings.includes, defines: settings.defines },
    inputs: input ? { netlist: input.text } : {},
    preamble: [
      // A vendor's flow writes its cells into the netlist as boxes. Their models are read later.
      input ? `${input.command} netlist; delete =A:blackbox =A:whitebox` : "",
      // `write_verilog -noexpr` names Yosys's own cells.
      "verilog_defaults -add -icells",
    ].join("\n"),
    script: `verilog_defaults -clear\n${hierarchy.replaceAll("hierarchy -check", "hierarchy")}`,
    elaborateAll: top === undefined,
    outputs: ["design.json"],
  };
}

/** `likelyTop` is the top if the design has such a module, and `settings` name none. */
export function surveyDesign(file: string, settings: RtlSettings, likelyTop?: string): Survey {
  let run = elaborate(file, settings, settings.top);
  const top = settings.top ?? topOf(run.modules, file, likelyTop);
  if (settings.top === undefined && Object.keys(settings.parameters).length > 0) {
    run = elaborate(file, settings, top);
  }
  const topModule = run.modules.get(top);
  if (!topModule) throw unknownCellError({ file }, top);
  const used = modulesWithinLimits(topModule, run.modules, file);
  refuseInouts(used[0], file);

  const cells: Cell[] = [];
  const undefinedCells = new Map<string, Place>();
  let isRtl = false;
  for (const module of used) {
    refuseLargeMemories(module, file);
    refuseTriStates(module, file);
    refuseSecondDrivers(module, file);
    for (const [name, cell] of Object.entries(module.cells)) {
      if (run.modules.has(cell.type)) continue;
      if (cell.type.startsWith("$")) {
        isRtl ||= !GATE_CELLS.test(cell.type);
        continue;
      }
      refusePrimitive(name, cell, file);
      cells.push(cell);
      if (!undefinedCells.has(cell.type)) undefinedCells.set(cell.type, placeOf(cell, file));
    }
  }
  const family = settings.liberty === undefined ? familyOf(cells) : undefined;
  if (cells.length > 0 && !family && settings.liberty === undefined) {
    throw unknownCellError(placeOf(cells[0], file), cells[0].type);
  }
  const memorySources = new Map<string, string>();
  addMemorySources(used[0], "", run.modules, memorySources);
  return { top, family, isRtl, undefinedCells, memorySources, warnings: run.warnings };
}

function addMemorySources(
  module: YosysModule,
  prefix: string,
  modules: Map<string, YosysModule>,
  sources: Map<string, string>,
): void {
  for (const [name, { attributes }] of Object.entries(module.memories ?? {})) {
    if (attributes.src !== undefined) sources.set(prefix + name, attributes.src);
  }
  for (const [name, cell] of Object.entries(module.cells)) {
    const inner = modules.get(cell.type);
    if (inner) addMemorySources(inner, `${prefix}${name}.`, modules, sources);
  }
}

function elaborate(
  file: string,
  settings: RtlSettings,
  top: string | undefined,
): { modules: Map<string, YosysModule>; warnings: string[] } {
  const job = readingJob(file, settings, top);
  job.script += "\ndelete =A:blackbox =A:whitebox; proc -noopt; write_json design.json";
  job.limits = elaborationLimits([file, ...settings.sources]);
  const { outputs, warnings } = runYosysSync(job);
  return { modules: modulesOf(outputs["design.json"]), warnings };
}

/** A module with changed parameters is named as in `$paramod$1234\uart` or `$paramod\uart\N=8`. */
function sourceNameOf(type: string): string {
  return type.startsWith("$paramod") ? type.split("\\")[1] : type;
}

/** Yosys would take the deepest hierarchy, which may be a wrapper that the user has no use for. */
function topOf(modules: Map<string, YosysModule>, file: string, likelyTop?: string): string {
  if (likelyTop !== undefined && modules.has(likelyTop)) return likelyTop;
  const used = new Set<string>();
  for (const [name, module] of modules) {
    if (isSet(module.attributes.top)) return name;
    for (const cell of Object.values(module.cells)) {
      if (sourceNameOf(cell.type) !== sourceNameOf(name)) used.add(sourceNameOf(cell.type));
    }
  }
  const unused = Array.from(modules.keys()).filter((name) => name[0] !== "$" && !used.has(name));
  if (unused.length === 1) return unused[0];
  if (unused.length === 0) {
    const problem = "There is no module here that has a body and that no other uses.";
    throw new InputError({ file, line: 1 }, problem, "Check that it is the right file.");
  }
  throw new InputError(
    placeOf(modules.get(unused[1]), file),
    `Each of ${unused.slice(0, 8).map(quote).join(", ")} could be the top module.`,
    "Name one with --top, or with the key top in a board file.",
  );
}
