import { Shelf } from "../units/ice40/shelf.js";
import type { Ice40Spec } from "../units/ice40/spec.js";
import type { BaseSpec } from "../units/unit.js";

interface Board {
  id: string;
  units: ReadonlyMap<string, BaseSpec>;
}

/** For `check`: what a maintenance window would do to each iCE40 that its owner may not expect. */
export async function ice40Warnings(boards: readonly Board[]): Promise<string[]> {
  const warnings: string[] = [];
  for (const { id, units } of boards) {
    for (const [name, unit] of units) {
      if (unit.kind !== "ice40") continue;
      const spec = unit as Ice40Spec;
      const texts = await new Shelf(spec).warnings();
      const mayBeIcestick = spec.device === "hx1k" && spec.package === "tq144";
      if (mayBeIcestick && spec.loader.advice !== undefined) texts.push(spec.loader.advice);
      warnings.push(...texts.map((text) => `${id}/${name}: ${text}`));
    }
  }
  return warnings;
}
