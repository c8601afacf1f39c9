/** Events and unit records, in SQLite. */
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import type { BoardEvent, UnitRecord } from "../controller/events.js";
import type { Ledger, RecordKey } from "../controller/pipeline.js";

/** Entry i takes a journal from format i to format i + 1. Released entries never change. */
const MIGRATIONS: readonly string[] = [
  `CREATE TABLE events (
     board TEXT NOT NULL, seq INTEGER NOT NULL, event TEXT NOT NULL, PRIMARY KEY (board, seq)
   ) STRICT;
   CREATE TABLE units (
     board TEXT NOT NULL, unit TEXT NOT NULL, hardware TEXT NOT NULL, record TEXT NOT NULL,
     PRIMARY KEY (board, unit, hardware)
   ) STRICT;`,
];

/** The journal cannot be opened or written. The message has the remedy. */
export class JournalError extends Error {}

export class Journal implements Ledger {
  private readonly store: Ledger["write"];

  private constructor(
    private readonly database: Database.Database,
    private readonly lock?: Database.Database,
  ) {
    migrate(database);
    const addEvent = database.prepare("INSERT INTO events VALUES (?, ?, ?)");
    const setRecord = database.prepare("INSERT OR REPLACE INTO units VALUES (?, ?, ?, ?)");
    this.store = database.transaction<Ledger["write"]>((event, record) => {
      if (event) addEvent.run(event.board, event.seq, JSON.stringify(event));
      if (record)
        setRecord.run(record.board, record.unit, record.hardware, JSON.stringify(record.value));
    });
  }

  static inMemory(): Journal {
    return new Journal(new Database(":memory:"));
  }

  /** Only one controller at a time may have a folder open. */
  static open(folder: string): Journal {
    const opened: Database.Database[] = [];
    const openFile = (name: string, timeout: number): Database.Database =>
      opened[opened.push(new Database(join(folder, name), { timeout })) - 1];
    try {
      mkdirSync(folder, { recursive: true });
      // The system frees this lock however the process ends, and readers of the journal pass it by.
      const lock = openFile("lock", 0).exec("BEGIN EXCLUSIVE");
      const database = openFile("journal.sqlite", 5000);
      checkVersion(database);
      database.pragma("journal_mode = WAL");
      database.pragma("synchronous = FULL");
      return new Journal(database, lock);
    } catch (error) {
      for (const database of opened) database.close();
      throw explain(folder, error);
    }
  }

  lastSeq(board: string): number {
    const query = this.database.prepare("SELECT coalesce(max(seq), 0) FROM events WHERE board = ?");
    return query.pluck().get(board) as number;
  }

  recordOf({ board, unit, hardware }: RecordKey): UnitRecord {
    const query = this.database.prepare(
      "SELECT record FROM units WHERE board = ? AND unit = ? AND hardware = ?",
    );
    return JSON.parse(
      (query.pluck().get(board, unit, hardware) as string | undefined) ?? "{}",
    ) as UnitRecord;
  }

  write(...entry: Parameters<Ledger["write"]>): void {
    try {
      this.store(...entry);
    } catch (error) {
      throw explain(this.database.name, error);
    }
  }

  events(board: string): BoardEvent[] {
    const query = this.database.prepare("SELECT event FROM events WHERE board = ? ORDER BY seq");
    return (query.pluck().all(board) as string[]).map((text) => JSON.parse(text) as BoardEvent);
  }

  close(): void {
    this.database.close();
    this.lock?.close();
  }
}

function checkVersion(database: Database.Database): number {
  const version = database.pragma("user_version", { simple: true }) as number;
  if (version <= MIGRATIONS.length) return version;
  throw new JournalError(
    `${database.name} has format ${version}, from a later fieldbist. Upgrade this one.`,
  );
}

function migrate(database: Database.Database): void {
  const pending = MIGRATIONS.slice(checkVersion(database));
  if (pending.length === 0) return;
  database.transaction(() => {
    for (const script of pending) database.exec(script);
    database.pragma(`user_version = ${MIGRATIONS.length}`);
  })();
}

function explain(path: string, error: unknown): JournalError {
  if (error instanceof JournalError) return error;
  const { code = "", message } = error as NodeJS.ErrnoException;
  if (code === "SQLITE_BUSY") {
    return new JournalError(
      `Another fieldbist is using ${path}. Stop it, or give this one its own state folder.`,
    );
  }
  const remedy = /CORRUPT|NOTADB/.test(code)
    ? "Restore it from a backup, or move it aside to start without the record of earlier faults."
    : "Check the folder's permissions and the free space.";
  return new JournalError(`The journal in ${path} cannot be used (${message}). ${remedy}`);
}
