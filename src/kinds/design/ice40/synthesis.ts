/** Gathers what a bitstream of a protected design is made from, and has Yosys map it. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { digestOf } from "../../../../hal/ice40/folder.js";
import type { JsonNetlist } from "../../../../hal/ice40/json-netlist.js";
import { runYosys, YosysError } from "../../../../hal/toolchain/yosys.js";
import type { ProtectedDesign } from "../../../config/design-file.js";
import { InputError } from "../../../config/input-error.js";
import { readText } from "../../../config/text-file.js";
import { digestText } from "../scanner.js";
import type { Ice40Target } from "./target.js";

export interface BuildInputs {
  /** The protected module, and then the engine's. */
  verilog: string[];
  pins: string;
  /** It names all that the tools read, but for the cells to avoid. */
  digest: string;
}

const COPY_ALL = "Copy all that protect wrote into one folder.";
const ELABORATE = "proc; setattr -unset src; setattr -mod -unset src";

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

/** Runs `script` on all the Verilog, and gives the file `out` that it writes. */
async function yosysOutput(
  { sources }: Ice40Target,
  verilog: readonly string[],
  script: string,
): Promise<string> {
  try {
    const { outputs } = await runYosys({
      sources: { files: sources },
      inputs: { "protected.v": verilog.join("\n") },
      script: `read_verilog -defer protected.v\n${script}`,
      outputs: ["out"],
    });
    return outputs.out;
  } catch (error) {
    if (!(error instanceof YosysError) || error.file === undefined) throw error;
    const place = { file: error.file, line: error.line };
    throw new InputError(place, error.message, "Correct the design.");
  }
}

export async function readBuildInputs(
  target: Ice40Target,
  written: ProtectedDesign,
): Promise<BuildInputs> {
  const { device, megahertz, clocksPerBit, top } = target;
  const verilog = readProtectedVerilog(target.protectedFolder, written);
  const pins = readText(target.pinsFile);
  // Only Yosys knows which files the user's Verilog includes, or fills its memories from.
  const script = `hierarchy -top ${top}; ${ELABORATE}; write_rtlil out`;
  const elaborated = target.sources.length > 0 ? await yosysOutput(target, verilog, script) : "";
  const settings = [device, target.package, megahertz, clocksPerBit, top];
  return { verilog, pins, digest: digestOf(JSON.stringify([settings, verilog, pins, elaborated])) };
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
  { verilog }: BuildInputs,
  image: number,
): Promise<JsonNetlist> {
  const [module, ...engine] = verilog;
  const numbered = withParameter(module, "IMAGE", image);
  const timed = withParameter(numbered, "CLOCKS_PER_BIT", target.clocksPerBit);
  const script = `synth_ice40 -top ${target.top} -json out`;
  return JSON.parse(await yosysOutput(target, [timed, ...engine], script)) as JsonNetlist;
}
