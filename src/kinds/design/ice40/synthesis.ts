/** Gathers what a bitstream of a protected design is made from, and has Yosys map it. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { digestOf } from "../../../../hal/ice40/folder.js";
import type { JsonNetlist } from "../../../../hal/ice40/json-netlist.js";
import { type ProjectTexts, settingsOf } from "../../../../hal/ice40/project.js";
import {
  changedFile,
  digestsOfDependencies,
  remedyFor,
  runOnProject,
  synthesise as synthesiseProject,
  type YosysOutput,
} from "../../../../hal/ice40/synthesis.js";
import type { FileDigests } from "../../../../hal/toolchain/file-digests.js";
import { runYosys, YosysError } from "../../../../hal/toolchain/yosys.js";
import type { ProtectedDesign } from "../../../config/design-file.js";
import { readProjectTexts } from "../../../config/ice40-project.js";
import { InputError } from "../../../config/input-error.js";
import { readText } from "../../../config/text-file.js";
import { digestText } from "../scanner.js";
import type { Ice40Target } from "./target.js";

export interface BuildInputs {
  /** The protected module, and then the engine's. */
  verilog: string[];
  texts: ProjectTexts;
  reads: FileDigests;
  /** It names all that the tools read, but for the cells to avoid. */
  digest: string;
}

const COPY_ALL = "Copy all that protect wrote into one folder.";

function readProtectedVerilog(folder: string, { design, digest }: ProtectedDesign): string[] {
  const { top } = design.netlist;
  const file = join(folder, `${top}_protected.v`);
  const module = readText(file, undefined, COPY_ALL);
  if (!module.includes(`32'h${digestText(digest)}`))
    throw new InputError({ file }, "This is not the Verilog of the unit's netlist.", COPY_ALL);
  const names = readdirSync(folder).filter(
    (name) => name.startsWith(`${top}_fb_`) && name.endsWith(".v"),
  );
  return [module, ...names.sort().map((name) => readText(join(folder, name)))];
}

async function explained(job: Promise<YosysOutput>): Promise<YosysOutput> {
  try {
    return await job;
  } catch (error) {
    if (!(error instanceof YosysError)) throw error;
    if (error.file === undefined)
      throw new Error(`${error.message}\n${remedyFor(error)}`, { cause: error });
    throw new InputError({ file: error.file, line: error.line }, error.message, remedyFor(error));
  }
}

export async function readBuildInputs(
  target: Ice40Target,
  written: ProtectedDesign,
): Promise<BuildInputs> {
  const verilog = readProtectedVerilog(target.protectedFolder, written);
  const texts = readProjectTexts(target);
  // Only Yosys knows which files the user's Verilog includes, or fills its memories from.
  const script = `hierarchy -top ${target.top}; tee -q -o out ls`;
  const reads =
    target.sources.length > 0
      ? (await explained(runOnProject(target, texts, verilog.join("\n"), script))).reads
      : digestsOfDependencies(target);
  const settings = [target.device, target.package, target.clocksPerBit, settingsOf(target)];
  const digest = digestOf(JSON.stringify([settings, verilog, texts, reads]));
  return { verilog, texts, reads, digest };
}

export async function yosysVersion(): Promise<string> {
  const { outputs } = await runYosys({ script: "write_json out", outputs: ["out"] });
  return (JSON.parse(outputs.out) as { creator: string }).creator;
}

/** It is set where the engine gets it, so that a wrapper cannot set it otherwise. */
function withParameter(module: string, name: string, value: number): string {
  const passedOn = `.${name}(${name})`;
  if (!module.includes(passedOn))
    throw new Error(`The protected module does not pass ${name} on. Run protect again.`);
  return module.replace(passedOn, `.${name}(${value})`);
}

export async function synthesise(
  target: Ice40Target,
  { verilog, texts, reads }: BuildInputs,
  image: number,
): Promise<JsonNetlist> {
  const [module, ...engine] = verilog;
  const numbered = withParameter(module, "IMAGE", image);
  const timed = withParameter(numbered, "CLOCKS_PER_BIT", target.clocksPerBit);
  const { text } = await explained(synthesiseProject(target, texts, [timed, ...engine].join("\n")));
  const changed = changedFile(target.folder, reads);
  if (changed !== undefined) throw new Error(`${changed} changed during the build. Build again.`);
  return JSON.parse(text) as JsonNetlist;
}
