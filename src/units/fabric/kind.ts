import type { UnitKind } from "../unit.js";
import { fabricSchema, type FabricSpec, readFabric } from "./spec.js";
import { planFor } from "./tasks.js";
import { FabricUnit } from "./unit.js";

export const fabricKind: UnitKind<FabricSpec> = {
  schema: fabricSchema,
  read: readFabric,
  describe: ({ name, fabric }) => ({
    rows: fabric?.rows,
    columns: fabric?.columns,
    tracks: fabric?.tracks,
    design: `${name}.blif`,
  }),
  async create(spec, services) {
    const plan = await planFor(spec, [], services.compute);
    if ("obstacle" in plan) {
      throw spec.section
        .at("design")
        .error(
          `The design does not fit: ${plan.obstacle}.`,
          "Use a fabric with more tracks, rows or columns.",
        );
    }
    return new FabricUnit(spec, plan.stops, services);
  },
};
