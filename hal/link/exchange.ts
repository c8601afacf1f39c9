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
import { TIMEOUTS } from "./timeouts.js";

interface Pending {
  id: number;
  frame: Uint8Array;
  attempts: number;
  limit: number;
  sentMs: number;
  dueMs: number;
  resolve: (reply: Reply) => void;
  reject: (error: LinkError) => void;
}

export interface LinkCounters {
  retries: number;
  /** Valid frames that answered no open request. */
  strays: number;
  discardedBytes: number;
}

const LAST_ID = 0xffff_ffff;

export class Exchange {
  readonly reports$ = new Subject<Report>();
  /** Gives the first cause once the exchange has ended, also to late subscribers. */
  readonly lost$ = new AsyncSubject<LinkError>();
  private readonly parser = new FrameParser();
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
    connection.bytes$.subscribe({
      next: (bytes) => this.parser.push(bytes).forEach((message) => this.receive(message)),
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
        attempts: 0,
        limit,
        sentMs: this.scheduler.now(),
        dueMs: 0,
        resolve,
        reject,
      };
      this.attempt(this.pending);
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

  private attempt(pending: Pending): void {
    if (pending.attempts >= pending.limit) return this.end(this.silence());
    if (pending.attempts++ > 0) this.retries++;
    this.awaitReply(pending);
    this.connection.write(pending.frame);
  }

  private awaitReply(pending: Pending): void {
    const lineMs = ((pending.frame.length + MAX_MESSAGE_BYTES) * 1000) / this.link.bytesPerSecond;
    pending.dueMs = this.scheduler.now() + lineMs + TIMEOUTS.workMs + TIMEOUTS.slackMs;
    this.setAlarm(pending.dueMs);
  }

  /** The board has the request and is making progress, so its silence counts from now. */
  private waitOn(id: number): void {
    const { pending } = this;
    if (pending?.id !== id) return;
    if (this.scheduler.now() - pending.sentMs > TIMEOUTS.longestWorkMs) return;
    pending.attempts = 1;
    this.awaitReply(pending);
  }

  /** Nearly every request is answered in time, so one timer serves many and is seldom moved. */
  private setAlarm(atMs: number): void {
    if (this.alarm && this.alarm.atMs <= atMs) return;
    this.alarm?.timer.unsubscribe();
    const ring = (): void => {
      const { pending } = this;
      this.alarm = undefined;
      if (pending && pending.dueMs > atMs) this.setAlarm(pending.dueMs);
      else if (pending) this.attempt(pending);
    };
    this.alarm = {
      atMs,
      timer: this.scheduler.schedule(ring, Math.max(0, atMs - this.scheduler.now())),
    };
  }

  private receive(message: Uint8Array): void {
    const reply = decodeReply(message);
    if (reply?.session !== this.session) {
      this.strays++;
    } else if (reply.id === 0 && reply.report) {
      this.reports$.next(reply.report);
    } else if (reply.id === 0 && reply.working) {
      this.waitOn(reply.working.id);
    } else if (reply.id !== this.pending?.id) {
      this.strays++;
    } else if (reply.refusal?.reason === RefusalReason.NO_SESSION) {
      this.end(new LinkError("BOARD_REBOOTED", "The board restarted, or has another host."));
    } else {
      this.answered = true;
      this.takePending()?.resolve(reply);
    }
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
