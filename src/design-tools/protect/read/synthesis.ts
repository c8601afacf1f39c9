/**
 * Has Yosys map a design to LUTs, carries and flip-flops. The steps are those of `synth_ice40`,
 * except that every register keeps its encoding and its polarity, and every port its direction.
 */
import {
  hierarchyCommand,
  type RtlSources,
  runYosys,
  yosysDataFile,
  YosysError,
  type YosysJob,
  type YosysResult,
} from "../../../../hal/toolchain/yosys.js";
import { YosysCrash } from "../../../../hal/toolchain/yosys-job.js";
import { InputError, quote } from "../../../config/input-error.js";
import type { ScanDesign } from "../../../eda/scan/scan-design.js";
import { moduleIn, modulesIn, type YosysModule, type YosysModules } from "./yosys-json.js";

export interface DesignSource extends Pick<YosysJob, "inputs"> {
  sources?: RtlSources;
  top: string;
  parameters: Record<string, string>;
  family: ScanDesign["family"];
  /** A net that must outlive synthesis, even if nothing reads it. */
  keep?: string;
}

export interface Synthesis {
  /** As it was written, module by module. */
  hierarchy: YosysModules;
  /** As one module, before anything is optimised. */
  flattened: YosysModule;
  mapped: YosysModule;
  warnings: string[];
}

/** Marks the wires that an `always` block assigns on a clock's edge. */
export const REGISTER_ATTRIBUTE = "fb_register";

const ICE40_LIBRARY = "read_verilog -D ICE40_HX -lib -nowb +/ice40/cells_sim.v";
/** Where the ports of other vendors' primitives are declared. */
const FURTHER_LIBRARIES = [
  "ecp5/cells_sim.v",
  "ecp5/cells_bb.v",
  "xilinx/cells_sim.v",
  "xilinx/cells_xtra.v",
  "gowin/cells_sim.v",
];

/** Yosys would drop one whose outputs nothing reads, such as a logic analyser. */
const BLACK_BOXES =
  "t:* t:$* %d t:$paramod* %u t:SB_LUT4 %d t:SB_CARRY %d t:SB_DFF* %d t:SB_RAM40* %d";

const OPTIMISE = `
  tribuf -logic
  opt_expr; opt_clean; check
  opt -nodffe -nosdff; opt
  wreduce; peepopt; opt_clean; share
  techmap -map +/cmp2lut.v -D LUT_WIDTH=4
  opt_expr; opt_clean
  memory_dff
  wreduce t:$mul
  alumacc; opt
  memory -nomap -nowiden; opt_clean`;

const MAP_MEMORIES = {
  ice40: `
    memory_libmap -lib block-ram.txt
    techmap -map +/ice40/brams_map.v
    opt -fast -mux_undef -undriven -fine
    memory_map`,
  // What stays a memory is a RAM of more than four words, or a large ROM whose reads are all clocked.
  generic: `
    memory_narrow
    opt -fast -mux_undef -undriven -fine
    select -set clocked r:RD_PORTS=1 r:RD_CLK_ENABLE>=1 %i r:RD_PORTS=2 r:RD_CLK_ENABLE>=3 %i %u
    select -set kept @clocked r:SIZE>=64 %i r:WR_PORTS>0 r:SIZE>4 %i %u
    memory_map t:$mem_v2 @kept %d`,
};

const FLIP_FLOP_TYPES = ["DFF_?", "DFFE_?P", "DFF_?P?", "DFFE_?P?P", "SDFF_?P?", "SDFFCE_?P?P"];
/** These are refused by name later, which `dfflegalize` would not do. */
const REFUSED_TYPES = ["DLATCH_?", "DLATCHSR_?PP", "DFFSR_?PP", "DFFSRE_?PPP"];
const LEGAL_CELLS = [...FLIP_FLOP_TYPES, ...REFUSED_TYPES].map((type) => `-cell $_${type}_ 01`);

const MAP_LOGIC = `
  opt -undriven -fine
  ice40_wrapcarry
  techmap -map +/techmap.v -map +/ice40/arith_map.v
  opt -fast; ice40_opt
  dfflegalize ${LEGAL_CELLS.join(" ")}
  opt_expr -mux_undef; simplemap
  ice40_opt -full
  dfflegalize ${LEGAL_CELLS.join(" ")}; opt_merge; opt_clean
  abc -dress -lut 4
  ice40_wrapcarry -unwrap
  clean`;

/** Merges LUTs, and leaves those that a carry needs beside it. Later releases of Yosys spell it the second way. */
const MERGE_LUTS = [
  "opt_lut -dlogic SB_CARRY:I0=1:I1=2:CI=3 -dlogic SB_CARRY:CO=3",
  "opt_lut -tech ice40",
];

function scriptFor({ top, parameters, family, keep }: DesignSource, mergeLuts: string): string {
  // In a selection, `?` matches the brackets of a generate block's name.
  const kept = keep?.replace(/\[\d+\]$/, "").replace(/[^\w.]/g, "?");
  return `
${hierarchyCommand(top, parameters)}
  proc
  setattr -set ${REGISTER_ATTRIBUTE} 1 t:$*dff* %co:+[Q] w:* %i
  write_json hierarchy.json
  setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy
  flatten
  delete t:$print t:$check t:$scopeinfo t:$assert t:$assume t:$cover t:$specify*
  setattr -set keep 1 ${BLACK_BOXES}
  ${kept === undefined ? "" : `setattr -set keep 1 w:${kept}`}
  tribuf; opt_clean
  json -o flattened.json ${top}
  ${OPTIMISE}
  ${MAP_MEMORIES[family]}
  ${MAP_LOGIC}
  ${mergeLuts}
  techmap -map +/ice40/cells_map.v; clean
  json -o mapped.json ${top}`;
}

function libraryWith(module: string): string | undefined {
  const declaration = new RegExp(`^module ${module}\\b`, "m");
  return FURTHER_LIBRARIES.find((library) => declaration.test(yosysDataFile(library)));
}

/**
 * A block RAM whose two ports differ in width could not be tested, so Yosys is offered none.
 * Narrow ones count as a little cheaper, since each bit that is read costs three logic cells to test.
 */
function blockRamLibrary(): string {
  const blocks = [16, 8, 4, 2].map((width, rank) => {
    const hasMask = width === 16;
    return `ram block $__ICE40_RAM4K_ {
      abits 11; widths 2 4 8 16 per_port; cost ${64 - rank}; init any;
      option "HAS_BE" ${Number(hasMask)} { ${hasMask ? "byte 1;" : ""} }
      port sw "W" { width ${width}; ${hasMask ? "wrbe_separate;" : ""} clock anyedge; }
      port sr "R" { width ${width}; clock anyedge; rden; }
    }`;
  });
  return blocks.join("\n");
}

async function runWithLibraries(source: DesignSource): Promise<YosysResult> {
  const libraries = [ICE40_LIBRARY];
  const inputs = { ...source.inputs, "block-ram.txt": blockRamLibrary() };
  const ownFiles = Object.keys(source.inputs ?? {}).map((file) => `read_verilog -defer ${file}`);
  const outputs = ["hierarchy.json", "flattened.json", "mapped.json"];
  let mergeLuts = MERGE_LUTS[0];
  for (;;) {
    // On the empty design the command does nothing, and a wrong spelling fails before any work is done.
    const preamble = [mergeLuts, ...libraries].join("\n");
    const script = [...ownFiles, scriptFor(source, mergeLuts)].join("\n");
    try {
      return await runYosys({ sources: source.sources, inputs, preamble, script, outputs });
    } catch (error) {
      const { message } = error as Error;
      const missing = /Module `\\(\w+)' referenced/.exec(message)?.[1];
      const library = missing && libraryWith(missing);
      const command = `read_verilog -lib -nowb -nooverwrite +/${library}`;
      if (message.includes(MERGE_LUTS[0])) mergeLuts = MERGE_LUTS[1];
      else if (library && !libraries.includes(command)) libraries.push(command);
      else throw error;
    }
  }
}

function remedyFor({ message }: YosysError, top: string): string {
  if (message.includes("referenced in module"))
    return "Give the file that defines it, or declare it as an empty (* blackbox *) module.";
  if (/Module .* not found/.test(message)) return `Check that a file defines ${quote(top)}.`;
  return "Correct the design.";
}

export async function synthesise(source: DesignSource): Promise<Synthesis> {
  try {
    const { outputs, warnings } = await runWithLibraries(source);
    return {
      hierarchy: modulesIn(outputs["hierarchy.json"]),
      flattened: moduleIn(outputs["flattened.json"], source.top),
      mapped: moduleIn(outputs["mapped.json"], source.top),
      warnings,
    };
  } catch (error) {
    if (!(error instanceof YosysError) || error instanceof YosysCrash) throw error;
    const place = error.file === undefined ? undefined : { file: error.file, line: error.line };
    throw new InputError(place, error.message, remedyFor(error, source.top));
  }
}
