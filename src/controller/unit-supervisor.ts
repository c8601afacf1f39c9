/** Looks after one unit: its record, its health, and the jobs that can be run on it. */
import { LinkError } from "../../hal/link/link.js";
import type { RepairPolicy } from "../config/board-file.js";
import { InputError } from "../config/input-error.js";
import type { BaseSpec, Details, Unit, UnitPort } from "../units/unit.js";
import { ComputeTimeout } from "./compute.js";
import type { Command, CommandResult, Note, OpenFault, UnitRecord, UnitState } from "./events.js";
import { advanceFault, confirmFailure, isWaiting, type Transition } from "./fault-loop.js";

/** How a step ended. After `error` nothing is known; after `held` a fault waits for a person. */
export type Progress = "partial" | "complete" | "transient" | "held" | "error";

type Steps<Result> = AsyncGenerator<Note, Result>;

/** A pass that meets this many transients gives no verdict. */
const MAX_TRANSIENTS = 16;

export class UnitSupervisor {
  private port: UnitPort | undefined;
  private attached = false;
  /** Whether a whole pass has passed since the last connection or error. */
  private tested = false;
  private error: { code: string; message: string } | undefined;

  constructor(
    readonly name: string,
    readonly spec: BaseSpec,
    readonly unit: Unit,
    private readonly policy: RepairPolicy,
    private record: UnitRecord,
  ) {}

  get paused(): boolean {
    return this.record.paused ?? false;
  }

  get state(): UnitState {
    const { condition, details } = this.unit.status();
    const { open, paused } = this.record;
    const health = open ? "failed" : this.tested ? condition : "unknown";
    return {
      kind: this.spec.kind,
      health,
      ...details,
      fault: open && summaryOf(open),
      error: this.error,
      paused,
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
  async *step(): Steps<Progress> {
    return yield* this.guarded(this.checkOnce());
  }

  async *wholePass(): Steps<Progress> {
    this.unit.beginPass();
    for (let transients = 0; transients < MAX_TRANSIENTS;) {
      const progress = yield* this.step();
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
  objectionTo(action: Command["action"]): string | undefined {
    const { open } = this.record;
    const waiting = open !== undefined && isWaiting(open, this.policy);
    if (action === "approve" && this.policy === "off") return "repairs are off in the board file";
    if (action === "approve" && open?.stage !== "proposed") return "no repair is proposed";
    if (action === "clear" && !waiting) return "no fault is waiting";
    return action === "test" && waiting
      ? "a fault is open; approve its repair, or clear it"
      : undefined;
  }

  async *obey(action: "test" | "approve"): Steps<CommandResult> {
    const { open } = this.record;
    if (action === "approve" && open?.stage === "proposed") {
      yield this.note({ record: { open: { ...open, stage: "applying" } } });
    }
    const progress = yield* action === "test" ? this.wholePass() : this.resume();
    return progress === "error"
      ? { ok: false, error: this.error?.message ?? "The link was lost." }
      : { ok: true };
  }

  /** Commands that change the record alone, and so need no board. */
  amend(action: "clear" | "pause" | "resume"): Note {
    if (action !== "clear")
      return this.note({ record: { paused: action === "pause" || undefined } });
    this.tested = false;
    this.unit.beginPass();
    return this.note({ record: { open: undefined } });
  }

  private async *checkOnce(): Steps<Progress> {
    const hadFault = this.record.open !== undefined;
    const progress = yield* this.catchUp();
    if (hadFault) return progress;
    const verdict = await this.unit.check();
    if (verdict.kind === "pass") {
      if (verdict.complete) [this.tested, this.error] = [true, undefined];
      yield this.note({}, verdict.complete);
      return verdict.complete ? "complete" : "partial";
    }
    yield this.note(await confirmFailure(this.unit, verdict.finding));
    return this.record.open ? yield* this.catchUp() : "transient";
  }

  private async *catchUp(): Steps<Progress> {
    if (!this.attached) yield* this.attach();
    let transients = 0;
    for (let { open } = this.record; open; { open } = this.record) {
      if (isWaiting(open, this.policy)) return "held";
      const transition = await advanceFault(this.unit, open, this.policy);
      const verified = transition.event?.type === "repair.verified";
      if (verified) [this.tested, this.error] = [true, undefined];
      yield this.note(transition, verified);
      if (!transition.record && ++transients === MAX_TRANSIENTS) return "transient";
    }
    return "partial";
  }

  private async *attach(): Steps<void> {
    if (!this.port) throw new LinkError("LINK_CLOSED", "The board is offline.");
    const repair = await this.unit.attach(this.port, this.record.repair, this.record.open?.finding);
    this.unit.beginPass();
    this.attached = true;
    const adopted = JSON.stringify(repair) !== JSON.stringify(this.record.repair);
    yield this.note(adopted ? { record: { repair } } : {});
  }

  /** No error leaves a job: it becomes an event, and the unit's health becomes unknown. */
  private async *guarded(steps: Steps<Progress>): Steps<Progress> {
    try {
      return yield* steps;
    } catch (error) {
      // What the unit believes of the board may now be stale, so it attaches afresh.
      this.attached = this.tested = false;
      // A lost link is told of once, for the whole board.
      if (this.port) yield this.failWith(codeOf(error), (error as Error).message);
      return "error";
    }
  }

  private failWith(code: string, message: string): Note {
    const repeated = this.error?.code === code && this.error.message === message;
    this.error = { code, message };
    this.tested = false;
    return this.note(repeated ? {} : { event: { type: "check.error", code, message } });
  }

  private note({ record, event }: Transition, passed = false): Note {
    if (record) this.record = { ...this.record, ...record };
    const stored = record && { hardware: this.unit.hardware, value: this.record };
    return { event, unit: { name: this.name, state: this.state, record: stored, passed } };
  }
}

function summaryOf(open: OpenFault): Details {
  if (open.stage === "quarantined") return { stage: open.stage, reason: open.reason };
  return "details" in open ? { stage: open.stage, repair: open.details } : { stage: open.stage };
}

export function codeOf(error: unknown): string {
  if (error instanceof LinkError) return error.code;
  if (error instanceof InputError) return "BOARD_MISMATCH";
  return error instanceof ComputeTimeout ? "COMPUTE_TIMEOUT" : "INTERNAL";
}
