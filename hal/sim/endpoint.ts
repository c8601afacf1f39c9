/** The board's side of the session rules: who may ask, what is a retry, and staged requests. */
import { crc32 } from "../../firmware-protocol/codec/bytes.js";
import {
  decodeRequest,
  encodeReply,
  RefusalReason,
  type ReplyInit,
  type Request,
} from "../../firmware-protocol/codec/messages.js";
import { DONE, Refused } from "./unit.js";

export class Endpoint {
  /** 0 until a host has said hello. */
  session = 0;
  private lastId = 0;
  private lastReply: Uint8Array | undefined;
  private readonly staging: Uint8Array;
  private staged = 0;

  constructor(
    stagingBytes: number,
    private readonly execute: (request: Request) => ReplyInit,
  ) {
    this.staging = new Uint8Array(stagingBytes);
  }

  /** The reply to a message, or undefined where the rules say to stay silent. */
  answer(message: Uint8Array): Uint8Array | undefined {
    const request = decodeRequest(message);
    if (!request || request.session === 0 || request.id === 0) return undefined;
    const { session, id } = request;
    if (session !== this.session) {
      if (!request.hello) {
        return encodeReply({ session, id, refusal: { reason: RefusalReason.NO_SESSION } });
      }
      this.session = session;
      this.lastId = 0;
      this.staged = 0;
    }
    if (id < this.lastId) return undefined;
    if (id > this.lastId) {
      this.lastId = id;
      this.lastReply = encodeReply({ session, id, ...this.carryOut(request) });
    }
    return this.lastReply;
  }

  private carryOut(request: Request): ReplyInit {
    try {
      if (request.chunk) return this.stage(request.chunk.offset, request.chunk.data);
      if (!request.runStaged) return this.execute(request);
      const inner = this.unstage(request.runStaged.length, request.runStaged.crc);
      inner.deadlineMs = request.deadlineMs;
      return this.execute(inner);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      return { refusal: { reason: error.reason, detail: error.message } };
    }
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
