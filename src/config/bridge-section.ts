/** What a board file may hold when its link is the cores' bridge. */
import { SLOTS } from "../../firmware-protocol/codec/bridge-frames.js";
import { integer, oneOf } from "./fields.js";
import { quote } from "./input-error.js";
import type { Section } from "./section.js";

const KINDS_WITH_CORES = ["design", "memory", "logic", "fabric", "ice40"] as const;

export const slotNumber = integer(0, SLOTS - 1);

export function checkBridgeBoard(board: Section): void {
  const link = board.at("link");
  const units = board.at("units");
  if (units.keys.length > SLOTS) {
    const problem = `The board has ${units.keys.length} units, and a bridge has ${SLOTS} slots.`;
    throw units.at(units.keys[SLOTS]).error(problem, "Give the others a bridge of their own.");
  }
  let hasDesign = false;
  for (const [, unit] of units.named) {
    const kind = oneOf(...KINDS_WITH_CORES).safeParse(unit.at("kind").value).data;
    if (kind === undefined) {
      const remedy = `A bridge reaches ${KINDS_WITH_CORES.join(", ")}. Give this unit a board with an agent.`;
      throw unit.at("kind").error("No core serves this kind of unit.", remedy);
    }
    if (kind === "ice40" && units.keys.length > 1) {
      const problem = "An iCE40's self-tests would replace the cores of the other units.";
      throw unit.error(problem, "Make it the only unit on its bridge.");
    }
    if (kind === "design") hasDesign = true;
  }
  if (board.at("images").value !== undefined && !hasDesign) {
    const problem = "Behind a bridge, only a design unit can say which image is running.";
    throw board
      .at("images")
      .error(problem, "Remove the images, or reach the board through an agent.");
  }
  const stranger = link.at("slots").keys.find((name) => !units.keys.includes(name));
  if (stranger !== undefined) {
    const remedy = `Write one of ${units.keys.join(", ")}.`;
    throw link.at("slots", stranger).error(`The board has no unit ${quote(stranger)}.`, remedy);
  }
}

export function readSlots(section: Section): Map<string, number> {
  const slots = new Map<string, number>();
  for (const [name, entry] of section.named) {
    const slot = entry.parse(slotNumber);
    if ([...slots.values()].includes(slot)) {
      throw entry.error(`Two units have slot ${slot}.`, "Write each core's own SLOT.");
    }
    slots.set(name, slot);
  }
  return slots;
}
