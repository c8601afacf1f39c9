/** One board's stream: connect, check, lose the link, connect again. It waits for no other board. */
import {
  AsyncSubject,
  catchError,
  defer,
  EMPTY,
  filter,
  finalize,
  firstValueFrom,
  ignoreElements,
  merge,
  mergeMap,
  type Observable,
  of,
  repeat,
  type SchedulerLike,
  Subject,
  takeUntil,
  tap,
  timer,
} from "rxjs";
import type { Link } from "../../hal/link/link.js";
import { Session } from "../../hal/link/session.js";
import { TIMEOUTS } from "../../hal/link/timeouts.js";
import type { BoardFile } from "../config/board-file.js";
import { InputError, quote } from "../config/input-error.js";
import { type Random, randomNonzero } from "../methods/random.js";
import type { Command, CommandResult, Note } from "./events.js";
import { introduce } from "./introduce.js";
import { JobQueue } from "./job-queue.js";
import { scheduleChecks } from "./schedule.js";
import { codeOf, type UnitSupervisor } from "./unit-supervisor.js";

export interface BoardSetup {
  file: BoardFile<unknown>;
  link: Link;
  units: readonly UnitSupervisor[];
  scheduler: SchedulerLike;
  random: Random;
}

const refusal = (error: string): CommandResult => ({ ok: false, error });

export class BoardSupervisor {
  private readonly amendments$ = new Subject<Note>();
  private readonly stop$ = new AsyncSubject<void>();
  private session: Session | undefined;
  private queue: JobQueue | undefined;
  private stopped = false;
  private reopenMs: number = TIMEOUTS.reopenFirstMs;
  /** Why the board is offline. The same cause is not told twice in a row. */
  private trouble: string | undefined;

  constructor(readonly setup: BoardSetup) {}

  /** Supervises the board until `stop`. */
  watch(): Observable<Note> {
    const { scheduler, units } = this.setup;
    const checks = (session: Session, queue: JobQueue): Observable<never> =>
      merge(
        // Repairs come first, for paused units too.
        ...units.map((unit) => defer(() => queue.add(() => unit.resume()))),
        ...units.map((unit) => {
          const cues$ = session.reports$.pipe(
            filter((report) => session.units.at(report.unit)?.name === unit.name),
          );
          return scheduleChecks(unit, queue, cues$, scheduler);
        }),
      ).pipe(ignoreElements());
    const connections$ = this.connection(checks).pipe(repeat({ delay: () => this.backOff() }));
    return merge(this.amendments$, connections$.pipe(finalize(() => this.amendments$.complete())));
  }

  /** Connects once, makes a whole pass of every unit, and hangs up. */
  testOnce(): Observable<Note> {
    const passes = (_: Session, queue: JobQueue): Observable<never> =>
      merge(...this.setup.units.map((unit) => defer(() => queue.add(() => unit.wholePass())))).pipe(
        ignoreElements(),
        finalize(() => this.stop()),
      );
    return this.connection(passes);
  }

  /** Every request is whole on the board, so hanging up at any moment is safe. */
  stop(): void {
    this.stopped = true;
    this.stop$.next();
    this.stop$.complete();
    void this.session?.close();
  }

  /** Resolves when the command has been carried out. Without a unit, it is for all that can take it. */
  async command({ action, unit }: Command): Promise<CommandResult> {
    const named = this.setup.units.filter(({ name }) => name === (unit ?? name));
    if (named.length === 0) return refusal(`The board has no unit ${quote(unit ?? "")}.`);
    const able = named.filter((each) => each.objectionTo(action) === undefined);
    if (able.length === 0) {
      return refusal(named.map((each) => `${each.name}: ${each.objectionTo(action)}.`).join(" "));
    }
    if (action !== "test" && action !== "approve") {
      for (const each of able) this.amendments$.next(each.amend(action));
      return { ok: true };
    }
    const defaultValue = refusal("The board is offline.");
    const results = await Promise.all(
      able.map((each) =>
        firstValueFrom(this.queue?.add(() => each.obey(action)) ?? EMPTY, { defaultValue }),
      ),
    );
    return results.find(({ ok }) => !ok) ?? { ok: true };
  }

  private connection(
    work: (session: Session, queue: JobQueue) => Observable<never>,
  ): Observable<Note> {
    return defer(() => this.open()).pipe(
      mergeMap((session) => {
        const queue = (this.queue = new JobQueue());
        const lost$ = session.lost$.pipe(
          tap(() => {
            queue.close();
            for (const unit of this.setup.units) unit.connect(undefined);
          }),
          mergeMap((cause) => this.offline(cause)),
        );
        return merge(
          of(this.online(session)),
          // A stop does not wait for a job that is deep in a computation.
          queue.notes$.pipe(takeUntil(this.stop$)),
          lost$,
          work(session, queue).pipe(takeUntil(session.lost$)),
        );
      }),
      // Only trouble in opening arrives here: a job turns its own errors into notes.
      catchError((error: Error) => (this.stopped ? EMPTY : this.offline(error))),
      finalize(() => void this.session?.close()),
    );
  }

  private async open(): Promise<Session> {
    const { file, link, units, scheduler, random } = this.setup;
    const sessionId = Number(randomNonzero(random, 32));
    const session = (this.session = new Session(link, await link.open(), { scheduler, sessionId }));
    try {
      if (this.stopped) await session.close();
      const ports = await introduce(session, file, units);
      units.forEach((unit, i) => unit.connect(ports[i]));
      return session;
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  private online({ identity: { bootCount, firmware } }: Session): Note {
    this.trouble = undefined;
    this.reopenMs = TIMEOUTS.reopenFirstMs;
    return { event: { type: "board.online", bootCount, firmware } };
  }

  private offline(cause: Error): Observable<Note> {
    const [code, message] = this.stopped
      ? ["STOPPED", "The controller stopped."]
      : [codeOf(cause), cause.message];
    const mismatch = cause instanceof InputError ? cause : undefined;
    const trouble = mismatch ? message : code;
    if (trouble === this.trouble) return EMPTY;
    this.trouble = trouble;
    return of({ event: { type: "board.offline", code, message }, mismatch });
  }

  /** Completes without a value, which ends the repeating, once the supervisor is stopped. */
  private backOff(): Observable<unknown> {
    const waitMs = this.reopenMs;
    this.reopenMs = Math.min(2 * waitMs, TIMEOUTS.reopenMaxMs);
    return timer(waitMs, this.setup.scheduler).pipe(takeUntil(this.stop$));
  }
}
