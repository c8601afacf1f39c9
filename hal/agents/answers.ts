/** What every board's side in TypeScript needs to answer or refuse a request. */
import { MAX_MESSAGE_BYTES, REPLY_OVERHEAD_BYTES } from "../../firmware-protocol/codec/framing.js";
import { RefusalReason, type ReplyInit } from "../../firmware-protocol/codec/messages.js";

/** The most data that a reply holds. */
export const REPLY_BYTES = MAX_MESSAGE_BYTES - REPLY_OVERHEAD_BYTES;

export const DONE: ReplyInit = { done: {} };

/** A unit throws this before it has changed anything, unless the reason is `UNREACHABLE`. */
export class Refused extends Error {
  constructor(
    readonly reason: RefusalReason,
    detail: string,
  ) {
    super(detail);
  }
}

export function demand(condition: unknown, detail: string): asserts condition {
  if (!condition) throw new Refused(RefusalReason.BAD_ARGUMENT, detail);
}

/** Whether these are whole values of so many bits each, with their spare bits 0. */
export function areValues(bytes: Uint8Array, bits: number): boolean {
  const size = Math.ceil(bits / 8);
  const fits = (byte: number, i: number): boolean =>
    (i + 1) % size !== 0 || byte >> (bits - 8 * (size - 1)) === 0;
  return bytes.length % size === 0 && bytes.every(fits);
}
