import { setImmediate as afterPromises } from "node:timers/promises";
import type { SchedulerLike } from "rxjs";
import { type Clock, schedulerOn } from "../controller/clock.js";

interface Appointment {
  atMs: number;
  fire: () => void;
}

const EPOCH_MS = Date.UTC(2000, 0, 1);

/** Time that passes only when nothing else is left to do, so a run repeats exactly. */
export class VirtualClock implements Clock {
  readonly scheduler: SchedulerLike;
  private nowMs = 0;
  /** Latest first; of two for the same moment, the one made first fires first. */
  private readonly diary: Appointment[] = [];

  /** `settle` waits for hardware that is simulated in another process. No time passes meanwhile. */
  constructor(
    private readonly settle?: () => Promise<void>,
    private readonly epochMs: number = EPOCH_MS,
  ) {
    this.scheduler = schedulerOn(
      () => this.nowMs,
      (fire, delayMs) => this.book({ atMs: this.nowMs + delayMs, fire }),
    );
  }

  timestamp(): string {
    return new Date(this.epochMs + this.nowMs).toISOString();
  }

  /** Lets time pass, and stops early as soon as `done` holds. */
  async advance(ms: number, done: () => boolean = () => false): Promise<void> {
    const endMs = this.nowMs + ms;
    for (await this.quiet(); !done(); await this.quiet()) {
      const next = this.diary.at(-1);
      if (!next || next.atMs > endMs) return void (this.nowMs = endMs);
      this.diary.pop();
      this.nowMs = next.atMs;
      next.fire();
    }
  }

  private quiet(): Promise<void> {
    return this.settle ? afterPromises().then(this.settle) : afterPromises();
  }

  /** By bisection, since a scenario may book a hundred thousand faults. */
  private countAfter(atMs: number): number {
    let low = 0;
    let high = this.diary.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.diary[middle].atMs > atMs) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private book(appointment: Appointment): () => void {
    const { diary } = this;
    diary.splice(this.countAfter(appointment.atMs), 0, appointment);
    return () => {
      const index = diary.indexOf(appointment, this.countAfter(appointment.atMs));
      if (index >= 0) diary.splice(index, 1);
    };
  }
}
