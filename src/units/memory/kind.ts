import type { UnitKind } from "../unit.js";
import { type MemorySpec, readMemory } from "./spec.js";
import { MemoryUnit } from "./unit.js";

export const memoryKind: UnitKind<MemorySpec> = {
  read: readMemory,
  create: (spec, services) => Promise.resolve(new MemoryUnit(spec, services)),
};
