import {
  distinctUntilChanged,
  ignoreElements,
  map,
  type Observable,
  of,
  type SchedulerLike,
  switchMap,
  tap,
  timer,
} from "rxjs";
import type { Rails } from "../../hal/rails/rails.js";
import type { BoardState } from "../messages/state.js";

const BLINK_MS = 500;

/** Lit while the board passes its tests, blinking while it needs a person, and otherwise dark. */
export function showOnLed(
  states$: Observable<BoardState>,
  rails: Rails,
  scheduler: SchedulerLike,
): Observable<never> {
  return states$.pipe(
    map(({ health }) =>
      health === "failed" || health === "degraded" ? "blink" : health !== "unknown",
    ),
    distinctUntilChanged(),
    switchMap((mode) =>
      mode === "blink" ? timer(0, BLINK_MS, scheduler).pipe(map((n) => n % 2 === 0)) : of(mode),
    ),
    tap((on) => rails.light(on)),
    ignoreElements(),
  );
}
