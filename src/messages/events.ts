/** Every type of event, and its fields. */
import * as z from "zod";
import { count } from "../units/report.js";
import { REPORTS } from "../units/reports.js";
import { sensorValues, time, trouble } from "./state.js";

const reports = [...REPORTS.values()];
const ofEveryKind = (part: "evidence" | "repair"): z.ZodRawShape =>
  z.object(Object.assign({}, ...reports.map((report) => report[part])) as z.ZodRawShape).partial()
    .shape;

const suspects = z
  .array(z.union([...reports.map(({ suspect }) => suspect.loose()), z.looseObject({})]))
  .describe("Best first.");
const evidence = {
  ...ofEveryKind("evidence"),
  check: z.string().optional(),
  suspects: suspects.optional(),
  sensors: sensorValues.optional(),
};
const repair = {
  ...ofEveryKind("repair"),
  action: z.string().optional(),
  image: z.string().optional(),
};
const failure = {
  ...trouble,
  stack: z.string().optional().describe("With the code INTERNAL: where in fieldbist the bug is."),
};
const reason = { reason: z.string() };
const reading = { sensor: z.string(), value: z.number() };

export const EVENT_FIELDS = {
  "board.online": { bootCount: count, firmware: z.string(), image: z.string().optional() },
  "board.offline": failure,
  "check.error": failure,
  "fault.detected": evidence,
  "tamper.detected": evidence,
  "diagnosis.passed": evidence,
  "fault.transient": evidence,
  "fault.diagnosed": { ...evidence, suspects, exact: z.boolean().optional() },
  "repair.proposed": { ...repair, proposal: z.string(), waitsFor: z.string() },
  "repair.applied": repair,
  "repair.verified": repair,
  "repair.failed": {
    ...repair,
    retest: z.looseObject(evidence).optional(),
    message: z.string().optional(),
  },
  "unit.quarantined": reason,
  "reserve.low": reason,
  "fault.recurring": { count, withinMs: z.number() },
  "board.recovery": { action: z.string(), by: z.string() },
  "board.quarantined": reason,
  "image.loading": { image: z.string() },
  "sensor.limit": { ...reading, limit: z.number().optional() },
  "sensor.normal": reading,
  "sensor.unreadable": { sensor: z.string(), message: z.string() },
  "sensor.readable": reading,
  "power.cut": reason,
  "rails.offline": { message: z.string() },
  "rails.online": {},
} satisfies Record<string, z.ZodRawShape>;

export type EventType = keyof typeof EVENT_FIELDS;
export const EVENT_TYPES = Object.keys(EVENT_FIELDS) as EventType[];

/** An event as the controller words it, before it is numbered. */
export type EventDraft = {
  [Type in EventType]: { type: Type } & z.output<
    z.ZodObject<(typeof EVENT_FIELDS)[Type], z.core.$loose>
  >;
}[EventType];

/** What every event has. A later release may add types. */
export const eventSchema = z.looseObject({
  v: z.literal(1),
  host: z.string(),
  board: z.string(),
  unit: z.string().optional(),
  type: z.string(),
  seq: count.describe("Rises by one for each event of a board, across restarts."),
  time,
});

export type BoardEvent = z.output<typeof eventSchema>;

export const historySchema = z.looseObject({
  events: z.array(eventSchema).describe("Oldest first. Long lists of suspects are cut short."),
});

/** The events that make up a fault's way from detection to its end. */
export function isFaultStep({ type }: { type: string }): boolean {
  return /^(fault\.(detected|diagnosed)|tamper\.detected|repair\..*|unit\.quarantined)$/.test(type);
}

export function isGoodNews({ type }: { type: string }): boolean {
  return /^(board\.online|diagnosis\.passed|repair\.(applied|verified)|sensor\.(normal|readable)|rails\.online)$/.test(
    type,
  );
}
