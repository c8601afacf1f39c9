/** Turns the bytes of one connection back into requests and replies. */
import { FrameParser } from "../../firmware-protocol/codec/framing.js";
import {
  decodeReply,
  decodeRequest,
  type Reply,
  type Request,
} from "../../firmware-protocol/codec/messages.js";

export interface SentRequest {
  type: "request";
  /** For `runStaged`, the request that the chunks made up, under the outer session and id. */
  request: Request;
  isRepeat: boolean;
}

export type Decoded =
  SentRequest | { type: "reply"; reply: Reply } | { type: "noise"; bytes: number };

export class Decoder {
  /** As the board has described them, by their numbers. */
  readonly unitNames = new Map<number, string>();
  private readonly toBoard = new FrameParser();
  private readonly fromBoard = new FrameParser();
  private chunks: Uint8Array[] = [];
  private last: Request | undefined;

  sent(bytes: Uint8Array): Decoded[] {
    return this.toBoard.push(bytes).flatMap((message) => {
      const request = decodeRequest(message);
      return request ? [this.follow(request)] : [];
    });
  }

  received(bytes: Uint8Array): Decoded[] {
    const { fromBoard, last } = this;
    const discardedBefore = fromBoard.discardedBytes;
    const decoded: Decoded[] = [];
    for (const message of fromBoard.push(bytes)) {
      const reply = decodeReply(message);
      decoded.push(reply ? { type: "reply", reply } : { type: "noise", bytes: message.length });
      if (reply?.unitInfo && reply.id === last?.id)
        this.unitNames.set(last.unit, reply.unitInfo.name);
    }
    const discarded = fromBoard.discardedBytes - discardedBefore;
    return discarded > 0 ? [{ type: "noise", bytes: discarded }, ...decoded] : decoded;
  }

  /** Whether a message belongs to the host's probes for a lost frame, which use another session. */
  isProbe({ session }: Request | Reply): boolean {
    return this.last !== undefined && session !== this.last.session;
  }

  private follow(request: Request): SentRequest {
    if (this.isProbe(request) && request.heartbeat)
      return { type: "request", request, isRepeat: false };
    if (this.last?.id === request.id)
      return { type: "request", request: this.last, isRepeat: true };
    const { chunk, runStaged, session, id } = request;
    if (chunk?.offset === 0) this.chunks = [];
    if (chunk) this.chunks.push(chunk.data);
    const staged = runStaged ? decodeRequest(Buffer.concat(this.chunks)) : undefined;
    this.last = staged ? Object.assign(staged, { session, id }) : request;
    return { type: "request", request: this.last, isRepeat: false };
  }
}
