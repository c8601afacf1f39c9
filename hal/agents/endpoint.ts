/** The board's side of the session rules: who may ask, what is a retry, and staged requests. */
import { crc32 } from "../../firmware-protocol/codec/bytes.js";
import {
  decodeRequest,
  encodeReply,
  RefusalReason,
  type ReplyInit,
  type Request,
} from "../../firmware-protocol/codec/messages.js";
import { DONE, Refused } from "./answers.js";

/** A request that is new, and for the board itself to carry out. */
export interface Work {
  session: number;
  id: number;
  /** For `run_staged`, the request that was staged. */
  request: Request;
}

/** With neither, the rules say to stay silent. */
interface Admission {
  reply?: Uint8Array;
  work?: Work;
}

export class Endpoint {
  /** 0 until a host has said hello. */
  session = 0;
  private lastId = 0;
  private lastReply: Uint8Array | undefined;
  private readonly staging: Uint8Array;
  private staged = 0;

  constructor(stagingBytes: number) {
    this.staging = new Uint8Array(stagingBytes);
  }

  /** The reply to a message, or undefined where the rules say to stay silent. */
  answer(message: Uint8Array, execute: (request: Request) => ReplyInit): Uint8Array | undefined {
    const { reply, work } = this.admit(message);
    if (!work) return reply;
    try {
      return this.remember(execute(work.request));
    } catch (error) {
      return this.remember(refusalFor(error));
    }
  }

  /** The same for a board that takes time. It must not be given a message while it has one. */
  async answerLater(
    message: Uint8Array,
    execute: (work: Work) => Promise<ReplyInit>,
  ): Promise<Uint8Array | undefined> {
    const { reply, work } = this.admit(message);
    if (!work) return reply;
    return this.remember(await execute(work).catch(refusalFor));
  }

  private admit(message: Uint8Array): Admission {
    const request = decodeRequest(message);
    if (!request || request.session === 0 || request.id === 0) return {};
    const { session, id } = request;
    if (session !== this.session) {
      if (!request.hello) {
        const refusal = { reason: RefusalReason.NO_SESSION };
        return { reply: encodeReply({ session, id, refusal }) };
      }
      this.session = session;
      this.lastId = 0;
      this.staged = 0;
    }
    if (id < this.lastId) return {};
    if (id === this.lastId) return { reply: this.lastReply };
    this.lastId = id;
    this.lastReply = undefined;
    try {
      const { chunk, runStaged } = request;
      if (chunk) return { reply: this.remember(this.stage(chunk.offset, chunk.data)) };
      if (!runStaged) return { work: { session, id, request } };
      const inner = this.unstage(runStaged.length, runStaged.crc);
      inner.deadlineMs = request.deadlineMs;
      return { work: { session, id, request: inner } };
    } catch (error) {
      return { reply: this.remember(refusalFor(error)) };
    }
  }

  private remember(body: ReplyInit): Uint8Array {
    this.lastReply = encodeReply({ session: this.session, id: this.lastId, ...body });
    // A board that says that it has restarted has no session any more.
    if (body.refusal?.reason === RefusalReason.NO_SESSION) this.session = 0;
    return this.lastReply;
  }

  private stage(offset: number, data: Uint8Array): ReplyInit {
    if ((offset !== 0 && offset !== this.staged) || offset + data.length > this.staging.length) {
      throw new Refused(RefusalReason.BAD_TRANSFER, "the chunk is out of place");
    }
    this.staging.set(data, offset);
    this.staged = offset + data.length;
    return DONE;
  }

  private unstage(length: number, crc: number): Request {
    const bytes = this.staging.slice(0, this.staged);
    this.staged = 0;
    const inner = bytes.length === length && crc32(bytes) === crc && decodeRequest(bytes);
    if (!inner || inner.hello || inner.chunk || inner.runStaged) {
      throw new Refused(RefusalReason.BAD_TRANSFER, "the buffer holds no whole request");
    }
    return inner;
  }
}

function refusalFor(error: unknown): ReplyInit {
  if (!(error instanceof Refused)) throw error;
  return { refusal: { reason: error.reason, detail: error.message } };
}
