/** Writes down the netlist that Yosys makes of a design, so that it no longer depends on Yosys. */
import { InputError } from "../../config/input-error.js";
import { netlistDigest } from "../../config/netlist-digest.js";
import type { Synthesis } from "../../config/rtl/synthesis.js";
import { FABRIC_MAPPING } from "../../methods/fabric/design.js";
import { withDesign } from "../design-file.js";
import { Exit, type JsonOption, Output } from "../process.js";
import { resultFile } from "../result-file.js";
import type { RtlOptions } from "../rtl-options.js";

type NetlistOptions = JsonOption & RtlOptions & { out: string; luts?: boolean };

export default function netlist(path: string, options: NetlistOptions): Promise<Exit> {
  const { out } = options;
  if (!/\.json$/i.test(out)) {
    throw new InputError(undefined, `${out} would hold JSON.`, "End the name of --out in .json.");
  }
  // JSON has no comments, so the file's first line, which marks it as ours, opens the object.
  const write = resultFile(out, "--out", '{ "creator": "Yosys.', '",');
  let synthesis: Synthesis | undefined;
  const design = withDesign(path, options, (read) => read, {
    lutWidth: options.luts ? FABRIC_MAPPING.lutWidth : undefined,
    accepts: () => false,
    onSynthesis: (made) => (synthesis = made),
  });
  if (!synthesis) {
    const problem = "This file is read with no help from Yosys, and always gives the same netlist.";
    throw new InputError({ file: path }, problem, "Use it as it is.");
  }
  write(`"modules": ${JSON.stringify(synthesis.json.modules, undefined, 1)} }\n`);

  const inputs = design.inputs.map(({ net }) => net);
  const outputs = design.outputs.map(({ net }) => net);
  const flipFlops = design.latches.map(({ output }) => output);
  const gates = design.gates.length;
  const output = new Output(options);
  output.say(`Wrote ${out}.`);
  output.say(
    `Inputs: ${inputs.length}. Outputs: ${outputs.length}. Flip-flops: ${flipFlops.length}. Gates: ${gates}.`,
  );
  output.result({ written: out, digest: netlistDigest(design), inputs, outputs, flipFlops, gates });
  return Promise.resolve(Exit.done);
}
