/** Frames: a zero, the COBS form of a message and its CRC-32, and another zero. */
import { crc32 } from "./bytes.js";
import { cobsDecode, cobsEncode, maxEncodedLength } from "./cobs.js";

/** Every board takes messages of this size. */
export const MIN_MESSAGE_BYTES = 256;
/** No message in either direction is longer. */
export const MAX_MESSAGE_BYTES = 1024;
/** A reply's data may be this much shorter than the board's longest message, and still fit. */
export const REPLY_OVERHEAD_BYTES = 48;
const CRC_BYTES = 4;

export function encodeFrame(message: Uint8Array): Uint8Array {
  if (message.length === 0 || message.length > MAX_MESSAGE_BYTES) {
    throw new RangeError(`a message has 1 to ${MAX_MESSAGE_BYTES} bytes, not ${message.length}`);
  }
  const checked = Buffer.allocUnsafe(message.length + CRC_BYTES);
  checked.set(message);
  checked.writeUInt32LE(crc32(message), message.length);
  const stuffed = cobsEncode(checked);
  // From Node's pool: a socket would have to give any other small array a buffer of its own.
  const frame = Buffer.allocUnsafe(stuffed.length + 2);
  frame.set(stuffed, 1);
  frame[0] = frame[frame.length - 1] = 0;
  return frame;
}

/** Turns a byte stream into messages, in constant memory. Damage costs only the frame it hits. */
export class FrameParser {
  /** Bytes that were part of no valid frame. */
  discardedBytes = 0;
  private readonly pending: Uint8Array;
  private length = 0;
  private overflowed = false;

  constructor(private readonly maxMessageBytes: number = MAX_MESSAGE_BYTES) {
    this.pending = new Uint8Array(maxEncodedLength(maxMessageBytes + CRC_BYTES));
  }

  /** Bytes of a frame that has not ended yet. */
  get pendingBytes(): number {
    return this.length;
  }

  push(bytes: Uint8Array): Uint8Array[] {
    const messages: Uint8Array[] = [];
    for (let i = 0; i < bytes.length; i++) {
      if (bytes[i] === 0) {
        const message = this.endFrame();
        if (message) messages.push(message);
      } else if (this.length < this.pending.length) {
        this.pending[this.length++] = bytes[i];
      } else {
        this.overflowed = true;
        this.discardedBytes++;
      }
    }
    return messages;
  }

  private endFrame(): Uint8Array | undefined {
    const usable = this.length > 0 && !this.overflowed;
    const message = usable ? this.unwrap(this.pending.subarray(0, this.length)) : undefined;
    if (!message) this.discardedBytes += this.length;
    this.length = 0;
    this.overflowed = false;
    return message;
  }

  private unwrap(stuffed: Uint8Array): Uint8Array | undefined {
    const checked = cobsDecode(stuffed);
    if (!checked) return undefined;
    const end = checked.length - CRC_BYTES;
    if (end < 1 || end > this.maxMessageBytes) return undefined;
    const message = checked.subarray(0, end);
    const crc =
      checked[end] | (checked[end + 1] << 8) | (checked[end + 2] << 16) | (checked[end + 3] << 24);
    return crc >>> 0 === crc32(message) ? message : undefined;
  }
}
