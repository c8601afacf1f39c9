/** When a unit's checks are due. */
import {
  defer,
  EMPTY,
  exhaustMap,
  expand,
  ignoreElements,
  merge,
  type Observable,
  type SchedulerLike,
  timer,
} from "rxjs";
import type { JobQueue } from "./job-queue.js";
import type { Progress, UnitSupervisor } from "./unit-supervisor.js";

/**
 * Queues a check at every tick, and at once when the board reports something. Ticks that come
 * while one is queued or running are dropped, so a slow link never builds a backlog.
 */
export function scheduleChecks(
  supervisor: UnitSupervisor,
  queue: JobQueue,
  cues$: Observable<unknown>,
  scheduler: SchedulerLike,
): Observable<never> {
  const step$ = defer(() => (supervisor.paused ? EMPTY : queue.add(() => supervisor.step())));
  // Each step goes to the back of the queue, so a long pass shares the link with other units.
  const goesOn = (progress: Progress): boolean =>
    progress === "partial" && supervisor.unit.pace === "pass";
  return merge(timer(0, supervisor.spec.everyMs, scheduler), cues$).pipe(
    exhaustMap(() => step$.pipe(expand((progress) => (goesOn(progress) ? step$ : EMPTY)))),
    ignoreElements(),
  );
}
