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
const MAX_UNITS = 256;

export class Session {
  /** What the board said of itself. */
  identity!: Identity;
  readonly units: UnitInfo[] = [];
  private readonly exchange: Exchange;
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;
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

  get ended(): boolean {
    return this.exchange.ended;
  }

  get counters(): LinkCounters {
    return this.exchange.counters;
  }

  /** Asks the board who it is. This changes nothing in any unit. */
  async handshake(): Promise<void> {
    const tries = Math.max(
      TIMEOUTS.attempts,
      (this.options.patienceMs ?? 0) / (TIMEOUTS.workMs + TIMEOUTS.slackMs),
    );
    const reply = await this.exchange.send({ hello: { version: PROTOCOL_VERSION } }, tries);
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
  request<K extends Operation>(operation: K, args: Arguments<K>, unit = 0): Promise<Answer<K>> {
    this.waiting++;
    const answer = this.queue.then(async () => {
      try {
        return answerOf(operation, await this.deliver({ unit, [operation]: args }));
      } finally {
        this.waiting--;
        this.idle = operation === "heartbeat";
      }
    });
    this.queue = answer.catch(() => undefined);
    return answer;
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
    if (this.idle && this.waiting === 0) this.request("heartbeat", {}).catch(() => undefined);
    this.idle = true;
  }

  private async deliver(request: RequestInit): Promise<Reply> {
    const encoded = encodeRequest(request);
    if (encoded.length <= this.chunkBytes) return this.send(request, encoded.length);
    if (encoded.length > this.identity.maxTransferBytes) {
      if (encoded.length <= this.maxChunkBytes) return this.send(request, encoded.length);
      throw new LinkError(
        "NOT_SUPPORTED",
        `A request of ${encoded.length} bytes does not fit the board's staging buffer of ` +
          `${this.identity.maxTransferBytes}. Enlarge the buffer in its firmware.`,
      );
    }
    for (let offset = 0; offset < encoded.length;) {
      const data = encoded.subarray(offset, offset + this.chunkBytes);
      answerOf("chunk", await this.send({ chunk: { offset, data } }, data.length));
      offset += data.length;
    }
    return this.exchange.send({ runStaged: { length: encoded.length, crc: crc32(encoded) } });
  }

  /** Short frames survive a noisy line, so their size falls with retries and then creeps back. */
  private async send(request: RequestInit, bytes: number): Promise<Reply> {
    const retriesBefore = this.counters.retries;
    const reply = await this.exchange.send(request);
    if (bytes > MIN_CHUNK_BYTES / 2) {
      this.chunkBytes =
        this.counters.retries > retriesBefore
          ? Math.max(MIN_CHUNK_BYTES, this.chunkBytes >>> 1)
          : Math.min(this.maxChunkBytes, this.chunkBytes + 8);
    }
    return reply;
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
