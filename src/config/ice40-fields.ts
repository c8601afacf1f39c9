/** The keys that every build for an iCE40 has. */
import {
  CELLS_PER_TILE,
  DESIGN_DEVICES,
  type DesignDevice,
  type LogicCell,
} from "../methods/ice40/devices.js";
import { integer, list, mapping, scalar, type text } from "./fields.js";
import type { Section } from "./section.js";

const MIN_CLOCKS_PER_BIT = 4;
const MAX_BAUD_ERROR = 0.02;

export function matching(expected: string, pattern: RegExp): ReturnType<typeof text> {
  return scalar(expected, (value) => (pattern.test(value) ? value : undefined));
}

export const packageName = matching(
  "a package as nextpnr names it, such as tq144 or sg48",
  /^[a-z\d]+$/,
);
export const sourcePath = matching(
  "the path of a .v or .sv file, or of a .json, .blif or .il netlist",
  /\.(s?vh?|json|e?blif|il)$/i,
);
export const topModule = matching("the name of the top module", /^[A-Za-z_]\w*$/);
export const defectList = list(
  mapping({ x: integer(1, 32), y: integer(1, 32), cell: integer(0, CELLS_PER_TILE - 1) }),
).default([]);

export function checkDefects(
  section: Section,
  device: DesignDevice,
  defects: readonly LogicCell[],
): void {
  const { columns, rows } = DESIGN_DEVICES[device];
  const stray = defects.findIndex(({ x, y }) => !columns.includes(x) || y > rows);
  if (stray < 0) return;
  const remedy = `Write an x of ${columns.join(", ")}, and a y of 1 to ${rows}.`;
  throw section.at(stray).error(`The ${device} has no logic tile there.`, remedy);
}

/** For the bridge's UART. `section` is where an error points. */
export function clocksPerBitOf(section: Section, megahertz: number, baud: number): number {
  const exact = (1e6 * megahertz) / baud;
  const clocksPerBit = Math.round(exact);
  if (clocksPerBit >= MIN_CLOCKS_PER_BIT && Math.abs(clocksPerBit / exact - 1) <= MAX_BAUD_ERROR)
    return clocksPerBit;
  throw section.error(
    "This baud rate cannot be made from this clock.",
    `Choose one that divides it, by ${MIN_CLOCKS_PER_BIT} or more.`,
  );
}
