/**
 * The cores' registers, through the UART bridge. Accesses go out back to back, up to a window.
 *
 * Nothing is sent again because time has passed, since a far end may be very slow. When the line is
 * quiet, the bus sends a probe, which is a read that nobody wants. A slow bridge answers it in its
 * turn. If a request was lost, the probe's reply comes in that request's place, and shows the loss.
 */
import { randomInt } from "node:crypto";
import { interval, type SchedulerLike, type Subscription } from "rxjs";
import {
  BRIDGE_REQUEST_BYTES,
  encodeBridgeRequest,
} from "../../../firmware-protocol/codec/bridge-frames.js";
import { RefusalReason } from "../../../firmware-protocol/codec/messages.js";
import type { Connection } from "../../link/link.js";
import { Refused } from "../answers.js";
import { ReplyReader } from "./replies.js";

export interface Access {
  address: number;
  /** What to write. Without it, this is a read. */
  data?: number;
  /**
   * It goes out at least so many bytes after the last access to this address. Bytes on the line
   * measure the far end's time, even when that is simulated.
   */
  spacingBytes?: number;
}

/** The bridge is gone, or has been silent for longer than the bus was told to wait. */
export class BridgeSilent extends Error {}

interface Batch {
  accesses: readonly Access[];
  sent: number;
  values: number[];
  resolve: (values: number[]) => void;
  reject: (error: BridgeSilent) => void;
}

/** At 1,000,000 baud, this covers twice the 16 ms for which a USB adapter holds bytes back. */
const MAX_WINDOW_BYTES = 4096;
const MIN_WINDOW_BYTES = 256;
/** Longer padding is broken up by probes, whose replies show progress and open the window. */
const MAX_PADDING_BYTES = 120;
const TICK_MS = 50;
const MAX_TICKS_BETWEEN_PROBES = 8;
/** After so long a silence, the probes that are unanswered are forgotten. */
const TICKS_TO_START_AFRESH = 400;
const MAX_FRUITLESS_TRIES = 16;

export class Bus {
  /** How long a silence may last before the accesses in hand fail with `BridgeSilent`. */
  patienceMs = Infinity;
  private readonly reader = new ReplyReader();
  private readonly subscription: Subscription;
  private ticker: Subscription | undefined;
  private batch: Batch | undefined;
  private windowBytes = MAX_WINDOW_BYTES;
  private outbox: Uint8Array[] = [];
  private sentBytes = 0;
  /** For each address that needs spacing, `sentBytes` at the end of its last access. */
  private readonly lastSentAt = new Map<number, number>();
  /** Every read carries a number of its own, so that no reply fits another read, even an earlier host's. */
  private serial = randomInt(2 ** 32);
  private quietTicks = 0;
  private progressAtTick = 0;

  constructor(
    private readonly connection: Connection,
    private readonly scheduler: SchedulerLike,
  ) {
    this.subscription = connection.bytes$.subscribe({
      next: (bytes) => this.receive(bytes),
      complete: () => this.giveUp(),
    });
  }

  /** Rises for as long as the bridge answers. */
  get progress(): number {
    return this.reader.progress;
  }

  /**
   * Sends each access once, and gives the values of those up to the first one in doubt. Any of the
   * rest may or may not have been carried out. One call must end before the next begins.
   */
  attempt(accesses: readonly Access[]): Promise<number[]> {
    if (this.subscription.closed) return Promise.reject(new BridgeSilent());
    return new Promise((resolve, reject) => {
      this.batch = { accesses, sent: 0, values: [], resolve, reject };
      this.quietTicks = 0;
      this.ticker = interval(TICK_MS, this.scheduler).subscribe(() => this.tick());
      if (!this.reader.inStep) this.probe();
      this.advance();
    });
  }

  /** For accesses that may be repeated, and of which none relies on an earlier one. */
  async transfer(accesses: readonly Access[]): Promise<number[]> {
    let values: number[] = [];
    let fruitlessTries = 0;
    while (values.length < accesses.length) {
      if (fruitlessTries === MAX_FRUITLESS_TRIES) {
        throw new Refused(RefusalReason.UNREACHABLE, "the line to the bridge damages too much");
      }
      const more = await this.attempt(accesses.slice(values.length));
      fruitlessTries = more.length > 0 ? 0 : fruitlessTries + 1;
      values = values.concat(more);
    }
    return values;
  }

  /** The next access to this address is spaced as if the last had just been sent. */
  spaceFromNow(address: number): void {
    this.lastSentAt.set(address, this.sentBytes);
  }

  private receive(bytes: Uint8Array): void {
    const sound = this.reader.push(bytes);
    const { batch } = this;
    if (!batch) return;
    const complete = batch.values.length === batch.accesses.length;
    if (sound || complete) this.advance();
    else this.cutShort(batch);
  }

  private cutShort(batch: Batch): void {
    // The damage may have begun a reply earlier, and passed that one's CRC by chance.
    batch.values.pop();
    // What follows damage is sent in vain, so a noisy line gets a short window.
    this.windowBytes = Math.max(MIN_WINDOW_BYTES, this.windowBytes / 2);
    this.takeBatch()?.resolve(batch.values);
  }

  private advance(): void {
    const { batch, reader } = this;
    if (!batch) return;
    if (batch.values.length === batch.accesses.length) {
      this.windowBytes = Math.min(MAX_WINDOW_BYTES, this.windowBytes + batch.sent);
      this.takeBatch()?.resolve(batch.values);
      return;
    }
    while (reader.inStep && reader.bytesInFlight < this.windowBytes) {
      if (batch.sent === batch.accesses.length) break;
      this.sendNext(batch);
    }
    this.flush();
  }

  private sendNext(batch: Batch): void {
    const access = batch.accesses[batch.sent];
    const { address, spacingBytes } = access;
    // An earlier host may have sent its last access just before this bus's first byte.
    const dueAt = (this.lastSentAt.get(address) ?? 0) + (spacingBytes ?? 0);
    const padding = Math.max(0, dueAt - this.sentBytes - BRIDGE_REQUEST_BYTES);
    if (padding > MAX_PADDING_BYTES) {
      this.send({ address: 0 }, MAX_PADDING_BYTES - BRIDGE_REQUEST_BYTES);
      return;
    }
    this.send(access, padding, batch.values);
    batch.sent++;
    if (spacingBytes !== undefined) this.lastSentAt.set(address, this.sentBytes);
  }

  private send({ address, data }: Access, padding: number, values?: number[]): void {
    this.serial = (this.serial + 1) >>> 0;
    const { bytes, crc } = encodeBridgeRequest(data !== undefined, address, data ?? this.serial);
    // The bridge ignores a zero between requests.
    if (padding > 0) this.outbox.push(new Uint8Array(padding));
    this.outbox.push(bytes);
    const lineBytes = padding + bytes.length;
    this.sentBytes += lineBytes;
    this.reader.expect({ crc, lineBytes, values });
  }

  /** Two reads, since it takes two replies to find step. */
  private probe(): void {
    this.send({ address: 0 }, 0);
    this.send({ address: 0 }, 0);
  }

  private flush(): void {
    if (this.outbox.length === 0) return;
    const bytes = Buffer.concat(this.outbox);
    this.outbox = [];
    this.connection.write(bytes);
  }

  /** Silence is counted in ticks, so that a host which was itself held up does not blame the bridge. */
  private tick(): void {
    const { batch, reader } = this;
    if (!batch) return;
    this.quietTicks = reader.progress === this.progressAtTick ? this.quietTicks + 1 : 0;
    this.progressAtTick = reader.progress;
    if (this.quietTicks * TICK_MS >= this.patienceMs) {
      this.giveUp();
    } else if (this.quietTicks === TICKS_TO_START_AFRESH) {
      reader.loseStep();
      this.cutShort(batch);
    } else if (this.quietTicks % MAX_TICKS_BETWEEN_PROBES === 1) {
      this.probe();
      this.flush();
    }
  }

  private giveUp(): void {
    this.reader.loseStep();
    this.takeBatch()?.reject(new BridgeSilent());
  }

  private takeBatch(): Batch | undefined {
    const { batch } = this;
    this.batch = undefined;
    this.ticker?.unsubscribe();
    return batch;
  }
}
