/** Counts a unit's transients. One is chance; several close together call for a person. */
import type { Upkeep } from "../config/upkeep.js";
import type { UnitRecord } from "./records.js";

type Tally = NonNullable<UnitRecord["transients"]>;

export function afterTransient(
  tally: Tally | undefined,
  nowMs: number,
  { limit, within }: Upkeep["transients"],
): Tally {
  const atMs = [...(tally?.atMs ?? []), nowMs].filter((at) => nowMs - at <= within).slice(-limit);
  return {
    atMs,
    recurring: atMs.length >= limit || (atMs.length > 1 && tally?.recurring === true),
  };
}

/** Whether the unit has gone a whole period without one. */
export function hasCalmed(
  { atMs }: Tally,
  nowMs: number,
  { within }: Upkeep["transients"],
): boolean {
  return atMs.every((at) => nowMs - at > within);
}
