import type { UnitKind } from "../../units/unit.js";
import { roundOf } from "./algorithms/round.js";
import { designSchema, type DesignSpec, readDesignUnit } from "./spec.js";
import { RESPONSES } from "./tasks.js";
import { DesignUnit } from "./unit.js";

export const designKind: UnitKind<DesignSpec> = {
  schema: designSchema,
  read: readDesignUnit,
  describe: ({ name, design }) => ({
    netlist: `${name}_protected.json`,
    onlyInWindow: !design?.idle && !design?.lockstep,
  }),
  async create(spec, services) {
    const { design, patterns } = spec;
    const expected = await services.compute(RESPONSES, design, patterns);
    return new DesignUnit(spec, roundOf(design, { patterns, expected }, spec.atSpeed), services);
  },
};
