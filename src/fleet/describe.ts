/** An event's fields as a line of text, for terminals and the page alike. */
import type { BoardEvent } from "../messages/events.js";
import { describeDesignRepair, describeDesignSuspect, designSuspectIn } from "./design-words.js";

type Fields = Record<string, unknown>;

const ENVELOPE = new Set(["v", "host", "board", "unit", "type", "seq", "time"]);
/** Subscribers get these; a person reading along does not need them. */
const QUIET = new Set([
  "code",
  "defects",
  "methods",
  "stack",
  "firmware",
  "exact",
  "failingCells",
  "primitives",
  "rank",
  "seed",
  "failureRate",
]);
const UNNAMED = new Set(["message", "reason", "action", "suspects", "blocks"]);
const SUSPECTS_SHOWN = 2;
/** A payload from a broker can nest deeper than the stack. */
const MAX_DEPTH = 6;

/** The fields that depend on the event's type. */
export function detailsOf(event: BoardEvent): Fields {
  return Object.fromEntries(Object.entries(event).filter(([key]) => !ENVELOPE.has(key)));
}

/** An event's own fields, with a design's repair in words. */
export function describeDetails(event: BoardEvent): string {
  const fields = detailsOf(event);
  const repair = event.type.startsWith("repair.") ? describeDesignRepair(fields) : undefined;
  if (repair === undefined) return describeFields(fields);
  return describeFields({ ...fields, action: repair, serving: undefined });
}

export function describeFields(fields: Fields, depth = 0): string {
  // Where there is a message, it says in words that data was lost.
  const isSaid = (key: string): boolean => key === "dataLost" && fields.message !== undefined;
  return Object.entries(fields)
    .filter(([key, value]) => !QUIET.has(key) && !isBlank(value) && !isSaid(key))
    .map(([key, value]) => describeField(key, value, depth + 1))
    .join(", ");
}

function describeField(key: string, value: unknown, depth: number): string {
  if (key === "slow" && value === true) return "fails only at speed";
  const suspects = key === "suspects" ? describeDesignSuspects(value) : undefined;
  return suspects ?? (UNNAMED.has(key) ? "" : `${key} `) + describeValue(value, depth);
}

/** Undefined unless they are a design's. */
export function describeDesignSuspects(suspects: unknown): string | undefined {
  if (!Array.isArray(suspects) || suspects.length === 0) return undefined;
  const words: string[] = [];
  for (const each of suspects.slice(0, SUSPECTS_SHOWN)) {
    const suspect = designSuspectIn(each);
    if (!suspect) return undefined;
    words.push(describeDesignSuspect(suspect));
  }
  if (suspects.length > words.length) words.push(`and ${suspects.length - words.length} more`);
  return words.join("; ");
}

function isBlank(value: unknown): boolean {
  return value === undefined || value === false || (Array.isArray(value) && value.length === 0);
}

function describeValue(value: unknown, depth: number): string {
  if (typeof value === "number")
    return String(Number.isInteger(value) ? value : Number(value.toPrecision(3)));
  if (typeof value !== "object" || value === null) return String(value);
  if (depth > MAX_DEPTH) return "...";
  if (!Array.isArray(value)) return `{${describeFields(value as Fields, depth)}}`;
  const shown = typeof value[0] === "object" ? value.slice(0, SUSPECTS_SHOWN) : value;
  const more = value.length - shown.length;
  return (
    shown.map((item) => describeValue(item, depth + 1)).join(" ") +
    (more > 0 ? ` and ${more} more` : "")
  );
}
