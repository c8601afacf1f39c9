import { planRoving, type RovingPlan } from "../../methods/fabric/roving.js";
import { planCrossCheck } from "../../methods/fabric/tester.js";
import type { Compute } from "../unit.js";
import type { FabricSpec } from "./spec.js";

export { planCrossCheck, planRoving };
export const PLAN_CROSS_CHECK = { module: import.meta.url, run: planCrossCheck };
const PLAN_ROVING = { module: import.meta.url, run: planRoving };

export function planFor(
  { shape, design, pads }: FabricSpec,
  retired: number[],
  compute: Compute,
): Promise<RovingPlan> {
  return compute(PLAN_ROVING, { shape, design, pads, retired });
}
