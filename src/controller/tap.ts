/** A way to watch all that a board's controller is given and does, so that it can be done again. */
import type { Link } from "../../hal/link/link.js";
import type { Command } from "../messages/commands.js";
import type { BoardEvent } from "../messages/events.js";
import type { Random } from "../methods/random.js";
import type { StoredRecord } from "./ledger.js";

export interface TapStart {
  phase: number;
  serviceMs: number;
  records: StoredRecord[];
}

export interface BoardTap {
  /** What a unit, or with none the board, draws from in place of the environment's source. */
  randomFor(unit?: string): Random | undefined;
  /** What a unit reads in place of the environment's clock. */
  nowFor(unit: string): (() => number) | undefined;
  /** Whether a unit's scheduled checks must wait. */
  holds?(unit: string): boolean;
  tapped?(link: Link): Link;
  start?(start: TapStart): void;
  /** Called as it takes effect: for a job, when that unit's turn has come. */
  command?(command: Command): void;
  event?(event: BoardEvent): void;
  passed?(unit: string): void;
  stop?(): void;
}
