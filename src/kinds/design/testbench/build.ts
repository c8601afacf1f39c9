/** Builds a design unit's Verilog into a program that simulates it. */
import { dirname, join } from "node:path";
import { harnessFiles } from "../../../../hal/sim/design/harness.js";
import { buildWithVerilator, type VerilatorJob } from "../../../../hal/toolchain/verilator.js";
import { InputError } from "../../../config/input-error.js";
import { readText } from "../../../config/text-file.js";
import {
  designFiles,
  protectedName,
  verilogFiles,
} from "../../../design-tools/protect/write/verilog.js";
import type { DesignSpec } from "../spec.js";
import { BENCH, benchVerilog } from "./bench-verilog.js";
import { type GateFault, withFaults } from "./fault-gates.js";

export interface BuildOptions extends Pick<VerilatorJob, "onBuild" | "signal"> {
  /** Each gets a switch, numbered in this order. */
  faults: readonly GateFault[];
  /** The engine's `IMAGE`. */
  image: number;
}

const AGAIN = "Run fieldbist protect again, and keep its files together.";

function filesOnDisk({ design, digest, netlistFile, section }: DesignSpec): Record<string, string> {
  const files: Record<string, string> = {};
  for (const name of Object.keys(verilogFiles(design, digest)))
    files[name] = readText(join(dirname(netlistFile), name), section.at("netlist").place, AGAIN);
  return files;
}

/** Faults go into the netlist, so the Verilog that they stand for must be that netlist's. */
function checkDigest(
  { design, digest, netlistFile }: DesignSpec,
  files: Record<string, string>,
): void {
  const name = `${protectedName(design.netlist)}.v`;
  const written = /\.DIGEST\(32'h([\da-f]+)\)/.exec(files[name])?.[1] ?? "";
  if (parseInt(written, 16) === digest) return;
  const file = join(dirname(netlistFile), name);
  throw new InputError({ file }, `This is not the design that ${netlistFile} holds.`, AGAIN);
}

/** With no faults, it is built from the files just as they are. Gives the program's path. */
export function buildDesign(spec: DesignSpec, options: BuildOptions): Promise<string> {
  const files = filesOnDisk(spec);
  let { design } = spec;
  if (options.faults.length > 0) {
    checkDigest(spec, files);
    design = withFaults(design, options.faults);
    Object.assign(files, designFiles(design, spec.digest));
  }
  files[`${BENCH}.v`] = benchVerilog(design, options.image);
  const { onBuild, signal } = options;
  return buildWithVerilator({
    files: { ...files, ...harnessFiles() },
    top: BENCH,
    onBuild,
    signal,
  });
}
