import type { UnitKind } from "../unit.js";
import { memorySchema, type MemorySpec, readMemory } from "./spec.js";
import { MemoryUnit } from "./unit.js";

export const memoryKind: UnitKind<MemorySpec> = {
  schema: memorySchema,
  read: readMemory,
  describe: ({ memory }) => ({
    rows: memory?.rows,
    wordsPerRow: memory?.wordsPerRow,
    wordBits: memory?.wordBits,
    spareRows: memory?.spareRows,
    spareColumns: memory?.spareColumns,
  }),
  create: (spec, services) => Promise.resolve(new MemoryUnit(spec, services)),
};
