/** A campaign's runs as counts, and as shares with their intervals. */
import { type Share, shareOf } from "../../methods/intervals.js";
import type { Trial } from "./trial.js";
import type { Flaw } from "./verdict.js";

export interface Tally {
  injected: number;
  undetectable: number;
  vanished: number;
  detected: number;
  missed: number;
  located: number;
  repaired: number;
  quarantined: number;
  wronglyRepaired: number;
  harmed: number;
  /** Of those that can be detected; of the detected that have a place; of the detected; and of all. */
  shares: Record<"detected" | "located" | "repaired" | "wronglyRepaired" | "harmed", Share>;
  latencyMs?: { median: number; low: number; high: number; p95: number; most: number };
}

export interface Summary extends Tally {
  controls: number;
  /** Runs, of both sorts, in which a unit with no fault raised an alarm, or came to harm. */
  falseAlarms: number;
  harmedByTests: number;
  /** Whether there was a workload to come to harm. */
  measuresHarm: boolean;
  falseAlarmShare: Share;
  byKind: (Tally & { unit: string; kind: string })[];
}

const flawed = (trials: readonly Trial[], flaw: Flaw): number =>
  trials.filter(({ flaws }) => flaws.includes(flaw)).length;

export function latenciesOf(trials: readonly Trial[]): number[] {
  return trials.flatMap(({ latencyMs }) => latencyMs ?? []).sort((a, b) => a - b);
}

function tallyOf(trials: readonly Trial[]): Tally {
  const count = (key: keyof Trial): number => trials.filter((trial) => trial[key]).length;
  const counts = {
    ...{
      injected: trials.length,
      undetectable: count("proof"),
      vanished: count("vanished"),
      detected: count("detected"),
      missed: flawed(trials, "missed"),
    },
    ...{
      located: count("located"),
      repaired: count("repaired"),
      quarantined: count("quarantined"),
    },
    ...{ wronglyRepaired: flawed(trials, "wronglyRepaired"), harmed: count("harmed") },
  };
  const times = latenciesOf(trials);
  const at = (rank: number): number =>
    Math.round(times[Math.max(0, Math.min(times.length - 1, Math.floor(rank)))]);
  // The median lies between these two ranks 95 times in 100.
  const [middle, spread] = [times.length / 2, 0.98 * Math.sqrt(times.length)];
  return {
    ...counts,
    shares: {
      detected: shareOf(counts.detected, counts.detected + counts.missed),
      located: shareOf(counts.located, counts.located + flawed(trials, "unlocated")),
      repaired: shareOf(counts.repaired, counts.detected),
      wronglyRepaired: shareOf(counts.wronglyRepaired, counts.detected),
      harmed: shareOf(
        counts.harmed,
        trials.filter(({ hasWorkload }) => hasWorkload ?? true).length,
      ),
    },
    latencyMs:
      times.length > 0
        ? {
            median: at(middle),
            low: at(middle - spread),
            high: at(middle + spread),
            p95: at(0.95 * times.length),
            most: at(Infinity),
          }
        : undefined,
  };
}

export function summaryOf(trials: readonly Trial[]): Summary {
  const groups = new Map<string, Trial[]>();
  for (const trial of trials.filter(({ kind }) => kind)) {
    const key = `${trial.unit}/${trial.kind}`;
    groups
      .set(key, groups.get(key) ?? [])
      .get(key)
      ?.push(trial);
  }
  const [faulty, falseAlarms] = [[...groups.values()].flat(), flawed(trials, "falseAlarm")];
  return {
    ...tallyOf(faulty),
    ...{
      controls: trials.length - faulty.length,
      falseAlarms,
      falseAlarmShare: shareOf(falseAlarms, trials.length),
      harmedByTests: flawed(trials, "harmedByTests"),
      measuresHarm: trials.every(({ hasWorkload }) => hasWorkload ?? true),
    },
    byKind: [...groups.values()].map((own) => ({
      unit: own[0].unit ?? "",
      kind: own[0].kind ?? "",
      ...tallyOf(own),
    })),
  };
}

/** Such as "99.2% (98.1–99.7)". */
export function shareText({ of, share, low, high }: Share): string {
  const [middle, from, to] = [share, low, high].map((each) =>
    String(Math.floor(1000 * each + 1e-9) / 10),
  );
  return of === 0 ? "" : `${middle}% (${from}–${to})`;
}

export function harmByTestsText({ measuresHarm, harmedByTests }: Summary): string {
  return measuresHarm ? String(harmedByTests) : "not measured";
}

const COUNTS = ["injected", "undetectable", "vanished", "missed"] as const;

/** With a head, and a last row for all. */
export function tableOf(summary: Summary): string[][] {
  const rowOf = ({
    unit,
    kind,
    shares,
    latencyMs,
    ...counts
  }: Summary["byKind"][number]): string[] => [
    ...[unit, kind, ...COUNTS.map((key) => String(counts[key]))],
    ...[
      shares.detected,
      shares.located,
      shares.repaired,
      shares.wronglyRepaired,
      shares.harmed,
    ].map(shareText),
    latencyMs
      ? `${(latencyMs.median / 1000).toFixed(1)}, ${(latencyMs.most / 1000).toFixed(1)}`
      : "",
  ];
  return [
    [
      "unit",
      "fault",
      ...COUNTS,
      "detected",
      "located",
      "repaired",
      "wrongly repaired",
      "harmed the workload",
      "seconds: median, most",
    ],
    ...[...summary.byKind, { ...summary, unit: "all", kind: "" }].map(rowOf),
  ];
}
