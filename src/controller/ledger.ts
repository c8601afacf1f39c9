/** What the controller and the publisher need of a journal. */
import type { BoardEvent } from "../messages/events.js";

export interface RecordKey {
  board: string;
  unit: string;
  hardware: string;
}

export interface StoredRecord extends RecordKey {
  value: object;
}

/** A board's own record belongs to no unit. */
export function boardKey(board: string): RecordKey {
  return { board, unit: "", hardware: "" };
}

export interface Ledger {
  /** The calendar time of the last event before this start; empty if there was none. */
  readonly timeAtStart: string;
  /** How long hosts have run on this journal. */
  serviceMs(): number;
  lastSeq(board: string): number;
  /** Empty if there is none. */
  recordOf<Value extends object>(key: RecordKey): Partial<Value>;
  /** Stores all of it or none. It does not throw: what the disk refuses is kept in memory. */
  write(event: BoardEvent | undefined, records: readonly StoredRecord[]): void;
}

/** The records alone, for what belongs to no board. */
export type Notebook = Pick<Ledger, "recordOf" | "write">;

/** An event and its place among all of a host's events. */
export interface Entry {
  id: number;
  event: BoardEvent;
}

export interface Outbox {
  /** The broker has taken every event up to this one, but for those listed as refused. */
  readonly acknowledged: number;
  acknowledge(id: number): void;
  after(id: number, limit: number): Entry[];
  recent(limit: number): BoardEvent[];
}

export interface JournalHealth {
  journal: "ok" | "memory-only";
  error?: string;
  /** Events that were let go before a broker had them. */
  droppedEvents: number;
  /** Where a damaged journal was put at this start. */
  setAside?: string;
}
