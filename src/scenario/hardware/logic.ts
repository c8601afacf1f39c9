import { SimLogic } from "../../../hal/sim/logic/unit.js";
import { oneOf } from "../../config/fields.js";
import type { Netlist } from "../../methods/netlist/netlist.js";
import type { LogicSpec } from "../../units/logic/spec.js";
import type { HardwareModel } from "./model.js";
import { readNetFault, sampleNetFault } from "./nets.js";

export const logicModel: HardwareModel<LogicSpec> = (spec, random) => {
  const netlist = spec.netlist ?? spec.simulatedAs;
  if (!netlist)
    throw spec.section.error(
      "A block cannot be simulated without a netlist.",
      "Name one as simulatedAs; the controller will not see it.",
    );
  const unit = new SimLogic({ ...spec, netlist }, random);
  const copy = (spec.twin ? oneOf("primary", "twin") : oneOf("primary")).default("primary");
  return {
    unit,
    readFault(section) {
      const fault = readNetFault(section, netlist, { copy });
      const twin = section.at("copy").parse(copy) === "twin";
      return () => unit.inject({ ...fault, twin });
    },
    sampleFault: (chance) => sampleNetFault(withTestedOutputs(netlist), chance),
  };
};

/** A check finds no fault of a flip-flop, so what feeds the flip-flops stands in for them. */
function withTestedOutputs(netlist: Netlist): Netlist {
  const { inputs, outputs, latches } = netlist;
  const flipFlops = new Set(latches.map(({ output }) => output));
  const dataPins = latches.map(({ input, line }) => ({ net: input, line }));
  const tested = [...outputs, ...dataPins].filter(({ net }) => !flipFlops.has(net));
  return { ...netlist, outputs: tested.length > 0 ? tested : inputs };
}
