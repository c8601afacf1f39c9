/** A byte pipe to one board. Serial ports, TCP and the simulator all look like this. */
import type { Observable } from "rxjs";

export interface Link {
  /** For messages, such as "serial port /dev/ttyUSB0". */
  readonly name: string;
  /** Bytes that the line carries in a second; timeouts allow for it. */
  readonly bytesPerSecond: number;
  /** Rejects with a `LinkError`. */
  open(): Promise<Connection>;
}

export interface Connection {
  /** Completes when the connection ends, for whatever reason. It never errors. The bytes may be overwritten once they are handled. */
  readonly bytes$: Observable<Uint8Array>;
  /** Does not wait, and drops the bytes if the connection has ended. */
  write(bytes: Uint8Array): void;
  close(): Promise<void>;
}

export type LinkErrorCode =
  | "LINK_MISSING"
  | "LINK_BUSY"
  | "LINK_FORBIDDEN"
  | "LINK_FAILED"
  | "LINK_CLOSED"
  | "LINK_TIMEOUT"
  | "TAKEN_DOWN"
  | "POWER_CUT"
  | "BUILD_FAILED"
  | "LOAD_FAILED"
  | "NEVER_IDLE"
  | "BOARD_REBOOTED"
  | "BOARD_REFUSED"
  | "NOT_SUPPORTED"
  | "BAD_REPLY";

/** Trouble between host and board. It says nothing about the silicon. */
export class LinkError extends Error {
  constructor(
    readonly code: LinkErrorCode,
    message: string,
  ) {
    super(message);
    this.name = "LinkError";
  }
}

/** A start bit, eight data bits and a stop bit. */
export function bytesPerSecondAt(baud: number): number {
  return baud / 10;
}
