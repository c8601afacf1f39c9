/** A host that can say anything to a board, right or wrong, and holds it to each answer. */
import { crc32 } from "../../firmware-protocol/codec/bytes.js";
import { encodeFrame, MAX_MESSAGE_BYTES } from "../../firmware-protocol/codec/framing.js";
import {
  type Answer,
  ANSWERS,
  type Arguments,
  encodeRequest,
  type Identity,
  type Operation,
  PROTOCOL_VERSION,
  type Reply,
  type RequestInit,
} from "../../firmware-protocol/codec/messages.js";
import { TIMEOUTS } from "../../hal/link/timeouts.js";
import { type Random, randomNonzero } from "../methods/random.js";
import { describeReply, ensure, Silence, wireName } from "./rule.js";
import type { Heard, Wire } from "./wire.js";

export interface Header {
  session: number;
  id: number;
}

export const ATTEMPT_MS = TIMEOUTS.workMs + TIMEOUTS.slackMs;
/** As long as the controller keeps trying. */
const PATIENCE_MS = TIMEOUTS.attempts * ATTEMPT_MS;
/** Time for a board to drop a frame, before the next is sent. */
const SETTLE_MS = 30;
const CHUNK_BYTES = 192;

export class Probe {
  identity!: Identity;
  session = 0;
  id = 0;
  /** Late answers in these say nothing about the rule that is being checked. */
  private readonly pastSessions = new Set<number>();

  constructor(
    readonly wire: Wire,
    readonly random: Random,
  ) {}

  freshSession(): number {
    return Number(randomNonzero(this.random, 32));
  }

  /** Begins a new session. */
  async hello(version = PROTOCOL_VERSION): Promise<Identity> {
    if (this.session !== 0) this.pastSessions.add(this.session);
    [this.session, this.id] = [this.freshSession(), 0];
    const { reply } = await this.exchange(encodeFrame(this.encode({ hello: { version } })));
    return (this.identity = answerIn("hello", reply));
  }

  /** With the next id, unless the request names its own. */
  encode(request: RequestInit): Uint8Array {
    const id = request.id ?? ++this.id;
    return encodeRequest({ session: this.session, deadlineMs: TIMEOUTS.workMs, ...request, id });
  }

  /** Sends bytes once, and gives the answer, which must carry `header`. */
  async exchange(bytes: Uint8Array, { session, id }: Header = this): Promise<Heard> {
    const { wire } = this;
    wire.write(bytes);
    const heard = await this.awaitAnswer(
      PATIENCE_MS + wire.lineMs(bytes.length + MAX_MESSAGE_BYTES),
    );
    if (!heard) throw new Silence("No answer came.");
    const { reply } = heard;
    ensure(
      reply.session === session && reply.id === id,
      `It sent ${describeReply(reply)} with session ${reply.session} and id ${reply.id}, when session ${session} and id ${id} were due.`,
    );
    return heard;
  }

  /** Patience counts from the last time that the board said that it is working. */
  private async awaitAnswer(patienceMs: number): Promise<Heard | undefined> {
    const { wire } = this;
    const sentMs = wire.scheduler.now();
    const dueMs = (): number =>
      Math.min(Math.max(sentMs, wire.workingAtMs), sentMs + TIMEOUTS.longestWorkMs) + patienceMs;
    for (;;) {
      const untilMs = dueMs();
      const heard = await wire.next(untilMs);
      if (heard && !this.pastSessions.has(heard.reply.session)) return heard;
      if (!heard && dueMs() === untilMs) return undefined;
    }
  }

  /** A request in one frame, whatever it holds. */
  async send(request: RequestInit): Promise<Reply> {
    const frame = encodeFrame(this.encode(request));
    const header = { session: request.session ?? this.session, id: request.id ?? this.id };
    return (await this.exchange(frame, header)).reply;
  }

  /** A request of any length. */
  async deliver(request: RequestInit): Promise<Reply> {
    const inner = encodeRequest(request);
    const { maxMessageBytes, maxTransferBytes } = this.identity;
    const fits = inner.length + 16 <= maxMessageBytes;
    ensure(
      fits || inner.length <= maxTransferBytes,
      `A request of ${inner.length} bytes fits none of its buffers.`,
    );
    if (fits) return this.send(request);
    await this.stage(inner);
    return this.runStaged(inner);
  }

  async request<K extends Operation>(
    operation: K,
    args: Arguments<K>,
    unit = 0,
  ): Promise<Answer<K>> {
    return answerIn(operation, await this.deliver({ unit, [operation]: args }));
  }

  async stage(bytes: Uint8Array, chunkBytes = CHUNK_BYTES): Promise<void> {
    for (let offset = 0; offset < bytes.length; offset += chunkBytes)
      await this.request("chunk", { offset, data: bytes.subarray(offset, offset + chunkBytes) });
  }

  runStaged(bytes: Uint8Array): Promise<Reply> {
    return this.send({ runStaged: { length: bytes.length, crc: crc32(bytes) } });
  }

  /** Answers come in order, so one to these bytes would come before the heartbeat's. */
  async ensureIgnored(what: string, bytes: Uint8Array): Promise<void> {
    const { wire } = this;
    wire.write(bytes);
    const heard = await wire.next(wire.scheduler.now() + SETTLE_MS + wire.lineMs(bytes.length));
    ensure(!heard, `${what} was answered, with ${heard && describeReply(heard.reply)}.`);
    await this.request("heartbeat", {}).catch((error: Error) => {
      error.message = `${what} was sent, and then a heartbeat. ${error.message}`;
      throw error;
    });
  }
}

export function answerIn<K extends Operation>(operation: K, reply: Reply): Answer<K> {
  const body = reply[ANSWERS[operation]];
  ensure(body, `A sound ${wireName(operation)} got ${describeReply(reply)}.`);
  return body;
}
