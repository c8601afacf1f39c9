import { interval, type SchedulerLike, type Subscription } from "rxjs";
import type { Workload } from "../../hal/sim/unit.js";
import type { WorkloadCounts } from "./expectations.js";

const SAMPLE_MS = 100;

/** Follows workloads in real time, where nothing tells the board's side when a repair is done. */
export class WorkloadWatch {
  /** Each workload's counts when it was last seen to have gone wrong. */
  private readonly lastHarm = new Map<string, WorkloadCounts>();

  constructor(private readonly workloads: ReadonlyMap<string, Workload>) {}

  start(scheduler: SchedulerLike): Subscription {
    return interval(SAMPLE_MS, scheduler).subscribe(() => this.sample());
  }

  /** `rightSince` counts the operations after the last wrong one, or a few fewer. */
  summary(): Record<string, WorkloadCounts & { rightSince: number }> {
    for (const workload of this.workloads.values()) workload.audit?.();
    this.sample();
    return Object.fromEntries(
      [...this.workloads].map(([unit, { operations, wrong }]) => [
        unit,
        { operations, wrong, rightSince: operations - (this.lastHarm.get(unit)?.operations ?? 0) },
      ]),
    );
  }

  private sample(): void {
    for (const [unit, { operations, wrong }] of this.workloads) {
      if (wrong > (this.lastHarm.get(unit)?.wrong ?? 0))
        this.lastHarm.set(unit, { operations, wrong });
    }
  }
}
