import type { LogicFault } from "../../../hal/sim/logic/datapath.js";
import { SimLogic } from "../../../hal/sim/logic/unit.js";
import { bit, integer, oneOf, scalar } from "../../config/fields.js";
import type { Section } from "../../config/section.js";
import { randomBelow } from "../../methods/random.js";
import { compileCircuit } from "../../methods/netlist/circuit.js";
import type { LogicSpec } from "../../units/logic/spec.js";
import { faultFields, type HardwareModel } from "./model.js";

export const logicModel: HardwareModel<LogicSpec> = (spec, random) => {
  const unit = new SimLogic(spec, random);
  return {
    unit,
    readFault(section) {
      const fault = readFault(section, spec);
      return () => unit.inject(fault);
    },
    // A fault deep in the logic may have no test, or wait for the top-up patterns.
    sampleFault(chance) {
      const { gates, inputs, outputs } = spec.netlist;
      const ports = new Set([...inputs, ...outputs].map(({ net }) => net));
      const shallow = gates.filter((gate) => gate.inputs.every((net) => ports.has(net)));
      const nets = [...shallow.map(({ output }) => output), ...outputs.map(({ net }) => net)];
      return {
        kind: "stuck-at",
        net: nets[randomBelow(chance, nets.length)],
        value: randomBelow(chance, 2),
      };
    },
  };
};

function readFault(section: Section, { netlist, twin }: LogicSpec): LogicFault {
  const { names } = compileCircuit(netlist);
  const site = {
    net: scalar("the name of a net in the unit's netlist", (net) =>
      names.includes(net) ? net : undefined,
    ),
    copy: (twin ? oneOf("primary", "twin") : oneOf("primary")).default("primary"),
  };
  const kind = section.at("kind").parse(oneOf("stuck-at", "upset"));
  if (kind === "upset") {
    const { net, copy } = faultFields(section, site);
    return { kind, net, twin: copy === "twin" };
  }
  const net = section.at("net").value;
  const readers = netlist.gates.filter(({ inputs }) => inputs.some((input) => input === net));
  const { gate, pin, copy, ...fields } = faultFields(section, {
    ...site,
    value: bit,
    gate: scalar("the output of a gate that reads this net", (name) =>
      readers.find((x) => x.output === name),
    ).optional(),
    pin: integer(0, 65_535).optional(),
  });
  const common = { kind, value: fields.value, twin: copy === "twin" };
  if (pin !== undefined && gate?.inputs[pin] !== net) {
    throw section
      .at("pin")
      .error("The net is not on this pin.", "Name the gate, and count its inputs from 0.");
  }
  return gate
    ? { ...common, net: gate.output, pin: pin ?? gate.inputs.indexOf(fields.net) }
    : { ...common, net: fields.net };
}
