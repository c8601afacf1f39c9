/** Events and state as lines for a terminal. */
import type { BoardEvent } from "../controller/events.js";
import type { BoardState } from "../controller/state.js";
import type { Details } from "../units/unit.js";

const ENVELOPE = new Set(["v", "host", "board", "unit", "type", "seq", "time"]);
/** Subscribers get these; a person reading along does not need them. */
const QUIET = new Set(["code", "firmware", "exact", "failingCells", "rank", "seed", "failureRate"]);
const SUSPECTS_SHOWN = 2;

export function describeEvent(event: BoardEvent): string {
  const where = event.unit === undefined ? event.board : `${event.board}/${event.unit}`;
  return columns(where, event.type, describeFields(detailsOf(event)));
}

/** The fields that depend on the event's type. */
export function detailsOf(event: BoardEvent): Details {
  return Object.fromEntries(Object.entries(event).filter(([key]) => !ENVELOPE.has(key)));
}

export function columns(where: string, what: string, details: string): string {
  return `${where.padEnd(14)} ${what.padEnd(16)} ${details}`.replace(/\p{Cc}/gu, "?").trimEnd();
}

export function describeFields(fields: Details): string {
  return Object.entries(fields)
    .filter(([key, value]) => !QUIET.has(key) && !isBlank(value))
    .map(([key, value]) => {
      if (["message", "reason", "action", "suspects", "blocks"].includes(key))
        return describeValue(value);
      return `${key} ${describeValue(value)}`;
    })
    .join(", ");
}

function isBlank(value: unknown): boolean {
  return value === undefined || value === false || (Array.isArray(value) && value.length === 0);
}

function describeValue(value: unknown): string {
  if (typeof value === "number")
    return String(Number.isInteger(value) ? value : Number(value.toPrecision(3)));
  if (typeof value !== "object" || value === null) return String(value);
  if (!Array.isArray(value)) return `{${describeFields(value as Details)}}`;
  if (typeof value[0] !== "object") return value.join(" ");
  const more = value.length - SUSPECTS_SHOWN;
  return (
    value.slice(0, SUSPECTS_SHOWN).map(describeValue).join(" ") +
    (more > 0 ? ` and ${more} more` : "")
  );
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
