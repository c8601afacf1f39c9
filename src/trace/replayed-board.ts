/** Stands in for a board on one connection, and gives each unit's recorded answers in turn. */
import { firstValueFrom, interval, type SchedulerLike, Subject, timer } from "rxjs";
import { encodeFrame, FrameParser } from "../../firmware-protocol/codec/framing.js";
import {
  encodeReply,
  encodeRequest,
  RefusalReason,
  type ReplyInit,
  type Request,
} from "../../firmware-protocol/codec/messages.js";
import { DONE, Refused } from "../../hal/agents/answers.js";
import { Endpoint, type Work } from "../../hal/agents/endpoint.js";
import type { Connection } from "../../hal/link/link.js";
import { TIMEOUTS } from "../../hal/link/timeouts.js";
import type { Command } from "../messages/commands.js";
import { bodyText } from "./describe.js";
import {
  type ConnectionScript,
  type Cue,
  isIncidental,
  type Queue,
  queueOf,
  readingsKey,
} from "./script.js";

export interface ReplayedBoardOptions {
  scheduler: SchedulerLike;
  onCommand: (command: Command) => void;
  onDifference: (difference: string) => void;
}

const STAGING_BYTES = 2 ** 22;
const MIN_TURN_MS = 0.1;

/** What a request asks, without what depends on the session or on the speed of the line. */
function gistOf(request: Request): string {
  const { unit, body, setHold } = request;
  const fields = setHold
    ? { take: setHold.take, leaseMs: Math.sign(setHold.leaseMs) }
    : request[body];
  return Buffer.from(encodeRequest({ unit, [body]: fields })).toString("hex");
}

export class ReplayedBoard implements Connection {
  readonly bytes$ = new Subject<Uint8Array>();
  /** Units that have asked for more than the trace has. What they report from then on means nothing. */
  readonly exhausted = new Set<string>();
  private readonly endpoint = new Endpoint(STAGING_BYTES);
  private readonly parser = new FrameParser();
  private readonly taken = new Map<Queue, number>();
  private cues: Cue[];
  private isBusy = false;

  constructor(
    private readonly script: ConnectionScript,
    private readonly options: ReplayedBoardOptions,
  ) {
    this.cues = script.cues;
    this.giveCues();
  }

  /** The first request of the trace that the host has yet to make. */
  get awaited(): string | undefined {
    for (const [queue, turns] of this.script.turns) {
      const turn = turns.at(this.taken.get(queue) ?? 0);
      if (turn) return `${this.nameOf(queue)} ${bodyText(turn.request)}`;
    }
    return undefined;
  }

  /** The time that a unit read at this point of the trace. */
  nextReading(unit: string): number | undefined {
    const readings = this.script.readings.get(readingsKey(this.script, unit, this.taken)) ?? [];
    return readings.length > 1 ? readings.shift() : readings.at(0);
  }

  write(bytes: Uint8Array): void {
    for (const message of this.parser.push(bytes)) if (!this.isBusy) void this.serve(message);
  }

  close(): Promise<void> {
    this.bytes$.complete();
    return Promise.resolve();
  }

  private get isOver(): boolean {
    return [...this.script.turns].every(([queue, { length }]) => this.taken.get(queue) === length);
  }

  private nameOf(queue: Queue): string {
    return (queue === "board" ? undefined : this.script.unitNames.get(queue)) ?? "the board";
  }

  private async serve(message: Uint8Array): Promise<void> {
    const { ending } = this.script;
    if (this.isOver && ending === "closed") return this.close();
    if (this.isOver && ending === "silence") return;
    this.isBusy = true;
    const reply = await this.endpoint.answerLater(message, (work) => this.answer(work));
    this.isBusy = false;
    this.giveCues();
    if (reply) this.bytes$.next(encodeFrame(reply));
  }

  private async answer(work: Work): Promise<ReplyInit> {
    const { request } = work;
    if (this.isOver) throw new Refused(RefusalReason.NO_SESSION, "");
    if (isIncidental(request)) return DONE;
    const queue = queueOf(request);
    const taken = this.taken.get(queue) ?? 0;
    const turn = this.script.turns.get(queue)?.at(taken);
    if (!turn) {
      this.exhausted.add(this.nameOf(queue));
      throw new Refused(RefusalReason.UNREACHABLE, "the trace has no more");
    }
    if (gistOf(request) !== gistOf(turn.request)) {
      const asked = `The host asks ${this.nameOf(queue)} for ${bodyText(request)}`;
      this.options.onDifference(`${asked}. The trace has ${bodyText(turn.request)}.`);
    }
    await this.work(work, turn.tookMs);
    this.taken.set(queue, taken + 1);
    const { body } = turn.reply;
    return body ? { [body]: turn.reply[body] } : {};
  }

  /** Takes as long as the board did, and says so, lest the host give up. */
  private async work({ session, id }: Work, ms: number): Promise<void> {
    const { scheduler } = this.options;
    const notice = encodeFrame(encodeReply({ session, working: { id } }));
    const notices = interval(TIMEOUTS.workingMs, scheduler).subscribe(() =>
      this.bytes$.next(notice),
    );
    await firstValueFrom(timer(Math.max(ms, MIN_TURN_MS), scheduler));
    notices.unsubscribe();
  }

  private giveCues(): void {
    const isDue = ({ after }: Cue): boolean =>
      [...after].every(([queue, count]) => (this.taken.get(queue) ?? 0) >= count);
    const due = this.cues.filter(isDue);
    this.cues = this.cues.filter((cue) => !isDue(cue));
    for (const cue of due) {
      // A test must be in the queue before the unit's next check. All else answers to the last reply.
      const action = cue.command?.action;
      if (action === "test" || action === "diagnose") this.give(cue);
      else this.options.scheduler.schedule(() => this.give(cue));
    }
  }

  private give({ command, report }: Cue): void {
    const { session } = this.endpoint;
    if (command) this.options.onCommand(command);
    if (report) this.bytes$.next(encodeFrame(encodeReply({ session, report: report.report })));
  }
}
