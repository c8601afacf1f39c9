/**
 * Matches the bridge's replies to its requests.
 *
 * A reply has no delimiter and no number. But replies come in order, and each one's CRC depends on
 * its request. So a reply that is damaged, or a request that was dropped, shows as a wrong CRC.
 * After that the reader is out of step, and skips bytes until it has seen the replies to two
 * requests in a row. One would not do: among a thousand bytes, a 16-bit CRC often fits by chance.
 */
import {
  BRIDGE_REPLY_BYTES,
  decodeBridgeReply,
} from "../../../firmware-protocol/codec/bridge-frames.js";

export interface Awaited {
  crc: number;
  /** What it took to send, with any padding before it. */
  lineBytes: number;
  /** Where its value goes, if anybody wants it. */
  values?: number[];
}

export class ReplyReader {
  /** An earlier host may have left replies on the line. */
  inStep = false;
  /** Rises with every sign of life. Noise is none. */
  progress = 0;
  /** Sent, and not yet answered. */
  bytesInFlight = 0;
  private awaited: Awaited[] = [];
  private bytes: number[] = [];
  /** Bytes of replies that were on their way when the reader lost step. */
  private owedBytes = 0;

  expect(awaited: Awaited): void {
    this.awaited.push(awaited);
    this.bytesInFlight += awaited.lineBytes;
  }

  /** Forgets every request that is under way. */
  loseStep(): void {
    if (this.inStep) this.owedBytes = this.awaited.length * BRIDGE_REPLY_BYTES;
    this.inStep = false;
    this.awaited = [];
    this.bytes = [];
    this.bytesInFlight = 0;
  }

  /** False if these bytes made it lose step. */
  push(bytes: Uint8Array): boolean {
    let sound = true;
    for (const byte of bytes) {
      this.bytes.push(byte);
      if (!this.inStep) this.findStep();
      else if (this.bytes.length === BRIDGE_REPLY_BYTES && !this.takeReply()) sound = false;
    }
    return sound;
  }

  private takeReply(): boolean {
    const next = this.awaited.at(0);
    const value = next && decodeBridgeReply(this.bytes, 0, next.crc);
    if (value === undefined) {
      this.loseStep();
      return false;
    }
    next?.values?.push(value);
    this.settle(1);
    return true;
  }

  private findStep(): void {
    const { awaited, bytes } = this;
    if (this.owedBytes > 0) {
      this.owedBytes--;
      this.progress++;
    }
    if (bytes.length < 2 * BRIDGE_REPLY_BYTES) return;
    for (let i = 1; i < awaited.length; i++) {
      if (decodeBridgeReply(bytes, 0, awaited[i - 1].crc) === undefined) continue;
      if (decodeBridgeReply(bytes, BRIDGE_REPLY_BYTES, awaited[i].crc) === undefined) continue;
      this.inStep = true;
      this.settle(i + 1);
      return;
    }
    bytes.shift();
  }

  private settle(count: number): void {
    for (const { lineBytes } of this.awaited.splice(0, count)) this.bytesInFlight -= lineBytes;
    this.bytes = [];
    this.progress++;
  }
}
