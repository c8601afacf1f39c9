/** A board's bytes with nothing forgiven: no retry, and a note of every frame that is not right. */
import { firstValueFrom, merge, type SchedulerLike, Subject, timer } from "rxjs";
import { FrameParser } from "../../firmware-protocol/codec/framing.js";
import { decodeReply, type Reply } from "../../firmware-protocol/codec/messages.js";
import type { Connection, Link } from "../../hal/link/link.js";
import { Broken } from "./rule.js";

export interface Heard {
  reply: Reply;
  message: Uint8Array;
}

export class Wire {
  closed = false;
  /** When the board last said that it is still working on a request. */
  workingAtMs = -Infinity;
  /** All of these count from the first sound frame, so a boot banner is no offence. */
  readonly seen = { longest: 0, withoutLeadingZero: 0, undecodable: 0, discardedBytes: 0 };
  private readonly parser = new FrameParser();
  private readonly inbox: Heard[] = [];
  private readonly changed$ = new Subject<void>();
  private zeros = 0;

  constructor(
    private readonly link: Link,
    private readonly connection: Connection,
    readonly scheduler: SchedulerLike,
  ) {
    connection.bytes$.subscribe({
      next: (bytes) => bytes.forEach((byte) => this.take(byte)),
      complete: () => {
        this.closed = true;
        this.changed$.next();
      },
    });
  }

  /** Bytes that have formed no frame, since the link was opened. */
  get noise(): number {
    return this.parser.discardedBytes + this.parser.pendingBytes;
  }

  lineMs(bytes: number): number {
    return (1000 * bytes) / this.link.bytesPerSecond;
  }

  write(bytes: Uint8Array): void {
    this.connection.write(bytes);
  }

  async pause(ms: number): Promise<void> {
    await firstValueFrom(timer(ms, this.scheduler));
  }

  /** The next frame that is no report and no `working`, or undefined if none comes by `untilMs`. */
  async next(untilMs: number): Promise<Heard | undefined> {
    while (this.inbox.length === 0) {
      const leftMs = untilMs - this.scheduler.now();
      if (this.closed) throw new Broken("The board closed the link.");
      if (leftMs <= 0) return undefined;
      await firstValueFrom(merge(this.changed$, timer(leftMs, this.scheduler)));
    }
    return this.inbox.shift();
  }

  private take(byte: number): void {
    const { parser, seen } = this;
    const [started, discarded] = [seen.longest > 0, parser.discardedBytes];
    if (started && byte !== 0 && this.zeros === 1) seen.withoutLeadingZero++;
    this.zeros = byte === 0 ? this.zeros + 1 : 0;
    const [message] = parser.push(Uint8Array.of(byte));
    if (started) seen.discardedBytes += parser.discardedBytes - discarded;
    if (!message) return;
    const reply = decodeReply(message);
    seen.longest = Math.max(seen.longest, message.length);
    if (!reply) seen.undecodable++;
    // A line that echoes gives a request back, which reads as a reply with nothing in it.
    const isEcho = !reply?.body && reply?.session === 0;
    if (reply?.id === 0 && reply.working) {
      this.workingAtMs = this.scheduler.now();
      return;
    }
    if (!reply || isEcho || (reply.id === 0 && reply.report)) return;
    this.inbox.push({ reply, message });
    this.changed$.next();
  }
}
