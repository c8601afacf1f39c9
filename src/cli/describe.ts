/** Events and state as lines for a terminal. */
import { printable } from "../config/input-error.js";
import { describeDetails, describeFields } from "../fleet/describe.js";
import type { BoardEvent } from "../messages/events.js";
import type { BoardState } from "../messages/state.js";
import type { Details } from "../units/unit.js";

export function describeEvent(event: BoardEvent): string {
  const where = event.unit === undefined ? event.board : `${event.board}/${event.unit}`;
  return columns(where, event.type, describeDetails(event));
}

export function columns(where: string, what: string, details: string): string {
  return printable(`${where.padEnd(14)} ${what.padEnd(16)} ${details}`).trimEnd();
}

export function describeBoards(states: ReadonlyMap<string, BoardState>): string[] {
  return [...states].map(([board, { health, units }]) => {
    const each = Object.entries(units).map(([name, unit]) => `${name} ${unit.health}`);
    return columns(board, health, each.join(", "));
  });
}

export function describeFault(
  board: string,
  { unit, fields }: { unit?: string; fields: unknown },
): string {
  const { kind, ...rest } = fields as Details;
  const site = describeFields({ ...rest, at: undefined, unit: undefined });
  return columns(
    unit === undefined ? board : `${board}/${unit}`,
    "(injected)",
    `${String(kind)}${site && `: ${site}`}`,
  );
}
