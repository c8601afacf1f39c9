/** Measures the engine, whose size depends on the design's chains. */
import { countLogicCells } from "../../eda/design/logic-cells.js";
import { isLockstep, type ScanDesign } from "../../eda/scan/scan-design.js";
import { readDesign } from "./read/read-design.js";
import { engineFiles, engineName } from "./write/verilog.js";

export async function engineCells(design: ScanDesign, digest: number): Promise<number> {
  const parameters = {
    DIGEST: `32'd${digest}`,
    CHAINS: String(design.chains),
    LENGTH: String(design.length),
    IDLE: String(Number(design.waitsForIdle)),
    LOCKSTEP: String(Number(isLockstep(design))),
  };
  const inputs = engineFiles("measured");
  const top = engineName("measured");
  const { netlist } = await readDesign({ inputs, top, parameters, family: "ice40" });
  return countLogicCells(netlist);
}
