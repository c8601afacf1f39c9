/** Has Yosys turn RTL, or a netlist of a library's cells, into gates and flip-flops. */
import {
  runYosysSync,
  YosysError,
  type YosysJob,
  type YosysResult,
} from "../../../hal/toolchain/yosys.js";
import { jsonBytesThatFit } from "../netlist-size.js";
import type { RtlSettings } from "../rtl-settings.js";
import { readAsciiText } from "../text-file.js";
import { refuseDriverWarnings, unknownCellError } from "./refusals.js";
import { readingJob, type Survey, surveyDesign } from "./survey.js";
import { tidied, type TidyDesign } from "./tidy.js";
import { lutDeclarations } from "./vendor-cells.js";
import { modulesOf, type YosysModule } from "./yosys-design.js";

/** What a command needs the netlist to be. */
export interface Mapping {
  /** Logic is mapped to LUTs of so many inputs. Without it, gates follow the source's operators. */
  lutWidth?: number;
  /** Asynchronous resets become logic. That suits a measurement, but nothing that is built. */
  resetsAsLogic?: boolean;
  /** The top, if there is such a module. */
  likelyTop?: string;
}

export interface Synthesis extends TidyDesign {
  warnings: string[];
}

/** Yosys's remarks on its own work, which the user can do nothing about. */
const NOISE = /Replacing memory|limited support for tri-state|System task/;

export function synthesise(file: string, settings: RtlSettings, mapping: Mapping): Synthesis {
  const survey = surveyDesign(file, settings, mapping.likelyTop);
  const job = readingJob(file, settings, survey.top);
  if (settings.liberty !== undefined) {
    job.inputs = { ...job.inputs, "cells.lib": readAsciiText(settings.liberty) };
  }
  if (survey.family) job.inputs = { ...job.inputs, "luts.v": lutDeclarations(survey.family) };
  job.script = [
    job.script,
    ...modelCommands(survey, settings),
    ...FLATTENING_COMMANDS,
    ...(survey.isRtl ? RTL_COMMANDS : NETLIST_COMMANDS),
    ...(mapping.resetsAsLogic ? ["async2sync; techmap"] : []),
    "dffunmap",
    ...(mapping.lutWidth === undefined ? [] : [`abc -lut ${mapping.lutWidth}`]),
    "opt_clean; write_json design.json",
  ].join("\n");
  job.limits = { outputBytes: jsonBytesThatFit() };
  const result = runExplaining(job, survey, settings);
  const top = modulesOf(result.outputs["design.json"]).get(survey.top) as YosysModule;
  const design = tidied(top, survey, file);
  refuseDriverWarnings(result.warnings, top, file);
  const warnings = survey.warnings.filter((warning) => !NOISE.test(warning));
  if (mapping.lutWidth !== undefined && survey.family) {
    warnings.push("Carry chains, wide multiplexers, enables and resets are taken as further LUTs.");
  }
  return { ...design, warnings };
}

/** Yosys gives no place for a cell that it does not know, nor for a fault in a Liberty file. */
function runExplaining(job: YosysJob, survey: Survey, settings: RtlSettings): YosysResult {
  try {
    return runYosysSync(job);
  } catch (error) {
    if (!(error instanceof YosysError)) throw error;
    if (/liberty/i.test(error.message)) throw new YosysError(error.message, settings.liberty);
    const type = /^Module `\\(.*)' referenced .* is not part of/.exec(error.message)?.[1] ?? "";
    const place = survey.undefinedCells.get(type);
    throw place ? unknownCellError(place, type) : error;
  }
}

/** Reads the models of the cells, and marks their wires, so that no net is named after one. */
function modelCommands({ top, family }: Survey, { liberty }: RtlSettings): string[] {
  const commands = ["delete =A:blackbox =A:whitebox", "setattr -mod -set fieldbist_user 1"];
  if (family) {
    commands.push(`read_verilog -defer -nooverwrite +/${family.name}/cells_sim.v`);
    for (const type of family.luts.keys()) commands.push(`delete $abstract\\${type}`);
    commands.push("read_verilog -nooverwrite luts.v");
  }
  if (liberty !== undefined) commands.push("read_liberty -ignore_miss_func -nooverwrite cells.lib");
  return [
    ...commands,
    `hierarchy -check -top ${top}`,
    "setattr -mod -unset whitebox =A:whitebox",
    "proc",
    "setattr -set fieldbist_model 1 -unset src A:fieldbist_user %n",
  ];
}

const FLATTENING_COMMANDS = [
  // Flattening would add the line of each instance to all that is inside it.
  "setattr -unset src A:fieldbist_user %C",
  "setattr -unset keep_hierarchy; setattr -mod -unset keep_hierarchy",
  "flatten",
  "delete t:$scopeinfo t:$print t:$check t:$assert t:$assume t:$cover t:$specify* t:$specrule",
  // Of the names that a flip-flop's output has, the register's own is the best.
  "setattr -set fieldbist_register 1 t:$*dff* %co:+[Q] w:* %i",
  "tribuf",
  "check",
];

/**
 * Undefined values and first values become 0 before anything is optimised, so that no version of
 * Yosys can choose otherwise. State machines keep their codes, and ABC does not restructure the
 * logic: each gate then still belongs to a line of the source.
 */
const RTL_COMMANDS = [
  "opt_clean; memory_collect; memory_map; setundef -zero -init",
  "opt -nodffe -nosdff; wreduce -keepdc; opt_clean",
  "techmap; setundef -zero; opt -fast -nodffe -nosdff -mux_bool -fine; setundef -zero",
];

/** Only the constants in the cells' models are folded. No cell is merged with another. */
const NETLIST_COMMANDS = ["opt_clean; techmap t:$lut %n; setundef -zero; opt_expr -mux_bool"];
