import type { UnitKind } from "../unit.js";
import { SignatureModel } from "./signature-model.js";
import { type LogicSpec, readLogic } from "./spec.js";
import { LogicUnit } from "./unit.js";

export const logicKind: UnitKind<LogicSpec> = {
  read: readLogic,
  create: (spec, services) =>
    Promise.resolve(new LogicUnit(spec, new SignatureModel(spec, services), services)),
};
