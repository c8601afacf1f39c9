import { bytesToValue } from "../../../firmware-protocol/codec/bytes.js";
import { Capability } from "../../../firmware-protocol/codec/messages.js";
import type { UnitKind } from "../unit.js";
import { SignatureModel } from "./signature-model.js";
import { logicSchema, type LogicSpec, readLogic } from "./spec.js";
import { PLAN_TOP_UP } from "./tasks.js";
import { TopUp } from "./top-up.js";
import { LogicUnit } from "./unit.js";

export const logicKind: UnitKind<LogicSpec> = {
  schema: logicSchema,
  read: readLogic,
  describe: ({ name, logic, capabilities }) => ({
    netlist: `${name}.bench`,
    twin: capabilities.includes(Capability.TWIN),
    tcamEntries: logic?.tcamEntries,
    signatureBits: logic?.signatureBits,
    polynomial: logic && `0x${bytesToValue(logic.polynomial).toString(16)}`,
  }),
  async create(spec, services) {
    const model = new SignatureModel(spec, services);
    const plan = spec.topUp ? await services.compute(PLAN_TOP_UP, model.circuit) : undefined;
    return new LogicUnit(spec, model, new TopUp(plan, services.now), services);
  },
};
