/** Judges one run of a campaign from its events and its workloads. */
import type { EventType } from "../../messages/events.js";
import { anyMatches, type Outcome } from "../expectations.js";
import type { Draw, Fields } from "./draw.js";

export const ALARMS: string[] = [
  "fault.detected",
  "tamper.detected",
  "fault.transient",
] satisfies EventType[];

interface Injected extends Omit<Draw, "proof"> {
  proof?: string;
  unit: string;
  atMs: number;
  isDeep: boolean;
  isGone: boolean;
  wrongBefore: number;
  /** For a unit with no workload to show it: no repair has taken the fault out of use. */
  isStillInUse?: boolean;
}

export const FLAWS = {
  missed: "It was not detected.",
  unlocated: "No diagnosis named it.",
  wronglyRepaired:
    "A repair passed its retest and did not cure it, or one was spent on a transient.",
  harmedByTests: "A workload went wrong with no fault under it.",
  falseAlarm: "A unit with no fault raised an alarm.",
} as const;
export type Flaw = keyof typeof FLAWS;

export interface Verdict {
  detected: boolean;
  /** From the fault to the first alarm, unless that took a deep diagnosis. */
  latencyMs?: number;
  /** Undefined for a fault that has no place, or was not detected. */
  located?: boolean;
  repaired: boolean;
  quarantined: boolean;
  /** The fault gave the workload a wrong result. */
  harmed: boolean;
  /** Why it could not be detected. */
  proof?: string;
  /** It was gone before a test met it, and did no harm. */
  vanished: boolean;
  flaws: Flaw[];
}

const asText = (fields: Fields | undefined): Record<string, string> | undefined =>
  fields && Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, String(value)]));

/** `expect` has what a scenario should expect, of those things that went wrong. */
export function judge(
  { events, workloads, state }: Outcome,
  fault: Injected | undefined,
): Verdict & { expect: object[] } {
  const isOwn = ({ event, atMs }: Outcome["events"][number]): boolean =>
    fault !== undefined && event.unit === fault.unit && atMs >= fault.atMs;
  const own = events.filter(isOwn);
  const has = (type: EventType): boolean => own.some(({ event }) => event.type === type);
  // A lasting fault that is taken for a transient has not been found.
  const first = own.find(
    ({ event }) =>
      ALARMS.includes(event.type) && (fault?.transient || event.type !== "fault.transient"),
  );
  const { unit = "", named = [], transient } = fault ?? {};
  const { total, sinceRepair } = workloads.get(unit) ?? {};
  const harmed = (total?.wrong ?? 0) > (fault?.wrongBefore ?? 0);
  const isNamed = own.some(({ event }) =>
    named.some(
      ({ suspect, cause }) =>
        anyMatches(event.suspects, asText(suspect)) && anyMatches(event.causes, asText(cause)),
    ),
  );
  const isClosed = has("repair.verified") && !state.units[unit].fault;
  const found: Record<Flaw, unknown> = {
    missed: fault && !first && (harmed || (!fault.proof && !fault.isGone)),
    unlocated: first && named.length > 0 && !isNamed,
    wronglyRepaired: transient
      ? has("repair.applied") || has("unit.quarantined")
      : isClosed && (fault?.isStillInUse ?? sinceRepair?.wrong),
    harmedByTests:
      fault?.wrongBefore ||
      [...workloads].some(([name, counts]) => name !== unit && counts.total.wrong > 0),
    falseAlarm: events.some((each) => !isOwn(each) && ALARMS.includes(each.event.type)),
  };
  const flaws = (Object.keys(FLAWS) as Flaw[]).filter((flaw) => found[flaw]);
  const expected: Record<Flaw, object[]> = {
    missed: [{ event: transient ? "fault.transient" : "fault.detected", unit }],
    unlocated: [{ event: transient ? "fault.transient" : "fault.diagnosed", unit, ...named[0] }],
    wronglyRepaired: transient
      ? [{ event: "fault.detected", unit, count: 0 }]
      : [
          fault?.isStillInUse
            ? { event: "repair.verified", unit, count: 0 }
            : { workload: "recovered", unit },
        ],
    harmedByTests: fault?.wrongBefore ? [{ workload: "unharmed", unit }] : [],
    falseAlarm: [],
  };
  return {
    ...{ detected: first !== undefined, harmed, flaws, quarantined: has("unit.quarantined") },
    latencyMs: first && fault && !fault.isDeep ? first.atMs - fault.atMs : undefined,
    located: first && named.length > 0 ? isNamed : undefined,
    repaired: isClosed && !found.wronglyRepaired,
    proof: first || harmed ? undefined : fault?.proof,
    vanished: Boolean(fault?.isGone) && !first && !harmed,
    expect: flaws.flatMap((flaw) => expected[flaw]),
  };
}
