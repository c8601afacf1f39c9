/** One board's stream: connect, check, lose the link, recover. It waits for no other board. */
import {
  catchError,
  concat,
  defer,
  EMPTY,
  filter,
  finalize,
  ignoreElements,
  interval,
  merge,
  mergeMap,
  type Observable,
  of,
  repeat,
  Subject,
  takeUntil,
  tap,
  timer,
} from "rxjs";
import { type Link, LinkError } from "../../hal/link/link.js";
import type { Session } from "../../hal/link/session.js";
import { TIMEOUTS } from "../../hal/link/timeouts.js";
import type { Loader } from "../../hal/loader/loader.js";
import type { Rails } from "../../hal/rails/rails.js";
import { InputError, quote } from "../config/input-error.js";
import type { UnitPort } from "../units/unit.js";
import { Budgets } from "./budgets.js";
import { CommandLimits } from "./command-limits.js";
import { Connector } from "./connector.js";
import type { Note } from "./records.js";
import { type Command, type CommandResult, isJob, refusal } from "../messages/commands.js";
import type { BoardContext } from "./fault-loop.js";
import { type Job, JobQueue } from "./job-queue.js";
import { RailsWatch } from "./rails-watch.js";
import { Recovery, type Restart } from "./recovery.js";
import { Schedule } from "./schedule.js";
import { codeOf, stackOf, type UnitSupervisor } from "./unit-supervisor.js";

/** All that reaches a board. */
export interface Equipment {
  link: Link;
  rails?: Rails;
  loader?: Loader;
}

type Work = (session: Session, queue: JobQueue) => Observable<never>;

const COUNTERS_MS = 10_000;

export class BoardSupervisor {
  private readonly commands = new CommandLimits();
  private readonly budgets: Budgets;
  private readonly connector: Connector;
  private readonly recovery: Recovery;
  private readonly railsWatch: RailsWatch | undefined;
  /** Cuts a wait short, when there is reason to think that the board will answer. */
  private readonly wake$ = new Subject<void>();
  private queue: JobQueue | undefined;
  private reopenMs: number = TIMEOUTS.reopenFirstMs;
  /** Why the board is offline. No cause is told twice before it has been online again. */
  private readonly troubles = new Set<string>();

  constructor(
    private readonly context: BoardContext,
    readonly units: readonly UnitSupervisor[],
    private readonly equipment: Equipment,
  ) {
    const { desk, images } = context;
    const { link, rails, loader } = equipment;
    images.trial = () => units.find((unit) => unit.trial !== undefined)?.trial;
    this.budgets = new Budgets(desk);
    const restarting = (): boolean => this.recovery.acting !== undefined;
    this.connector = new Connector({
      ...context,
      link,
      loader,
      units,
      budgets: this.budgets,
      restarting,
    });
    this.recovery = new Recovery(desk, this.budgets, rails, (cause) =>
      this.connector.hangUp(cause),
    );
    this.railsWatch =
      rails && desk.file.rails && new RailsWatch(desk, desk.file.rails, rails, this.recovery);
  }

  /** Supervises the board until `stop`. `phase` places its checks among other boards'. */
  watch(phase: number): Observable<Note> {
    const { desk } = this.context;
    const connections$ = this.connection((session, queue) =>
      this.routine(session, queue, phase),
    ).pipe(
      repeat({ delay: () => this.backOff() }),
      finalize(() => desk.notes$.complete()),
    );
    return defer(() => {
      this.equipment.rails?.start(desk.record.powerCut === undefined);
      return merge(desk.notes$, this.railsWatch?.watch() ?? EMPTY, connections$);
    }).pipe(finalize(() => this.stop()));
  }

  /** Connects once, makes a whole pass of every unit, and hangs up. */
  testOnce(): Observable<Note> {
    return this.connection((_, queue) =>
      merge(...this.units.map((unit) => defer(() => queue.add(() => unit.wholePass())))).pipe(
        ignoreElements(),
        finalize(() => this.stop()),
      ),
    );
  }

  /** Every request is whole on the board, so hanging up at any moment is safe. A load runs on. */
  stop(): void {
    if (this.context.desk.stopped) return;
    this.context.desk.stop();
    this.connector.hangUp();
    this.equipment.rails?.close();
  }

  /** Resolves when the command has been carried out. Without a unit, it is for all that can take it. */
  async command(command: Command): Promise<CommandResult> {
    const { desk } = this.context;
    const { action, unit } = command;
    if (desk.stopped) return refusal("The controller is stopping.");
    const excess = this.commands.objectionAt(desk.time.scheduler.now());
    if (excess) return refusal(excess);
    const named = this.units.filter(({ name }) => name === (unit ?? name));
    if (named.length === 0) return refusal(`The board has no unit ${quote(unit ?? "")}.`);
    if (!isJob(action)) this.context.tap?.command?.(command);
    if (action === "reset" || action === "power-cycle") return this.restart(action);
    const clearedBoard = action === "clear" && unit === undefined && this.clearBoard();
    const able = named.filter((each) => each.objectionTo(command) === undefined);
    if (able.length === 0 && !clearedBoard) {
      return refusal(named.map((each) => `${each.name}: ${each.objectionTo(command)}.`).join(" "));
    }
    if (!isJob(action)) {
      for (const each of able) desk.notes$.next(each.amend(action));
      return { ok: true };
    }
    const offline = refusal("The board is offline.");
    // An approval is for the proposal that stands now, even if another has come by its turn.
    const jobs = able.map(
      (each) => this.queue?.add(this.jobFor(each, command)) ?? Promise.resolve(offline),
    );
    const results = (await this.commands.awaiting(Promise.all(jobs))).map(
      (result) => result ?? offline,
    );
    return results.find(({ ok }) => !ok) ?? { ok: true };
  }

  private jobFor(unit: UnitSupervisor, command: Command): Job<CommandResult> {
    const job = unit.jobFor(command);
    return () => {
      this.context.tap?.command?.({ ...command, unit: unit.name });
      return job();
    };
  }

  private async restart(action: Restart): Promise<CommandResult> {
    if (this.connector.loading) return refusal("An image is being loaded.");
    const danger = this.context.desk.record.powerCut && this.railsWatch?.wouldCut;
    if (danger) return refusal(`The power stays off. ${danger}`);
    const result = await this.recovery.command(action);
    this.wake();
    return result;
  }

  private clearBoard(): boolean {
    const { desk } = this.context;
    const { spent, quarantined, historyLost } = desk.record;
    if (!(spent ?? quarantined ?? historyLost)) return false;
    desk.tell({ record: { spent: undefined, quarantined: undefined, historyLost: undefined } });
    this.wake();
    return true;
  }

  private routine(session: Session, queue: JobQueue, phase: number): Observable<never> {
    const { desk } = this.context;
    const { scheduler } = desk.time;
    const schedule = new Schedule(
      queue,
      { scheduler, phase, maxShare: desk.file.maxTestShare },
      session.lost$,
    );
    const cuesFor = ({ name }: UnitSupervisor): Observable<unknown> =>
      session.reports$.pipe(filter((report) => session.units.at(report.unit)?.name === name));
    return merge(
      // Repairs come first, for paused units too.
      ...this.units.map((unit) => defer(() => queue.add(() => unit.resume()))),
      ...this.units.map((unit) => schedule.checksOf(unit, cuesFor(unit))),
      timer(desk.file.recovery.refillAfter, scheduler).pipe(tap(() => this.budgets.refill())),
      interval(COUNTERS_MS, scheduler).pipe(
        tap(() => desk.tell({ facts: { link: session.counters } })),
      ),
    ).pipe(ignoreElements());
  }

  private connection(work: Work): Observable<Note> {
    const { desk } = this.context;
    return defer(async () => {
      await this.recovery.acting;
      return this.connector.connect();
    }).pipe(
      mergeMap(({ session, ports }) => this.converse(session, ports, work)),
      // Only trouble in connecting arrives here: a job turns its own errors into notes.
      catchError((error: Error) =>
        desk.stopped
          ? EMPTY
          : concat(
              this.offline(error),
              defer(() => this.recovery.climb(error)).pipe(ignoreElements()),
            ),
      ),
    );
  }

  private converse(session: Session, ports: readonly UnitPort[], work: Work): Observable<Note> {
    const { desk, images } = this.context;
    const queue = (this.queue = new JobQueue((note) => this.followImages(note, session)));
    this.units.forEach((unit, i) => unit.connect(ports[i]));
    // Not part of the stream, so that it also happens when the stream is dropped.
    session.lost$.subscribe(() => {
      queue.close();
      for (const unit of this.units) unit.connect(undefined);
    });
    const lost$ = session.lost$.pipe(mergeMap((cause) => this.offline(cause)));
    // A stop does not wait for a job that is deep in a computation.
    const notes$ = queue.notes$.pipe(takeUntil(desk.stop$));
    const online$ = defer(() => {
      const { bootCount, firmware, image } = session.identity;
      const changes = [this.recovery.answered(), images.settled()].filter(Boolean);
      this.troubles.clear();
      this.reopenMs = TIMEOUTS.reopenFirstMs;
      return of(
        desk.noteOf({
          record: changes.length > 0 ? (Object.assign({}, ...changes) as object) : undefined,
          facts: { image: image || undefined, link: session.counters },
          event: { type: "board.online", bootCount, firmware, image: image || undefined },
        }),
      );
    });
    return merge(online$, notes$, lost$, work(session, queue).pipe(takeUntil(session.lost$)));
  }

  /** Once a note that calls for another image is stored, the session makes way for the loader. */
  private followImages({ unit }: Note, session: Session): void {
    const due = unit?.record && this.context.images.due;
    if (due)
      void session.close(
        new LinkError("TAKEN_DOWN", `The host is about to load image ${quote(due.name)}.`),
      );
  }

  private offline(cause: Error): Observable<Note> {
    const { stopped } = this.context.desk;
    const [code, message] = stopped
      ? ["STOPPED", "The controller stopped."]
      : [codeOf(cause), cause.message];
    const mismatch = cause instanceof InputError ? cause : undefined;
    const trouble = mismatch ? message : code;
    if (this.troubles.has(trouble)) return EMPTY;
    if (this.troubles.size > 16) this.troubles.clear();
    this.troubles.add(trouble);
    const stack = stopped ? undefined : stackOf(cause);
    return of({ event: { type: "board.offline", code, message, stack }, mismatch });
  }

  private wake(): void {
    this.reopenMs = TIMEOUTS.reopenFirstMs;
    this.wake$.next();
  }

  /** Completes without a value, which ends the repeating, once the supervisor is stopped. */
  private backOff(): Observable<unknown> {
    const { time, stop$ } = this.context.desk;
    const waitMs = this.reopenMs;
    this.reopenMs = Math.min(2 * waitMs, TIMEOUTS.reopenMaxMs);
    return merge(timer(waitMs, time.scheduler), this.wake$).pipe(takeUntil(stop$));
  }
}
