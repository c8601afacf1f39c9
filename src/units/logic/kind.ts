import { bytesToValue } from "../../../firmware-protocol/codec/bytes.js";
import { Capability } from "../../../firmware-protocol/codec/messages.js";
import type { UnitKind } from "../unit.js";
import { SignatureModel } from "./signature-model.js";
import { logicSchema, type LogicSpec, readLogic } from "./spec.js";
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
  create: (spec, services) =>
    Promise.resolve(new LogicUnit(spec, new SignatureModel(spec, services), services)),
};
