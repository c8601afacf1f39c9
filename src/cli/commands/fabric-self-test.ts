import { oneOf } from "../../config/fields.js";
import { FABRIC_MAPPING, mapDesign } from "../../methods/fabric/design.js";
import { networkOf } from "../../methods/self-test/network.js";
import { planByCones } from "../../methods/self-test/paper.js";
import { planSelfTest } from "../../methods/self-test/plan.js";
import { segmentInputs } from "../../units/fabric/spec.js";
import { withDesign } from "../design-file.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output } from "../process.js";
import type { RtlOptions } from "../rtl-options.js";
import { tableLines } from "../table.js";

export default function selfTest(
  file: string,
  options: JsonOption & RtlOptions & { inputs?: string; method?: string },
): Promise<Exit> {
  const limit =
    optionValue("--inputs", segmentInputs, options.inputs) ?? segmentInputs.parse(undefined);
  const plan =
    optionValue("--method", oneOf("flow", "paper"), options.method) === "paper"
      ? planByCones
      : planSelfTest;
  const design = withDesign(file, options, mapDesign, FABRIC_MAPPING);
  const { cellOf } = networkOf(design);
  const sources = [
    ...design.inputs,
    ...design.cells.filter(({ flipFlop }) => flipFlop).map(({ output }) => output),
  ];
  const sessions = plan(design, limit).map(({ passes, bits, counterBits }) => ({
    vectors: 2 ** bits,
    passes: passes.map(([node, input]) => ({
      net: design.cells[cellOf[node]].output,
      input: design.cells[cellOf[node]].inputs[input],
    })),
    counterBits: Object.fromEntries(sources.map((net, i) => [net, counterBits[i]])),
  }));
  const vectors = sessions.reduce((sum, session) => sum + session.vectors, 0);
  const output = new Output(options);
  const rows = sessions.map((session, i) => [i + 1, session.vectors, session.passes.length]);
  for (const line of tableLines([["configuration", "vectors", "LUTs passing"], ...rows], 0))
    output.say(line);
  output.say(
    `Cells: ${design.cells.length}. Configurations: ${sessions.length}. Vectors: ${vectors}.`,
  );
  output.result({ cells: design.cells.length, configurations: sessions.length, vectors, sessions });
  return Promise.resolve(Exit.done);
}
