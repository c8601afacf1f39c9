/** Finds the cores behind a bridge, and gives each the name that the board file has for it. */
import { busAddress, SLOTS } from "../../../firmware-protocol/codec/bridge-frames.js";
import type { Bus } from "./bus.js";
import { kindOf, Register } from "./core.js";

export interface WantedUnit {
  name: string;
  kind: string;
  /** Without it, the unit gets the first free core of its kind. */
  slot?: number;
}

/** What a bridge cannot say of its board. */
export interface BridgeBoard {
  id: string;
  /** Without them, every core is a unit, with a name such as `memory0`. */
  units?: readonly WantedUnit[];
  /** The names of its images, in the order of a design's `IMAGE`. */
  images?: readonly string[];
}

export type PlacedUnit = Required<WantedUnit>;

/** A unit with no core is left out, so that the host says which one the board lacks. */
export async function findUnits(bus: Bus, { units }: BridgeBoard): Promise<PlacedUnit[]> {
  // Its core is there only during a self-test. At other times the pins may be the design's.
  if (units?.every(({ kind }) => kind === "ice40")) {
    return units.map(({ name, kind, slot = 0 }) => ({ name, kind, slot }));
  }
  const reads = Array.from({ length: SLOTS }, (_, slot) => ({
    address: busAddress(slot, Register.id),
  }));
  const kinds = (await bus.transfer(reads)).map(kindOf);
  return units ? placeUnits(units, kinds) : nameCores(kinds);
}

/** `kinds` has the kind of each slot's core. */
function placeUnits(units: readonly WantedUnit[], kinds: (string | undefined)[]): PlacedUnit[] {
  const taken = new Set(units.map(({ slot }) => slot));
  const placed: PlacedUnit[] = [];
  for (const unit of units) {
    const slot = unit.slot ?? kinds.findIndex((kind, at) => kind === unit.kind && !taken.has(at));
    const kind = slot < 0 ? undefined : kinds[slot];
    taken.add(slot);
    if (kind !== undefined) placed.push({ name: unit.name, kind, slot });
  }
  return placed;
}

function nameCores(kinds: (string | undefined)[]): PlacedUnit[] {
  const placed: PlacedUnit[] = [];
  for (const [slot, kind] of kinds.entries()) {
    if (kind === undefined) continue;
    const earlier = placed.filter((unit) => unit.kind === kind).length;
    placed.push({ name: `${kind}${earlier}`, kind, slot });
  }
  return placed;
}
