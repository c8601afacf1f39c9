/**
 * How fast one direction of a line really is. A bridge or a radio may be far slower than the port before it.
 *
 * An exchange cannot be quicker than the bytes that went this way, so each one gives a speed that
 * the line has at least.
 */
import { bytesPerSecondAt } from "./link.js";

/** The slowest line that is allowed for where no slower one is stated. */
const SLOWEST_BAUD = 2400;
/** So that a line of that speed is still measured rightly when it has gaps between its bytes. */
const MARGIN = 2;

export class Pace {
  private readonly statedMsPerByte: number;
  private readonly slowestMsPerByte: number;
  private measuredMsPerByte: number | undefined;

  constructor(statedBytesPerSecond: number) {
    this.statedMsPerByte = 1000 / statedBytesPerSecond;
    this.slowestMsPerByte = Math.max(this.statedMsPerByte, 1000 / bytesPerSecondAt(SLOWEST_BAUD));
  }

  /** The time for so many bytes, as far as is known. */
  lineMs(bytes: number): number {
    const measured = Math.min(this.measuredMsPerByte ?? 0, MARGIN * this.slowestMsPerByte);
    return bytes * Math.max(this.statedMsPerByte, measured);
  }

  /** The time for so many bytes if the line has just become as slow as any. */
  slowestMs(bytes: number): number {
    return Math.max(this.lineMs(bytes), bytes * this.slowestMsPerByte);
  }

  /** An exchange that came in time. */
  noteTimely(bytes: number, tookMs: number): void {
    this.measuredMsPerByte = Math.min(this.measuredMsPerByte ?? Infinity, tookMs / bytes);
  }

  /** An exchange that was overdue, though nothing was lost. Earlier measurements no longer hold. */
  noteLate(bytes: number, tookMs: number): void {
    this.measuredMsPerByte = tookMs / bytes;
  }
}
