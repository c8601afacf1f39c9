/** What the simulated board needs from each kind of unit. */
import {
  RefusalReason,
  type ReplyInit,
  type Request,
  type UnitInfoInit,
} from "../../firmware-protocol/codec/messages.js";
import { Refused } from "../agents/answers.js";

export { areValues, demand, DONE, Refused, REPLY_BYTES } from "../agents/answers.js";

/** Gives numbers in [0, 1). */
export type Random = () => number;

/** The user's application. It knows what its results should be, and counts the wrong ones. */
export interface Workload {
  readonly operations: number;
  readonly wrong: number;
  run(steps: number): void;
  /** Looks for damage that no operation has met yet. */
  audit?(): void;
  /** Starts from fresh data, as an application would once it is told of a fault. */
  restart(): void;
}

export interface SimUnit {
  readonly workload: Workload;
  describe(): Omit<UnitInfoInit, "name">;
  /** Undefined for a request that this kind of unit does not take. Throws `Refused`. */
  handle(request: Request): ReplyInit | undefined;
  /** Loses all that is volatile. Faults stay. */
  reboot(): void;
  elapse?(ms: number): void;
  /** A result to push, given once. */
  takeReport?(): Omit<NonNullable<ReplyInit["report"]>, "unit"> | undefined;
}

/** The simulated test logic does one operation, pattern or cycle in each tick of a 10 MHz clock. */
const STEPS_PER_MS = 10_000;

export function demandTime(request: Request, steps: number): void {
  if (steps > request.deadlineMs * STEPS_PER_MS) {
    throw new Refused(RefusalReason.DEADLINE, `needs ${Math.ceil(steps / STEPS_PER_MS)} ms`);
  }
}

export function randomWord(random: Random): number {
  return (random() * 2 ** 32) | 0;
}
