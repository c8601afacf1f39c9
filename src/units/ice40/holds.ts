/** The level of each pin while a self-test runs in the design's place. An iCE40 pulls every unused pin high. */
import type { JsonModule, JsonPort } from "../../../hal/ice40/json-netlist.js";
import { quote } from "../../config/input-error.js";
import type { PinAssignment } from "../../config/pcf.js";
import type { HeldLevel } from "../../methods/ice40/self-tests.js";
import type { Ice40Spec } from "./spec.js";

export type Level = HeldLevel | "pull-up";

export interface DesignPin extends PinAssignment {
  direction: JsonPort["direction"];
}

export interface HeldPin {
  pin: string;
  level: HeldLevel;
}

type HoldSpec = Pick<Ice40Spec, "hold" | "holdOutputs" | "section"> & {
  bridge: { used: string[] };
};

export const PACKAGE_PIN = /^[A-Z]{0,2}\d{1,3}$/;
const BIT = /^(.*)\[(\d+)\]$/;

/** Those of a .pcf's pins that the design has. A board's .pcf often lists many more. */
export function designPinsOf(module: JsonModule, assignments: PinAssignment[]): DesignPin[] {
  const pulledUp = Object.values(module.cells)
    .filter(({ type, parameters }) => /^SB_(GB_)?IO$/.test(type) && Number(parameters.PULLUP) === 1)
    .flatMap(({ connections }) => connections.PACKAGE_PIN ?? []);
  const pins: DesignPin[] = [];
  for (const [portName, { direction, bits, offset = 0, upto }] of Object.entries(module.ports)) {
    for (const [position, bit] of bits.entries()) {
      const index = offset + (upto ? bits.length - 1 - position : position);
      const names = [`${portName}[${index}]`, ...(bits.length === 1 ? [portName] : [])];
      const assignment = assignments.find(({ name }) => names.includes(name));
      if (assignment === undefined) continue;
      pins.push({ ...assignment, direction, pullUp: assignment.pullUp || pulledUp.includes(bit) });
    }
  }
  return pins;
}

/** The levels under `hold`, by the package's pin. A bit's own level comes before that of its bus. */
export function statedLevels(spec: HoldSpec, assignments: PinAssignment[]): Map<string, Level> {
  const ofBuses = new Map<string, Level>();
  const ofPins = new Map<string, Level>();
  for (const [name, level] of Object.entries(spec.hold)) {
    const section = spec.section.at("hold", name);
    const bits = assignments.filter((each) => BIT.exec(each.name)?.[1] === name);
    for (const { pin } of bits) if (!spec.bridge.used.includes(pin)) ofBuses.set(pin, level);
    if (bits.length > 0) continue;

    const pin = assignments.find((each) => each.name === name)?.pin ?? name;
    if (!PACKAGE_PIN.test(pin))
      throw section.error(
        `The .pcf file has no pin ${quote(name)}.`,
        "Write a name from that file, or the number of a pin.",
      );
    if (spec.bridge.used.includes(pin))
      throw section.error(
        `The self-tests need pin ${pin} for their bridge.`,
        "Take it out of hold, or give the bridge another pin.",
      );
    if ((ofPins.get(pin) ?? level) !== level)
      throw section.error(`Pin ${pin} is given two levels.`, "Keep one of them.");
    ofPins.set(pin, level);
  }
  return new Map([...ofBuses, ...ofPins]);
}

function levelByDefault(spec: HoldSpec, { direction, pullUp }: DesignPin): Level {
  if (direction === "output" && spec.holdOutputs !== undefined) return spec.holdOutputs;
  return pullUp ? "pull-up" : "float";
}

/** The pins that a self-test must take, which are all but those to be pulled up. */
export function heldPinsOf(
  spec: HoldSpec,
  assignments: PinAssignment[],
  designPins: readonly DesignPin[],
): HeldPin[] {
  const levels = statedLevels(spec, assignments);
  for (const designPin of designPins) {
    const { name, pin, direction } = designPin;
    if (spec.bridge.used.includes(pin)) continue;
    const level = levels.get(pin) ?? levelByDefault(spec, designPin);
    if (direction === "input" && (level === "low" || level === "high"))
      throw spec.section
        .at("hold")
        .error(
          `${name} is an input, so driving it ${level} would fight what drives it.`,
          "Write float or pull-up.",
        );
    levels.set(pin, level);
  }
  const held: HeldPin[] = [];
  for (const [pin, level] of levels) if (level !== "pull-up") held.push({ pin, level });
  return held.sort((a, b) => (a.pin < b.pin ? -1 : 1));
}

/** Warns of the outputs for which the user has stated no level. */
export function holdWarnings(
  spec: HoldSpec,
  assignments: PinAssignment[],
  designPins: readonly DesignPin[],
): string[] {
  const stated = statedLevels(spec, assignments);
  const outputs = designPins.filter(({ direction }) => direction !== "input");
  const taken = outputs.filter(({ pin }) => spec.bridge.used.includes(pin));
  const unstated = outputs
    .filter((each) => !taken.includes(each) && !stated.has(each.pin))
    .filter(({ direction }) => direction !== "output" || spec.holdOutputs === undefined);
  const warnings: string[] = [];
  const warn = (pins: DesignPin[], state: string, remedy: string): void => {
    const names = pins.map(({ name }) => name).join(", ");
    if (names !== "")
      warnings.push(`During a self-test these outputs ${state}: ${names}. ${remedy}`);
  };
  const remedy = "Where that could switch something on, give a level under hold or holdOutputs.";
  const pulledUp = unstated.filter(({ pullUp }) => pullUp);
  const floating = unstated.filter(({ pullUp }) => !pullUp);
  warn(pulledUp, "are pulled high", remedy);
  warn(floating, "float", remedy);
  warn(taken, "serve the bridge", "If they need a fixed level, give the bridge other pins.");
  return warnings;
}
