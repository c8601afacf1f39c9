/** Complaints about a board that differs from its file. */
import { Capability, type UnitInfo } from "../../firmware-protocol/codec/messages.js";
import type { InputError } from "../config/input-error.js";
import type { Section } from "../config/section.js";

export const CORRECT_THE_FILE = "Correct the file, or connect the board that it describes.";

/** Every key of `file` must have the same value in what the board reports. */
export function requireSame<Key extends string>(
  section: Section,
  file: Record<Key, number | string | boolean>,
  board: NoInfer<Record<Key, number | string | boolean>>,
): void {
  for (const key of Object.keys(file) as Key[]) {
    if (file[key] === board[key]) continue;
    const problem = `The file has ${key} ${file[key]}, but the board reports ${board[key]}.`;
    throw section.at(key).error(problem, CORRECT_THE_FILE);
  }
}

export function requireCapabilities(
  section: Section,
  info: UnitInfo,
  needed: readonly Capability[],
): void {
  const missing = needed.find((capability) => !info.capabilities.includes(capability));
  if (missing !== undefined)
    throw notSupported(section, `it lacks the capability ${Capability[missing]}`);
}

export function notSupported(section: Section, reason: string): InputError {
  return section.error(
    `This unit is not supported by the board: ${reason}.`,
    "Update the board's firmware, or take the unit out of the file.",
  );
}
