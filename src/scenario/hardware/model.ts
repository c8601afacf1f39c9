/** How a board file's unit becomes simulated hardware, and a scenario's words become a fault in it. */
import type { z } from "zod";
import type { Random, SimUnit } from "../../../hal/sim/unit.js";
import { duration, mapping, text } from "../../config/fields.js";
import type { Section } from "../../config/section.js";

export interface Hardware {
  unit: SimUnit;
  /** Checks a fault's fields now, and gives a function that injects it. */
  readFault(section: Section): () => void;
  /** The fields of a permanent fault that the unit's check can find, at `site` if it has such places. */
  sampleFault(random: Random, site?: Site): Record<string, string | number>;
}

/** A place in a unit's picture. */
export interface Site {
  row: number;
  column: number;
}

export type HardwareModel<Spec> = (spec: Spec, random: Random) => Hardware;

export const FAULT_KEYS = {
  at: duration(),
  unit: text("a unit's name"),
  kind: text("a kind of fault"),
  image: text("an image's name").optional(),
};

export function faultFields<Shape extends z.ZodRawShape>(
  section: Section,
  shape: Shape,
): z.output<z.ZodObject<typeof FAULT_KEYS & Shape, z.core.$strict>> {
  return section.parse(mapping({ ...FAULT_KEYS, ...shape }));
}

/** Which of several keys says where a fault is. The first is assumed if none is there. */
export function siteKey<const Key extends string>(section: Section, keys: readonly Key[]): Key {
  return keys.find((key) => section.keys.includes(key)) ?? keys[0];
}
