/**
 * Events, records and the outbox. Everything is known in memory and written through to the disk,
 * so when the disk refuses, the controller carries on and the journal catches up later.
 */
import type { BoardRecord } from "../controller/records.js";
import type { BoardEvent } from "../messages/events.js";
import {
  boardKey,
  type Entry,
  type JournalHealth,
  type Ledger,
  type Outbox,
  type RecordKey,
  type StoredRecord,
} from "../controller/ledger.js";
import { journalPath, lockFolder, type Opened, openFolder } from "./opening.js";
import { SpareCopy } from "./spare-copy.js";
import { IN_MEMORY } from "./sqlite-file.js";
import { type Counters, NO_COUNTERS, Store, type Summary } from "./store.js";

export interface JournalOptions {
  /** Monotonic milliseconds. */
  now: () => number;
  /** The oldest events beyond this many are let go. */
  maxEvents?: number;
  /** The host's boards, which are marked if the journal turns out to be damaged. */
  boards?: readonly string[];
}

const MAX_UNWRITTEN = 10_000;
const RETRY_MS = 5000;
const COPY_MS = 10_000;
/** With nothing else to write, only the service time is saved, and seldom: the disk may be flash. */
const IDLE_SAVE_MS = 600_000;
/** The copy may lag the journal that was lost, so each board's seq leaps past any that it gave out. */
const SEQ_LEAP = 10_000;

const keyOf = ({ board, unit, hardware }: RecordKey): string =>
  JSON.stringify([board, unit, hardware]);

export class Journal implements Ledger, Outbox {
  readonly timeAtStart: string;
  private store: Store | undefined;
  private error: string | undefined;
  private counters: Counters = NO_COUNTERS;
  private readonly serviceOffsetMs: number;
  private readonly seqs = new Map<string, number>();
  private readonly records = new Map<string, StoredRecord>();
  /** What the store does not have yet. */
  private readonly unwritten = {
    boards: new Set<string>(),
    keys: new Set<string>(),
    entries: [] as Entry[],
  };
  private saved = { atMs: -Infinity, counters: NO_COUNTERS };
  private copied = { atMs: -Infinity, generation: -1 };

  private constructor(
    private readonly opened: Opened,
    private readonly options: JournalOptions,
    private readonly disk?: { folder: string; copy: SpareCopy; lock?: { close(): void } },
  ) {
    this.store = opened.store;
    this.error = opened.error;
    this.adopt(opened.summary);
    this.unwritten.entries = opened.unsent;
    this.recover(disk?.copy.read());
    this.timeAtStart = this.counters.lastTime;
    this.serviceOffsetMs = this.counters.serviceMs - options.now();
    this.save();
    // Twice, so that both files have their room on the disk before it can fill.
    for (let slot = 0; slot < 2; slot++) this.copy();
  }

  static inMemory(options: JournalOptions): Journal {
    const store = Store.open(IN_MEMORY);
    return new Journal({ store, summary: store.load(), unsent: [] }, options);
  }

  /** Only one controller at a time may have a folder open. */
  static open(folder: string, options: JournalOptions): Journal {
    const lock = lockFolder(folder);
    try {
      return new Journal(openFolder(folder, MAX_UNWRITTEN), options, {
        folder,
        copy: new SpareCopy(folder),
        lock,
      });
    } catch (error) {
      lock?.close();
      throw error;
    }
  }

  get health(): JournalHealth {
    const { error, counters, opened } = this;
    return {
      journal: error ? "memory-only" : "ok",
      error,
      droppedEvents: counters.dropped,
      setAside: opened.setAside,
    };
  }

  get acknowledged(): number {
    return this.counters.acknowledged;
  }

  serviceMs(): number {
    return this.serviceOffsetMs + this.options.now();
  }

  lastSeq(board: string): number {
    return this.seqs.get(board) ?? 0;
  }

  recordOf<Value extends object>(key: RecordKey): Partial<Value> {
    return this.records.get(keyOf(key))?.value ?? {};
  }

  /** Of all its units, for any hardware that they have had. */
  recordsOf(board: string): StoredRecord[] {
    return [...this.records.values()].filter((record) => record.board === board);
  }

  write(event: BoardEvent | undefined, records: readonly StoredRecord[]): void {
    const { generation, lastId, lastTime } = this.counters;
    const counters = {
      ...this.counters,
      generation: generation + 1,
      lastId: lastId + (event ? 1 : 0),
      lastTime: event?.time ?? lastTime,
    };
    // Through JSON, so that a record reads the same before and after a restart.
    const stored = JSON.parse(JSON.stringify(records)) as StoredRecord[];
    this.change({ counters, seqs: event ? [[event.board, event.seq]] : [], records: stored });
    if (event) this.queue({ id: counters.lastId, event });
    if (!this.error) this.save();
    if (this.error) this.copy();
  }

  /** Saved a little later, so a crash may send an event twice, but never loses one. */
  acknowledge(id: number): void {
    if (id > this.counters.acknowledged) this.counters = { ...this.counters, acknowledged: id };
  }

  after(id: number, limit: number): Entry[] {
    const waiting = this.unwritten.entries.filter((entry) => entry.id > id);
    if (id >= this.counters.lastId || waiting.at(0)?.id === id + 1) return waiting.slice(0, limit);
    try {
      const stored = this.store?.after(id, limit) ?? [];
      return stored.length > 0 ? stored : waiting.slice(0, limit);
    } catch (error) {
      this.error = (error as Error).message;
      return waiting.slice(0, limit);
    }
  }

  /** The newest events of all boards, oldest first. */
  recent(limit: number): BoardEvent[] {
    return this.after(Math.max(0, this.counters.lastId - limit), limit).map(({ event }) => event);
  }

  /** Call about once a second. */
  maintain(): void {
    const nowMs = this.options.now();
    const dueMs = this.error ? RETRY_MS : this.counters === this.saved.counters ? IDLE_SAVE_MS : 0;
    if (nowMs - this.saved.atMs >= dueMs) this.save();
    if (this.copied.generation !== this.counters.generation && nowMs - this.copied.atMs >= COPY_MS)
      this.copy();
  }

  close(): void {
    this.save();
    this.copy();
    try {
      this.store?.close();
    } finally {
      this.disk?.lock?.close();
    }
  }

  private adopt({ counters, seqs, records }: Summary): void {
    this.counters = counters;
    for (const [board, seq] of seqs) this.seqs.set(board, seq);
    for (const record of records) this.records.set(keyOf(record), record);
  }

  private change(changes: Summary): void {
    this.adopt(changes);
    for (const [board] of changes.seqs) this.unwritten.boards.add(board);
    for (const record of changes.records) this.unwritten.keys.add(keyOf(record));
  }

  /** A copy that is ahead was written while the journal could not be, or has outlived it. */
  private recover(copy: Summary | undefined): void {
    const { counters } = this;
    const ahead = copy !== undefined && copy.counters.generation > counters.generation;
    if (ahead) {
      const unpublished =
        copy.counters.lastId - Math.max(counters.lastId, copy.counters.acknowledged);
      this.change({
        ...copy,
        counters: { ...copy.counters, dropped: copy.counters.dropped + Math.max(0, unpublished) },
      });
    }
    const emptied = ahead && counters === NO_COUNTERS;
    if (!emptied && this.opened.setAside === undefined) return;
    const records = (this.options.boards ?? []).map((board) => ({
      ...boardKey(board),
      value: { ...this.recordOf<BoardRecord>(boardKey(board)), historyLost: true },
    }));
    const seqs = [...this.seqs].map(([board, seq]): [string, number] => [board, seq + SEQ_LEAP]);
    this.change({
      counters: { ...this.counters, generation: this.counters.generation + 1 },
      seqs,
      records,
    });
  }

  private queue(entry: Entry): void {
    const { entries } = this.unwritten;
    const overflow = entries.push(entry) > MAX_UNWRITTEN ? entries.shift() : undefined;
    const { acknowledged, dropped } = this.counters;
    if (overflow && overflow.id > acknowledged)
      this.counters = { ...this.counters, dropped: dropped + 1 };
  }

  private save(): void {
    const { boards, keys, entries } = this.unwritten;
    const { lastId, acknowledged, dropped } = this.counters;
    const forgetThrough = lastId - (this.options.maxEvents ?? Infinity);
    const lost = Math.max(0, forgetThrough - acknowledged);
    const counters = {
      ...this.counters,
      acknowledged: acknowledged + lost,
      dropped: dropped + lost,
      serviceMs: this.serviceMs(),
    };
    this.saved.atMs = this.options.now();
    try {
      this.store ??= Store.open(journalPath(this.disk?.folder ?? ""));
      const seqs = [...boards].map((board): [string, number] => [board, this.lastSeq(board)]);
      const records = [...keys].map((key) => this.records.get(key) as StoredRecord);
      this.store.save({ counters, seqs, records }, entries, Math.max(0, forgetThrough));
    } catch (error) {
      this.error = (error as Error).message;
      return;
    }
    this.counters = this.saved.counters = counters;
    this.error = undefined;
    for (const set of [boards, keys]) set.clear();
    entries.length = 0;
  }

  private copy(): void {
    const counters = { ...this.counters, serviceMs: this.serviceMs() };
    const written = this.disk?.copy.write({
      counters,
      seqs: [...this.seqs],
      records: [...this.records.values()],
    });
    this.copied = {
      atMs: this.options.now(),
      generation: written === false ? -1 : counters.generation,
    };
  }
}
