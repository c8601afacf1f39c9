/** One request and its reply, over a line that may lose, damage or delay either. */
import { AsyncSubject, type SchedulerLike, Subject, type Subscription } from "rxjs";
import {
  encodeFrame,
  FrameParser,
  MAX_MESSAGE_BYTES,
} from "../../firmware-protocol/codec/framing.js";
import {
  decodeReply,
  encodeRequest,
  RefusalReason,
  type Reply,
  type Report,
  type RequestInit,
} from "../../firmware-protocol/codec/messages.js";
import { type Connection, type Link, LinkError } from "./link.js";
import { Pace } from "./pace.js";
import { TIMEOUTS } from "./timeouts.js";

interface Pending {
  id: number;
  frame: Uint8Array;
  /** How often the frame has been sent. */
  copies: number;
  /** Waits that have run out, and how many may. */
  silences: number;
  limit: number;
  sentMs: number;
  lastCopyMs: number;
  dueMs: number;
  /** When the first wait was to end. */
  firstDueMs: number;
  /** How much longer it may still be waited for while bytes keep coming. */
  graceMs: number;
  /** The board has said that it is working, so the time says nothing of the line. */
  isSlowWork: boolean;
  resolve: (reply: Reply) => void;
  reject: (error: LinkError) => void;
}

/** A request that has been answered. The time counts from its first copy. */
interface Answered {
  id: number;
  requestBytes: number;
  replyBytes: number;
  tookMs: number;
}

export interface LinkCounters {
  retries: number;
  /** Valid frames that answered no open request. */
  strays: number;
  discardedBytes: number;
}

const LAST_ID = 0xffff_ffff;
/** What a frame adds to a short message. */
const FRAMING_BYTES = 7;

export class Exchange {
  readonly reports$ = new Subject<Report>();
  /** Gives the first cause once the exchange has ended, also to late subscribers. */
  readonly lost$ = new AsyncSubject<LinkError>();
  readonly toBoard: Pace;
  private readonly fromBoard: Pace;
  private readonly parser = new FrameParser();
  /** The last request that was sent more than once. */
  private repeated: Answered | undefined;
  private lastProbe = 0;
  /** Probes up to this one were sent before the last copy of a request, and say nothing of it. */
  private lastStaleProbe = 0;
  private pending: Pending | undefined;
  private loss: LinkError | undefined;
  private alarm: { atMs: number; timer: Subscription } | undefined;
  private lastId = 0;
  private answered = false;
  private retries = 0;
  private strays = 0;

  constructor(
    private readonly link: Link,
    private readonly connection: Connection,
    private readonly scheduler: SchedulerLike,
    private readonly session: number,
  ) {
    this.toBoard = new Pace(link.bytesPerSecond);
    this.fromBoard = new Pace(link.bytesPerSecond);
    connection.bytes$.subscribe({
      next: (bytes) => this.hear(bytes),
      complete: () =>
        this.end(new LinkError("LINK_CLOSED", `${link.name} closed. Check the cable.`)),
    });
  }

  get counters(): LinkCounters {
    const { retries, strays, parser } = this;
    return { retries, strays, discardedBytes: parser.discardedBytes };
  }

  /** Gives the request the next header, and encodes it. Only the last one prepared may be sent. */
  prepare(request: RequestInit): Uint8Array {
    request.session = this.session;
    request.id = this.lastId + 1;
    request.deadlineMs = TIMEOUTS.workMs;
    return encodeRequest(request);
  }

  /** The caller waits for each reply before it sends again. A retry repeats the same frame. */
  send(prepared: Uint8Array, limit: number = TIMEOUTS.attempts): Promise<Reply> {
    if (this.lastId === LAST_ID) {
      this.end(new LinkError("LINK_CLOSED", "The session ran out of request ids."));
    }
    if (this.loss) return Promise.reject(this.loss);
    const frame = encodeFrame(prepared);
    return new Promise((resolve, reject) => {
      this.pending = {
        id: ++this.lastId,
        frame,
        copies: 0,
        silences: 0,
        limit,
        sentMs: this.scheduler.now(),
        lastCopyMs: 0,
        dueMs: 0,
        firstDueMs: 0,
        graceMs: this.fromBoard.slowestMs(MAX_MESSAGE_BYTES),
        isSlowWork: false,
        resolve,
        reject,
      };
      this.sendCopy(this.pending);
    });
  }

  end(cause: LinkError): void {
    if (this.loss) return;
    this.loss = cause;
    this.alarm?.timer.unsubscribe();
    this.takePending()?.reject(cause);
    void this.connection.close();
    this.reports$.complete();
    this.lost$.next(cause);
    this.lost$.complete();
  }

  private sendCopy(pending: Pending): void {
    if (pending.copies++ > 0) this.retries++;
    pending.lastCopyMs = this.scheduler.now();
    this.lastStaleProbe = this.lastProbe;
    this.awaitReply(pending);
    this.connection.write(pending.frame);
  }

  /** A second copy of a frame that is still on its way would only delay the reply. */
  private onSilence(pending: Pending): void {
    const { frame, sentMs, lastCopyMs, limit } = pending;
    const crossedIfSentBy = this.scheduler.now() - this.toBoard.slowestMs(frame.length);
    pending.silences++;
    if (pending.silences >= limit && sentMs <= crossedIfSentBy) this.end(this.silence());
    else if (lastCopyMs > crossedIfSentBy) this.sendProbe(pending);
    else this.sendCopy(pending);
  }

  /**
   * A short request from another session, which every board refuses and forgets. It queues behind
   * the frame, so if its refusal comes first, the frame or its reply was lost.
   */
  private sendProbe(pending: Pending): void {
    const probe = { session: this.probeSession, id: ++this.lastProbe, heartbeat: {} };
    this.awaitReply(pending);
    this.connection.write(encodeFrame(encodeRequest(probe)));
  }

  private get probeSession(): number {
    return (this.session % LAST_ID) + 1;
  }

  private onProbeRefused(id: number): void {
    const { pending } = this;
    if (!pending || id <= this.lastStaleProbe) return;
    // The line works, so only the copies count.
    pending.silences = pending.copies;
    if (pending.silences < pending.limit) this.sendCopy(pending);
    else this.end(this.silence());
  }

  private awaitReply(pending: Pending): void {
    const lineMs =
      this.toBoard.lineMs(pending.frame.length) + this.fromBoard.lineMs(MAX_MESSAGE_BYTES);
    pending.dueMs = this.scheduler.now() + lineMs + TIMEOUTS.workMs + TIMEOUTS.slackMs;
    if (pending.firstDueMs === 0) pending.firstDueMs = pending.dueMs;
    this.setAlarm(pending.dueMs);
  }

  /** The board has the request and is making progress, so its silence counts from now. */
  private waitOn(id: number): void {
    const { pending } = this;
    if (pending?.id !== id) return;
    if (this.scheduler.now() - pending.sentMs > TIMEOUTS.longestWorkMs) return;
    pending.silences = 0;
    pending.isSlowWork = true;
    this.awaitReply(pending);
  }

  /** A reply that has begun is heard out, within a bound, as the bytes may be only noise. */
  private waitForTheRest(pending: Pending): void {
    const wantedMs = this.scheduler.now() + TIMEOUTS.slackMs - pending.dueMs;
    const moreMs = Math.max(0, Math.min(wantedMs, pending.graceMs));
    pending.graceMs -= moreMs;
    pending.dueMs += moreMs;
  }

  /** Nearly every request is answered in time, so one timer serves many and is seldom moved. */
  private setAlarm(atMs: number): void {
    if (this.alarm && this.alarm.atMs <= atMs) return;
    this.alarm?.timer.unsubscribe();
    const ring = (): void => {
      const { pending } = this;
      this.alarm = undefined;
      if (pending && pending.dueMs > atMs) this.setAlarm(pending.dueMs);
      else if (pending) this.onSilence(pending);
    };
    this.alarm = {
      atMs,
      timer: this.scheduler.schedule(ring, Math.max(0, atMs - this.scheduler.now())),
    };
  }

  private hear(bytes: Uint8Array): void {
    for (const message of this.parser.push(bytes)) this.receive(message);
    if (this.pending && this.parser.pendingBytes > 0) this.waitForTheRest(this.pending);
  }

  private receive(message: Uint8Array): void {
    const reply = decodeReply(message);
    if (reply?.session === this.probeSession && reply.refusal) {
      this.onProbeRefused(reply.id);
    } else if (reply?.session !== this.session) {
      this.strays++;
    } else if (reply.id === 0 && reply.report) {
      this.reports$.next(reply.report);
    } else if (reply.id === 0 && reply.working) {
      this.waitOn(reply.working.id);
    } else if (reply.id !== this.pending?.id) {
      this.strays++;
      this.onOldReply(reply.id);
    } else if (reply.refusal?.reason === RefusalReason.NO_SESSION) {
      this.end(new LinkError("BOARD_REBOOTED", "The board restarted, or has another host."));
    } else {
      this.answered = true;
      this.measure(this.pending, message.length + FRAMING_BYTES);
      this.takePending()?.resolve(reply);
    }
  }

  private measure(pending: Pending, replyBytes: number): void {
    const nowMs = this.scheduler.now();
    const requestBytes = pending.frame.length;
    const tookMs = nowMs - pending.sentMs;
    const answered = { id: pending.id, requestBytes, replyBytes, tookMs };
    if (pending.isSlowWork) return;
    if (pending.copies > 1) {
      // It is not yet known whether the first copy was lost or late.
      this.repeated = answered;
    } else if (nowMs > pending.firstDueMs) {
      this.noteLate(answered);
    } else {
      this.toBoard.noteTimely(requestBytes, tookMs);
      this.fromBoard.noteTimely(replyBytes, tookMs);
    }
  }

  private noteLate({ requestBytes, replyBytes, tookMs }: Answered): void {
    this.toBoard.noteLate(requestBytes, tookMs);
    this.fromBoard.noteLate(replyBytes, tookMs);
  }

  /** A second reply shows that a request was repeated too soon. More may be queued before the next. */
  private onOldReply(id: number): void {
    const { repeated, pending } = this;
    if (repeated?.id !== id) return;
    this.repeated = undefined;
    this.noteLate(repeated);
    if (pending) this.awaitReply(pending);
  }

  private takePending(): Pending | undefined {
    const { pending } = this;
    this.pending = undefined;
    return pending;
  }

  private silence(): LinkError {
    const noise = this.parser.discardedBytes + this.parser.pendingBytes;
    const advice =
      !this.answered && noise > 0
        ? `${noise} bytes came that form no frame: check the baud rate and the board's image.`
        : "Check the board's power and cable.";
    return new LinkError("LINK_TIMEOUT", `No answer on ${this.link.name}. ${advice}`);
  }
}
