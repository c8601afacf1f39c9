/** The keys of a board file that say when tests may run, and how far recovery may go. */
import type { z } from "zod";
import { duration, flag, integer, list, mapping, oneOf, scalar } from "./fields.js";

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;

/** In minutes from midnight. A window that ends no later than it starts runs into the next day. */
export interface MaintenanceWindow {
  days: readonly (typeof WEEKDAYS)[number][];
  from: number;
  to: number;
}

export interface Allowance {
  budget: number;
  /** In milliseconds, as are all durations here. */
  coolDown: number;
}

export type Remedy = "reopen" | "reset" | "powerCycle" | "load";

export interface Upkeep {
  maintenance: MaintenanceWindow[];
  timeZone: string;
  maxTestShare: number;
  transients: { limit: number; within: number };
  recovery: Record<Remedy, Allowance> & {
    refillAfter: number;
    bootTime: number;
    whenMissing: boolean;
  };
}

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;

const timeOfDay = scalar('a time of day such as "02:30"', (text) => {
  const match = /^(\d\d?):([0-5]\d)$/.exec(text);
  const minutes = match ? 60 * Number(match[1]) + Number(match[2]) : Infinity;
  return minutes <= 24 * 60 ? minutes : undefined;
});

const timeZone = scalar("a time zone such as UTC or Europe/Berlin", (text) => {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: text }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
});

export const share = scalar("a share from 0.001 to 1, or a percentage such as 10%", (text) => {
  const match = /^(\d*\.?\d+) ?(%?)$/.exec(text);
  const value = match ? Number(match[1]) / (match[2] ? 100 : 1) : 0;
  return value >= 0.001 && value <= 1 ? value : undefined;
});

function allowance(budget: number, coolDown: number): z.ZodPrefault<z.ZodType<Allowance>> {
  return mapping({
    budget: integer(0, 1000).default(budget),
    coolDown: duration().default(coolDown),
  }).prefault({});
}

export const UPKEEP_KEYS = {
  maintenance: list(
    mapping({
      days: list(oneOf(...WEEKDAYS))
        .min(1, { error: "List a day, or leave days out." })
        .default([...WEEKDAYS]),
      from: timeOfDay,
      to: timeOfDay,
    }),
  ).default([]),
  timeZone: timeZone.default("UTC"),
  maxTestShare: share.default(1),
  transients: mapping({
    limit: integer(2, 1000).default(5),
    within: duration(1000).default(HOUR_MS),
  }).prefault({}),
  recovery: mapping({
    reopen: allowance(3, 1000),
    reset: allowance(2, MINUTE_MS),
    powerCycle: allowance(2, 5 * MINUTE_MS),
    load: allowance(8, 5000),
    refillAfter: duration(1000).default(HOUR_MS),
    bootTime: duration().default(3000),
    whenMissing: flag.default(false),
  }).prefault({}),
};
