/** The host's side of the protocol: handshake, typed requests, chunking and heartbeats. */
import { interval, type Observable, type SchedulerLike, takeUntil } from "rxjs";
import { crc32 } from "../../firmware-protocol/codec/bytes.js";
import { MAX_MESSAGE_BYTES, MIN_MESSAGE_BYTES } from "../../firmware-protocol/codec/framing.js";
import {
  type Answer,
  ANSWERS,
  type Arguments,
  encodeRequest,
  type Identity,
  MAX_UNITS,
  type Operation,
  PROTOCOL_VERSION,
  RefusalReason,
  type Reply,
  type Report,
  type RequestInit,
  type UnitInfo,
} from "../../firmware-protocol/codec/messages.js";
import { Exchange, type LinkCounters } from "./exchange.js";
import { type Connection, type Link, LinkError } from "./link.js";
import { TIMEOUTS } from "./timeouts.js";

export interface SessionOptions {
  scheduler: SchedulerLike;
  /** A nonzero 32-bit number that no recent session with this board has used. */
  sessionId: number;
  /** How long to keep saying hello, since opening the port may have restarted the board. */
  patienceMs?: number;
}

/** Room for the longest header, and for a chunk's own fields. */
const HEADER_BYTES = 32;
const MIN_CHUNK_BYTES = 64;
export class Session {
  /** What the board said of itself. */
  identity!: Identity;
  readonly units: UnitInfo[] = [];
  private readonly exchange: Exchange;
  private busy = false;
  private readonly waiting: (() => void)[] = [];
  private idle = false;
  private chunkBytes = MIN_MESSAGE_BYTES - HEADER_BYTES;

  constructor(
    link: Link,
    private readonly connection: Connection,
    private readonly options: SessionOptions,
  ) {
    this.exchange = new Exchange(link, connection, options.scheduler, options.sessionId);
  }

  get reports$(): Observable<Report> {
    return this.exchange.reports$;
  }

  get lost$(): Observable<LinkError> {
    return this.exchange.lost$;
  }

  get counters(): LinkCounters {
    return this.exchange.counters;
  }

  /** The time that so many bytes take to reach the board, at the speed that the line has shown. */
  lineMs(bytes: number): number {
    return this.exchange.toBoard.lineMs(bytes);
  }

  /** Asks the board who it is. This changes nothing in any unit. */
  async handshake(): Promise<void> {
    const tries = Math.max(
      TIMEOUTS.attempts,
      (this.options.patienceMs ?? 0) / (TIMEOUTS.workMs + TIMEOUTS.slackMs),
    );
    const reply = await this.exchange.send(
      this.exchange.prepare({ hello: { version: PROTOCOL_VERSION } }),
      tries,
    );
    this.identity = checked(answerOf("hello", reply));
    this.chunkBytes = this.maxChunkBytes;
    for (let unit = 0; unit < this.identity.units; unit++) {
      this.units.push(await this.request("describe", {}, unit));
    }
    interval(TIMEOUTS.heartbeatMs, this.options.scheduler)
      .pipe(takeUntil(this.lost$))
      .subscribe(() => this.beat());
  }

  /** Requests go out one at a time, in the order they were made. */
  async request<K extends Operation>(
    operation: K,
    args: Arguments<K>,
    unit = 0,
  ): Promise<Answer<K>> {
    if (this.busy) await new Promise<void>((turn) => this.waiting.push(turn));
    this.busy = true;
    try {
      return answerOf(operation, await this.deliver(operation, args, unit));
    } finally {
      const next = this.waiting.shift();
      this.busy = next !== undefined;
      this.idle = operation === "heartbeat";
      next?.();
    }
  }

  close(
    cause: LinkError = new LinkError("LINK_CLOSED", "The host closed the link."),
  ): Promise<void> {
    this.exchange.end(cause);
    return this.connection.close();
  }

  private get maxChunkBytes(): number {
    return this.identity.maxMessageBytes - HEADER_BYTES;
  }

  private beat(): void {
    // A heartbeat that fails ends the session, and `lost$` tells of that.
    if (this.idle && !this.busy) this.request("heartbeat", {}).catch(() => undefined);
    this.idle = true;
  }

  private deliver<K extends Operation>(
    operation: K,
    args: Arguments<K>,
    unit: number,
  ): Promise<Reply> {
    const request: RequestInit = { unit };
    request[operation] = args;
    const whole = this.exchange.prepare(request);
    const { maxMessageBytes, maxTransferBytes } = this.identity;
    const preferred =
      whole.length > maxTransferBytes ? maxMessageBytes : this.chunkBytes + HEADER_BYTES;
    return whole.length <= preferred
      ? this.send(whole)
      : this.stage(encodeRequest({ unit, [operation]: args }));
  }

  private async stage(encoded: Uint8Array): Promise<Reply> {
    const { exchange, identity } = this;
    if (encoded.length > identity.maxTransferBytes) {
      throw new LinkError(
        "NOT_SUPPORTED",
        `A request of ${encoded.length} bytes does not fit the board's staging buffer of ` +
          `${identity.maxTransferBytes}. Enlarge the buffer in its firmware.`,
      );
    }
    for (let offset = 0; offset < encoded.length;) {
      const data = encoded.subarray(offset, offset + this.chunkBytes);
      answerOf("chunk", await this.send(exchange.prepare({ chunk: { offset, data } })));
      offset += data.length;
    }
    return this.send(
      exchange.prepare({ runStaged: { length: encoded.length, crc: crc32(encoded) } }),
    );
  }

  /** Short frames survive a noisy line, so their size falls with retries and then creeps back. */
  private send(prepared: Uint8Array): Promise<Reply> {
    if (prepared.length < MIN_CHUNK_BYTES) return this.exchange.send(prepared);
    const retriesBefore = this.counters.retries;
    return this.exchange.send(prepared).then((reply) => {
      this.chunkBytes =
        this.counters.retries > retriesBefore
          ? Math.max(MIN_CHUNK_BYTES, this.chunkBytes >>> 1)
          : Math.min(this.maxChunkBytes, this.chunkBytes + 8);
      return reply;
    });
  }
}

function answerOf<K extends Operation>(operation: K, reply: Reply): Answer<K> {
  if (reply.refusal) {
    const { reason, detail } = reply.refusal;
    throw new LinkError(
      reason === RefusalReason.NOT_SUPPORTED ? "NOT_SUPPORTED" : "BOARD_REFUSED",
      `The board refused ${operation}: ${RefusalReason[reason] ?? reason} ${JSON.stringify(detail)}.`,
    );
  }
  const body = reply[ANSWERS[operation]];
  if (!body) throw badReply(`${operation} was answered with ${reply.body ?? "nothing"}`);
  return body;
}

/** For a reply that is well formed but is not a whole answer to what was asked. */
export function badReply(problem: string): LinkError {
  return new LinkError(
    "BAD_REPLY",
    `The board broke the protocol: ${problem}. Check its firmware.`,
  );
}

function checked(identity: Identity): Identity {
  const { version, maxMessageBytes, units } = identity;
  if (version !== PROTOCOL_VERSION) {
    throw new LinkError(
      "NOT_SUPPORTED",
      `The board speaks protocol ${version} and this host ${PROTOCOL_VERSION}. Upgrade the older one.`,
    );
  }
  if (maxMessageBytes < MIN_MESSAGE_BYTES || maxMessageBytes > MAX_MESSAGE_BYTES) {
    throw badReply(`it gives ${maxMessageBytes} bytes as its longest message`);
  }
  if (units > MAX_UNITS) throw badReply(`it claims ${units} units`);
  return identity;
}
