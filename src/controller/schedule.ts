/** When a board's checks run. */
import {
  AsyncSubject,
  concatMap,
  defer,
  EMPTY,
  exhaustMap,
  expand,
  filter,
  first,
  ignoreElements,
  merge,
  mergeMap,
  type Observable,
  of,
  type SchedulerLike,
  Subject,
  switchMap,
  take,
  tap,
  timer,
} from "rxjs";
import type { Note } from "./events.js";
import type { JobQueue } from "./job-queue.js";
import type { Progress, UnitSupervisor } from "./unit-supervisor.js";

/** After a transient, a unit is checked this many times as often, for this many of its periods. */
const WATCH_FACTOR = 4;
const WATCH_PERIODS = 10;
/** How often a check that is due but held asks again. */
const HELD_POLL_MS = 1000;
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
  private readonly turns$ = new Subject<Observable<unknown>>();
  private restUntilMs = 0;

  constructor(
    private readonly queue: JobQueue,
    private readonly pacing: Pacing,
  ) {}

  /** `cuesFor` gives what the board reports of a unit, which makes a check due at once. */
  run(
    units: readonly UnitSupervisor[],
    cuesFor: (unit: UnitSupervisor) => Observable<unknown>,
  ): Observable<never> {
    const turns$ = this.turns$.pipe(concatMap((turn$) => turn$));
    return merge(turns$, ...units.map((unit) => this.checksOf(unit, cuesFor(unit)))).pipe(
      ignoreElements(),
    );
  }

  /** Ticks that come while a check is waiting or running are dropped, so no backlog builds. */
  private checksOf(supervisor: UnitSupervisor, cues$: Observable<unknown>): Observable<Progress> {
    const { scheduler, phase } = this.pacing;
    const { everyMs } = supervisor.spec;
    const transients$ = new Subject<void>();
    const closerMs = everyMs / WATCH_FACTOR;
    const due$ = merge(
      timer(phase * Math.min(everyMs, FIRST_CHECK_MS), scheduler),
      timer((1 + phase) * everyMs, everyMs, scheduler),
      transients$.pipe(
        switchMap(() =>
          timer(closerMs, closerMs, scheduler).pipe(take(WATCH_FACTOR * WATCH_PERIODS)),
        ),
      ),
      cues$,
    );
    const free$ = defer(() =>
      supervisor.held
        ? timer(HELD_POLL_MS, HELD_POLL_MS, scheduler).pipe(first(() => !supervisor.held))
        : of(0),
    );
    const step$ = free$.pipe(mergeMap(() => this.takeTurn(supervisor)));
    // Each step goes to the back of the queue, so a long pass shares the link with other units.
    const goesOn = (progress: Progress): boolean =>
      progress === "partial" && supervisor.unit.pace === "pass";
    return due$.pipe(
      exhaustMap(() => step$.pipe(expand((progress) => (goesOn(progress) ? step$ : EMPTY)))),
      filter((progress) => progress === "transient"),
      tap(() => transients$.next()),
    );
  }

  /** Under a cap, every step is followed by a rest in proportion to the time that it took. */
  private takeTurn(supervisor: UnitSupervisor): Observable<Progress> {
    const { scheduler, maxShare } = this.pacing;
    if (maxShare === 1) return this.queue.add(() => supervisor.scheduledStep());
    const result$ = new AsyncSubject<Progress>();
    const rest$ = defer(() => timer(Math.max(0, this.restUntilMs - scheduler.now()), scheduler));
    this.turns$.next(
      rest$.pipe(
        mergeMap(() => this.queue.add(() => this.timed(supervisor))),
        tap(result$),
      ),
    );
    return result$;
  }

  private async *timed(supervisor: UnitSupervisor): AsyncGenerator<Note, Progress, void> {
    const { scheduler, maxShare } = this.pacing;
    const startMs = scheduler.now();
    const progress = yield* supervisor.scheduledStep();
    this.restUntilMs = startMs + (scheduler.now() - startMs) / maxShare;
    return progress;
  }
}
