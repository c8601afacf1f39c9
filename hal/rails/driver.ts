/** What a back end must do: hold output pins at a level, and read analog inputs. */
import type { Observable } from "rxjs";

export interface PinDriver {
  /** Gives the cause, once, when the pins can no longer be trusted to be as they were set. */
  readonly lost$: Observable<string>;
  /** Makes the pin an output at this level, and resolves once it is. No other pin changes. */
  write(pin: number, level: number): Promise<void>;
  /** The levels that the pins must get if the host dies. It is told before any other level. */
  restAt?(levels: ReadonlyMap<number, number>): void;
  /** From 0 to 1 of full scale; undefined while there is no recent reading. */
  read(channel: number): number | undefined;
  close(): Promise<void>;
}

export interface PinBackEnd {
  /** Rejects with a message that has the remedy. */
  open(): Promise<PinDriver>;
}
