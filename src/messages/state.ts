/** What hosts keep retained on a broker. A reader lets through the fields that it does not know. */
import * as z from "zod";
import { count } from "../units/report.js";

/** A board is only as well as its worst unit, and not knowing is worse than a verified repair. */
export const WORST_FIRST = ["failed", "degraded", "unknown", "repaired", "healthy"] as const;
export type Health = (typeof WORST_FIRST)[number];

export const time = z.iso.datetime({ offset: true });
export const sensorValues = z.record(z.string(), z.number().nullable());
export const trouble = { code: z.string(), message: z.string() };

const health = z.enum(WORST_FIRST);
const optionalText = (description: string): z.ZodOptional<z.ZodString> =>
  z.string().optional().describe(description);

export const unitStateSchema = z.looseObject({
  kind: z.string().optional(),
  health,
  lastPassed: time.optional(),
  reserves: z
    .record(z.string(), z.looseObject({ left: z.number(), total: z.number() }))
    .optional()
    .describe("What repairs use up."),
  warning: optionalText("Why it may not survive many more faults."),
  paused: z.boolean().optional(),
  onRequest: z.boolean().optional().describe("Nothing tests it but a test command."),
  recurring: z.boolean().optional().describe("Its transients have reached their limit."),
  suggestion: z
    .looseObject({ method: z.string(), reason: z.string() })
    .optional()
    .describe("The harden method that suits it, while most of its faults are transient."),
  error: z.looseObject(trouble).optional().describe("Why its last check gave no verdict."),
  fault: z
    .looseObject({
      stage: z.string().describe("detected, diagnosed, proposed, applying, applied or quarantined"),
      reason: z.string().optional(),
      repair: z.record(z.string(), z.unknown()).optional(),
      proposal: z.string().optional(),
    })
    .optional(),
});

const sensorInfo = z.looseObject({
  kind: z.string().describe("temperature in °C, voltage in V, or current in A"),
  pauseAbove: z.number().optional(),
  pauseBelow: z.number().optional(),
  cutAbove: z.number().optional(),
  cutBelow: z.number().optional(),
});

export const boardStateSchema = z.looseObject({
  online: z.boolean(),
  health,
  units: z.record(z.string(), unitStateSchema),
  time: time.optional().describe("When the state last changed, by the host's calendar."),
  repair: optionalText("The board file's policy: auto, approve or off."),
  restarts: z.array(z.string()).optional().describe("Which of reset and power-cycle it has."),
  quarantined: optionalText("Why recovery has given the board up."),
  powerCut: optionalText("Why its power is off."),
  held: optionalText("Why a sensor holds its tests."),
  unguarded: optionalText("Why a sensor's limits cannot act."),
  historyLost: z.boolean().optional(),
  shortened: z.boolean().optional().describe("Details are left out, for a broker's size limit."),
  image: z.string().optional(),
  sensors: sensorValues.optional(),
  sensorInfo: z.record(z.string(), sensorInfo).optional(),
  rails: z.looseObject({ available: z.boolean(), error: z.string().optional() }).optional(),
  link: z
    .object({ retries: count, strays: count, discardedBytes: count })
    .optional()
    .describe("Counted since the board last connected."),
});

/** The part of a state that a list of boards shows. A large fleet loads sooner for reading no more. */
export const glanceSchema = boardStateSchema
  .pick({
    online: true,
    health: true,
    time: true,
    quarantined: true,
    powerCut: true,
    held: true,
    unguarded: true,
    historyLost: true,
  })
  .strip()
  .extend({
    units: z.record(
      z.string(),
      unitStateSchema
        .pick({
          kind: true,
          health: true,
          paused: true,
          onRequest: true,
          recurring: true,
          warning: true,
          error: true,
          fault: true,
        })
        .strip(),
    ),
  });

export const hostHealthSchema = z.looseObject({
  journal: z.string().describe("ok or memory-only"),
  error: z.string().optional(),
  droppedEvents: count.describe("Events that were let go before a broker had them."),
  refusedEvents: count.optional().describe("Events that the broker has refused, and that wait."),
  setAside: optionalText("Where a damaged journal was put at this start."),
  boards: z.array(z.string()).optional().describe("A state for any other board is left over."),
});

export const readingsSchema = z.looseObject({
  times: z.array(z.number()).describe("Seconds since 1970, by the host's calendar."),
  sensors: z.record(z.string(), z.array(z.number().nullable())),
});

export type UnitState = z.output<typeof unitStateSchema>;
export type BoardState = z.output<typeof boardStateSchema>;
export type SensorInfo = z.output<typeof sensorInfo>;
export type HostHealth = z.output<typeof hostHealthSchema>;
export type Readings = z.output<typeof readingsSchema>;

/** How each kind of sensor is measured: the unit's symbol, and its name in a metric. */
export const SENSOR_UNITS: ReadonlyMap<
  string,
  { symbol: string; plural: "celsius" | "volts" | "amperes" }
> = new Map([
  ["temperature", { symbol: "°C", plural: "celsius" }],
  ["voltage", { symbol: "V", plural: "volts" }],
  ["current", { symbol: "A", plural: "amperes" }],
]);
