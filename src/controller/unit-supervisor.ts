/** Looks after one unit: its record, its health, and the jobs that can be run on it. */
import { LinkError } from "../../hal/link/link.js";
import { InputError, quote } from "../config/input-error.js";
import type { BaseSpec, Unit, UnitPort } from "../units/unit.js";
import { ComputeTimeout } from "./compute.js";
import type { Note, OpenFault, Remedying, UnitRecord } from "./records.js";
import type { UnitState } from "../messages/state.js";
import { type Command, type CommandResult, isJob, refusal } from "../messages/commands.js";
import { type BoardContext, FaultLoop, type Transition } from "./fault-loop.js";
import type { Job } from "./job-queue.js";
import { afterTransient, counted, hasCalmed, suggestionFor } from "./transients.js";

/** How a step ended. After `error` nothing is known; after `held` something is waited for. */
export type Progress = "partial" | "complete" | "transient" | "held" | "error";

type Steps<Result> = AsyncGenerator<Note, Result, void>;

/** A pass that meets this many transients gives no verdict. */
const MAX_TRANSIENTS = 16;
const MAX_STACK_LENGTH = 2000;

export class UnitSupervisor {
  private port: UnitPort | undefined;
  private attached = false;
  /** Whether a whole pass has passed since the last connection or error. */
  private tested = false;
  private error: { code: string; message: string } | undefined;
  private readonly loop: FaultLoop;

  constructor(
    readonly name: string,
    readonly spec: BaseSpec,
    readonly unit: Unit,
    private readonly board: BoardContext,
    private record: UnitRecord,
  ) {
    this.loop = new FaultLoop(name, unit, board);
  }

  /** Whether a scheduled check must wait. */
  get held(): boolean {
    const { desk, images } = this.board;
    const { open, paused } = this.record;
    if (desk.hold !== undefined || this.board.tap?.holds?.(this.name)) return true;
    // A trial holds up every other unit, so nothing of this one's holds up the trial.
    if (images.trial() !== undefined) return this.trial === undefined;
    // To start the application again needs no window, and a pause is only of tests.
    if (this.unit.isDown) return false;
    if (paused) return true;
    if (open && this.loop.waitsFor(open) === "window") return true;
    return this.spec.onlyInWindow && !desk.time.inWindow();
  }

  /** Whether a fault is open that needs no person, and so should not wait for the next check. */
  get unfinished(): boolean {
    return this.record.open !== undefined && this.loop.waitsFor(this.record.open) !== "person";
  }

  /** The image that this unit's repair is trying. */
  get trial(): string | undefined {
    const { open } = this.record;
    return open?.stage === "applying" || open?.stage === "applied" ? open.image : undefined;
  }

  get state(): UnitState {
    const { condition, details, reserves, warning } = this.unit.status();
    const { open, paused, transients } = this.record;
    const recurring = transients?.recurring || undefined;
    const moved = condition === "healthy" && this.board.images.avoidsSitesOf(this.name);
    const passing = moved ? "repaired" : condition;
    const hasFailed = open !== undefined || this.unit.isDown === true;
    const health = hasFailed
      ? "failed"
      : recurring
        ? "degraded"
        : this.tested
          ? passing
          : "unknown";
    const fault = open && summaryOf(open);
    const onRequest = this.spec.onlyInWindow && this.board.desk.file.maintenance.length === 0;
    return {
      kind: this.spec.kind,
      health,
      ...details,
      reserves,
      warning,
      fault,
      error: this.error,
      paused,
      onRequest: onRequest || undefined,
      recurring,
      suggestion: suggestionFor(this.unit, this.record.faults),
    };
  }

  /** With no port, the board is offline. */
  connect(port: UnitPort | undefined): void {
    this.port = port;
    this.attached = this.tested = false;
  }

  /** Puts repairs back, and finishes any that were under way. */
  async *resume(): Steps<Progress> {
    return yield* this.guarded(this.catchUp());
  }

  /** One step of a pass, and all that follows if it fails. */
  async *scheduledStep(): Steps<Progress> {
    return this.held ? "held" : yield* this.guarded(this.checkOnce());
  }

  async *wholePass(): Steps<Progress> {
    this.unit.beginPass();
    for (let transients = 0; transients < MAX_TRANSIENTS;) {
      const progress = yield* this.guarded(this.checkOnce());
      if (progress === "transient") transients++;
      else if (progress !== "partial") return progress;
    }
    yield this.failWith(
      "UNSTABLE",
      `A pass met ${MAX_TRANSIENTS} transient faults. Check the board's supply.`,
    );
    return "error";
  }

  /** Whether a command has anything to do here. If not, the reason. */
  objectionTo({ action, proposal }: Command): string | undefined {
    const { desk, images } = this.board;
    const { open, transients } = this.record;
    const waiting = open !== undefined && this.loop.waitsFor(open) !== undefined;
    if (action === "clear")
      return (waiting && !this.trial) || transients?.recurring ? undefined : "no fault is waiting";
    if (!isJob(action)) return undefined;
    if (desk.hold !== undefined) return `tests are held by a sensor. ${desk.hold.slice(0, -1)}`;
    if (images.trial() !== undefined) return "an image is on trial";
    if (action === "diagnose") {
      if (!this.unit.investigate) return "its kind has no deep diagnosis";
      return open && !waiting ? "a fault is being dealt with" : undefined;
    }
    if (action === "test" && this.spec.disruptive && !desk.time.inWindow())
      return "its test stops the design; wait for a window, or send diagnose";
    if (action === "test")
      return waiting ? "a fault is open; approve its repair, or clear it" : undefined;
    if (desk.file.repair === "off") return "repairs are off in the board file";
    const standing = open?.stage === "proposed" ? open.proposal : undefined;
    if (proposal !== undefined && proposal !== standing)
      return `proposal ${quote(proposal)} is stale`;
    return standing === undefined ? "no repair is proposed" : undefined;
  }

  /** The job for a command to which there is no objection now. */
  jobFor({ action, method }: Command): Job<CommandResult> {
    if (action === "diagnose") return () => this.diagnose(method);
    const proposal = (this.record.open as Remedying | undefined)?.proposal;
    return () => (action === "test" ? this.resultOf(this.wholePass()) : this.approve(proposal));
  }

  /** Commands that change the record alone, and so need no board. */
  amend(action: "clear" | "pause" | "resume"): Note {
    if (action !== "clear")
      return this.note({ record: { paused: action === "pause" || undefined } });
    const { open } = this.record;
    this.tested = false;
    this.unit.beginPass();
    return this.note({
      record: {
        open: open && this.loop.waitsFor(open) && !this.trial ? undefined : open,
        transients: undefined,
        faults: undefined,
      },
    });
  }

  failTrial(message: string): Note {
    return this.note(this.loop.failTrial(this.record.open as Remedying, message));
  }

  private async *approve(proposal: string | undefined): Steps<CommandResult> {
    const objection = this.objectionTo({ action: "approve", proposal });
    if (objection) return refusal(`${this.name}: ${objection}.`);
    const transition = this.loop.accept(this.record.open as Remedying);
    yield this.note(transition);
    // An image is loaded once this session has ended, and events tell how that goes.
    if (this.trial !== undefined && this.trial !== this.board.images.running) return { ok: true };
    const result = yield* this.resultOf(this.resume());
    return transition.record?.open?.stage === "applying"
      ? result
      : refusal(`${this.name}: the proposal is stale.`);
  }

  private async *diagnose(method: string | undefined): Steps<CommandResult> {
    const objection = this.objectionTo({ action: "diagnose" });
    if (objection) return refusal(`${this.name}: ${objection}.`);
    const refused: string[] = [];
    const result = yield* this.resultOf(this.guarded(this.investigate(method, refused)));
    return refused.length > 0 ? refusal(`${this.name}: ${refused.join()}.`) : result;
  }

  private async *investigate(method: string | undefined, refused: string[]): Steps<Progress> {
    if (!this.attached) yield* this.attach();
    const { open } = this.record;
    const result = await this.unit.investigate?.(open?.finding, method);
    if (result?.kind === "unsupported") refused.push(result.reason);
    if (result?.kind === "pass")
      yield this.note({ event: { type: "diagnosis.passed", ...result.details } });
    if (result?.kind !== "fail") return "partial";
    yield* this.take(
      open ? this.loop.diagnosed(open, result) : await this.loop.confirm(result.finding),
    );
    return yield* this.catchUp();
  }

  private async *resultOf(steps: Steps<Progress>): Steps<CommandResult> {
    return (yield* steps) === "error"
      ? refusal(this.error?.message ?? "The link was lost.")
      : { ok: true };
  }

  private async *checkOnce(): Steps<Progress> {
    const hadFault = this.record.open !== undefined;
    const wasDown = this.unit.isDown === true;
    if (hadFault || !this.attached) {
      const progress = yield* this.catchUp();
      if (hadFault || wasDown) return progress;
    }
    const { time, file } = this.board.desk;
    const verdict = await this.unit.check({ inWindow: time.inWindow() });
    if (verdict.kind === "fail") {
      yield* this.take(await this.loop.confirm(verdict.finding));
      return this.record.open ? yield* this.catchUp() : "transient";
    }
    const { transients } = this.record;
    const calmed =
      verdict.complete &&
      transients?.recurring &&
      hasCalmed(transients, time.serviceMs(), file.transients);
    if (verdict.complete) [this.tested, this.error] = [true, undefined];
    yield this.note(calmed ? { record: { transients: undefined } } : {}, verdict.complete);
    return verdict.complete ? "complete" : "partial";
  }

  private async *catchUp(): Steps<Progress> {
    if (!this.attached) yield* this.attach();
    let transients = 0;
    for (let { open } = this.record; open; { open } = this.record) {
      if (this.loop.waitsFor(open) || this.board.desk.hold !== undefined) return "held";
      const transition = await this.loop.advance(open);
      yield* this.take(transition);
      if (!transition.record && ++transients === MAX_TRANSIENTS) return "transient";
    }
    return "partial";
  }

  private *take(transition: Transition): Generator<Note, void, void> {
    const { time, file } = this.board.desk;
    const type = transition.event?.type;
    if (this.unit.hardeningAgainst && (type === "fault.detected" || type === "fault.transient")) {
      const faults = counted(
        this.record.faults,
        type === "fault.transient" && String(transition.event?.check),
      );
      transition = { ...transition, record: { ...transition.record, faults } };
    }
    if (type === "repair.verified") [this.tested, this.error] = [true, undefined];
    if (type !== "fault.transient") {
      yield this.note(transition, type === "repair.verified");
      const reason = type === "repair.verified" && this.unit.status().warning;
      return reason ? yield this.note({ event: { type: "reserve.low", reason } }) : undefined;
    }
    const before = this.record.transients;
    const transients = afterTransient(before, time.serviceMs(), file.transients);
    yield this.note({ ...transition, record: { ...transition.record, transients } });
    if (!transients.recurring || before?.recurring) return;
    yield this.note({
      event: {
        type: "fault.recurring",
        count: transients.atMs.length,
        withinMs: file.transients.within,
      },
    });
  }

  private async *attach(): Steps<void> {
    if (!this.port) throw new LinkError("LINK_CLOSED", "The board is offline.");
    const { open } = this.record;
    const wasDown = this.unit.isDown === true;
    const repair = await this.unit.attach(this.port, this.record.repair, open?.finding);
    if (wasDown) this.error = undefined;
    this.unit.beginPass();
    this.attached = true;
    if (JSON.stringify(repair) === JSON.stringify(this.record.repair)) return yield this.note({});
    // The board has repairs that the record lacked, so a plan made without them is stale.
    const stale = open?.stage === "proposed" || open?.stage === "diagnosed";
    const again = stale && {
      open: { stage: "detected" as const, finding: open.finding, attempts: open.attempts },
    };
    yield this.note({ record: { repair, ...again } });
  }

  /** No error leaves a job: it becomes an event, and the unit's health becomes unknown. */
  private async *guarded(steps: Steps<Progress>): Steps<Progress> {
    try {
      return yield* steps;
    } catch (error) {
      // What the unit believes of the board may now be stale, so it attaches afresh.
      this.attached = this.tested = false;
      // A lost link is told of once, for the whole board.
      if (this.port) yield this.failWith(codeOf(error), (error as Error).message, stackOf(error));
      return "error";
    }
  }

  private failWith(code: string, message: string, stack?: string): Note {
    const repeated = this.error?.code === code && this.error.message === message;
    this.error = { code, message };
    this.tested = false;
    return this.note(repeated ? {} : { event: { type: "check.error", code, message, stack } });
  }

  private note({ record, boardRecord, event }: Transition, passed = false): Note {
    if (record) this.record = { ...this.record, ...record };
    const note = this.board.desk.noteOf({ event, record: boardRecord });
    const stored = record && { hardware: this.unit.hardware, value: this.record };
    note.unit = { name: this.name, state: this.state, record: stored, passed };
    return note;
  }
}

function summaryOf(open: OpenFault): UnitState["fault"] {
  if (open.stage === "quarantined") return { stage: open.stage, reason: open.reason };
  return "details" in open
    ? { stage: open.stage, repair: open.details, proposal: open.proposal }
    : { stage: open.stage };
}

export function codeOf(error: unknown): string {
  if (error instanceof LinkError) return error.code;
  if (error instanceof InputError) return "BOARD_MISMATCH";
  return error instanceof ComputeTimeout ? "COMPUTE_TIMEOUT" : "INTERNAL";
}

/** Only for a bug of ours. It goes into the event, as whoever reads that may be far from the log. */
export function stackOf(error: unknown): string | undefined {
  return codeOf(error) === "INTERNAL"
    ? (error as Error).stack?.slice(0, MAX_STACK_LENGTH)
    : undefined;
}
