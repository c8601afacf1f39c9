/** When a board's checks run. */
import {
  EMPTY,
  exhaustMap,
  filter,
  firstValueFrom,
  ignoreElements,
  interval,
  merge,
  type Observable,
  type SchedulerLike,
  Subject,
  switchMap,
  take,
  takeUntil,
  timer,
} from "rxjs";
import type { Note } from "./records.js";
import type { JobQueue } from "./job-queue.js";
import type { Progress, UnitSupervisor } from "./unit-supervisor.js";

/** After a transient, a unit is checked this many times as often, for this many of its periods. */
const WATCH_FACTOR = 4;
const WATCH_PERIODS = 10;
/** How often a check that is due but held asks again. */
const HELD_POLL_MS = 1000;
/** How soon a repair that was interrupted is taken up again. */
const UNFINISHED_MS = 5000;
/** A board's first checks come within this time, however long its periods. */
const FIRST_CHECK_MS = 1000;

export interface Pacing {
  scheduler: SchedulerLike;
  /** From 0 to 1: how far into each period this board's checks fall, so that boards take turns. */
  phase: number;
  /** The share of time that scheduled checks may take. */
  maxShare: number;
}

export class Schedule {
  private turn: Promise<Progress | undefined> = Promise.resolve(undefined);
  private restUntilMs = 0;

  /** It serves one session, and `ended$` tells when that is over. */
  constructor(
    private readonly queue: JobQueue,
    private readonly pacing: Pacing,
    private readonly ended$: Observable<unknown>,
  ) {}

  /**
   * `cues$` is what the board reports of the unit, which makes a check due at once. Ticks that
   * come while a check is waiting or running are dropped, so no backlog builds.
   */
  checksOf(supervisor: UnitSupervisor, cues$: Observable<unknown>): Observable<never> {
    const { scheduler, phase } = this.pacing;
    const { everyMs } = supervisor.spec;
    const transients$ = new Subject<void>();
    const closerMs = everyMs / WATCH_FACTOR;
    const down$ = supervisor.spec.disruptive
      ? interval(UNFINISHED_MS, scheduler).pipe(filter(() => supervisor.unit.isDown === true))
      : EMPTY;
    return merge(
      timer(phase * Math.min(everyMs, FIRST_CHECK_MS), scheduler),
      timer((1 + phase) * everyMs, everyMs, scheduler),
      transients$.pipe(
        switchMap(() =>
          timer(closerMs, closerMs, scheduler).pipe(take(WATCH_FACTOR * WATCH_PERIODS)),
        ),
      ),
      cues$,
      down$,
    ).pipe(
      exhaustMap(async () => {
        if ((await this.check(supervisor)) === "transient") transients$.next();
      }),
      ignoreElements(),
    );
  }

  /** Each step goes to the back of the queue, so a long pass shares the link with other units. */
  private async check(supervisor: UnitSupervisor): Promise<Progress | undefined> {
    for (;;) {
      while (supervisor.held && !this.queue.closed) await this.sleep(HELD_POLL_MS);
      const progress = await this.takeTurn(supervisor);
      if (progress !== undefined && supervisor.unfinished)
        await this.sleep(Math.min(supervisor.spec.everyMs, UNFINISHED_MS));
      else if (progress !== "partial" || supervisor.unit.pace !== "pass") return progress;
    }
  }

  /** Under a cap, every step is followed by a rest in proportion to the time that it took. */
  private takeTurn(supervisor: UnitSupervisor): Promise<Progress | undefined> {
    const { scheduler, maxShare } = this.pacing;
    if (maxShare === 1) return this.queue.add(() => supervisor.scheduledStep());
    return (this.turn = this.turn.then(async () => {
      await this.sleep(Math.max(0, this.restUntilMs - scheduler.now()));
      return this.queue.add(() => this.timed(supervisor));
    }));
  }

  private async sleep(ms: number): Promise<void> {
    await firstValueFrom(timer(ms, this.pacing.scheduler).pipe(takeUntil(this.ended$)), {
      defaultValue: 0,
    });
  }

  private async *timed(supervisor: UnitSupervisor): AsyncGenerator<Note, Progress, void> {
    const { scheduler, maxShare } = this.pacing;
    const startMs = scheduler.now();
    const progress = yield* supervisor.scheduledStep();
    this.restUntilMs = startMs + (scheduler.now() - startMs) / maxShare;
    return progress;
  }
}
