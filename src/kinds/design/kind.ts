import type { UnitKind } from "../../units/unit.js";
import { roundOf } from "./algorithms/round.js";
import { designSchema, type DesignSpec, readDesignUnit } from "./spec.js";
import { STORED_SLICES } from "./tasks.js";
import { DesignUnit } from "./unit.js";

export const designKind: UnitKind<DesignSpec> = {
  schema: designSchema,
  read: readDesignUnit,
  describe: ({ name, design }) => ({
    netlist: `${name}_protected.json`,
    onlyInWindow: !design?.idle && !design?.lockstep,
  }),
  async create(spec, services) {
    const { design, patterns, twicePatterns } = spec;
    const stored = await services.compute(STORED_SLICES, design, patterns, twicePatterns);
    return new DesignUnit(spec, roundOf(design, stored, spec.atSpeed), services);
  },
};
