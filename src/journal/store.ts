/** The journal's SQLite file. */
import Database from "better-sqlite3";
import type { BoardEvent } from "../messages/events.js";
import type { Entry, StoredRecord } from "../controller/ledger.js";

/** Entry i takes a journal from format i to format i + 1. Released entries never change. */
const MIGRATIONS: readonly string[] = [
  `CREATE TABLE events (id INTEGER PRIMARY KEY, event TEXT NOT NULL) STRICT;
   CREATE TABLE seqs (board TEXT PRIMARY KEY, seq INTEGER NOT NULL) STRICT;
   CREATE TABLE records (
     board TEXT NOT NULL, unit TEXT NOT NULL, hardware TEXT NOT NULL, value TEXT NOT NULL,
     PRIMARY KEY (board, unit, hardware)
   ) STRICT;
   CREATE TABLE counters (id INTEGER PRIMARY KEY CHECK (id = 0), value TEXT NOT NULL) STRICT;`,
];

export interface Counters {
  /** Rises with every change to a record or a seq. */
  generation: number;
  lastId: number;
  acknowledged: number;
  dropped: number;
  serviceMs: number;
  lastTime: string;
}

/** All that a journal knows, apart from its events; or the part of that which has changed. */
export interface Summary {
  counters: Counters;
  seqs: [board: string, seq: number][];
  records: StoredRecord[];
}

export const NO_COUNTERS: Counters = {
  generation: 0,
  lastId: 0,
  acknowledged: 0,
  dropped: 0,
  serviceMs: 0,
  lastTime: "",
};

export interface EventFilter {
  board?: string;
  unit?: string;
  /** A type, or the part of one before its dot. */
  type?: string;
  since?: string;
  until?: string;
  /** The newest this many. */
  limit?: number;
}

/** The journal cannot be used, and carrying on from memory would not do. The message has the remedy. */
export class JournalError extends Error {}

const WAL_LIMIT_BYTES = 4 * 1024 * 1024;

export class Store {
  private readonly statements = new Map<string, Database.Statement>();

  private constructor(private readonly database: Database.Database) {}

  /** Throws SQLite's own error if the file is damaged or cannot be written. */
  static open(path: string): Store {
    return Store.opening(new Database(path), (database, version) => {
      if (database.pragma("quick_check(1)", { simple: true }) !== "ok") {
        throw new Database.SqliteError("it fails its integrity check", "SQLITE_CORRUPT");
      }
      database.pragma("journal_mode = WAL");
      database.pragma("synchronous = FULL");
      database.pragma(`journal_size_limit = ${WAL_LIMIT_BYTES}`);
      if (version === MIGRATIONS.length) return;
      database.transaction(() => {
        for (const script of MIGRATIONS.slice(version)) database.exec(script);
        database.pragma(`user_version = ${MIGRATIONS.length}`);
      })();
    });
  }

  /** Beside a controller that is running, if there is one. */
  static read(path: string): Store {
    return Store.opening(
      new Database(path, { readonly: true, fileMustExist: true }),
      () => undefined,
    );
  }

  private static opening(
    database: Database.Database,
    prepare: (database: Database.Database, version: number) => void,
  ): Store {
    try {
      const version = database.pragma("user_version", { simple: true }) as number;
      if (version > MIGRATIONS.length) {
        throw new JournalError(
          `${database.name} has format ${version}, from a later fieldbist. Upgrade this one.`,
        );
      }
      prepare(database, version);
      return new Store(database);
    } catch (error) {
      database.close();
      throw error;
    }
  }

  load(): Summary {
    const counters = this.sql("SELECT value FROM counters").pluck().get() as string | undefined;
    const records = this.sql("SELECT * FROM records").all() as (StoredRecord & { value: string })[];
    return {
      counters: counters === undefined ? NO_COUNTERS : (JSON.parse(counters) as Counters),
      seqs: this.sql("SELECT board, seq FROM seqs").raw().all() as Summary["seqs"],
      records: records.map((record) => ({
        ...(record as StoredRecord),
        value: JSON.parse(record.value) as object,
      })),
    };
  }

  /** One transaction, which also lets go of the events up to `forgetThrough`. */
  save(
    { counters, seqs, records }: Summary,
    entries: readonly Entry[],
    forgetThrough: number,
  ): void {
    this.database.transaction(() => {
      this.sql("DELETE FROM events WHERE id <= ?").run(forgetThrough);
      for (const { id, event } of entries)
        this.sql("REPLACE INTO events VALUES (?, ?)").run(id, JSON.stringify(event));
      for (const seq of seqs) this.sql("REPLACE INTO seqs VALUES (?, ?)").run(seq);
      for (const { board, unit, hardware, value } of records) {
        this.sql("REPLACE INTO records VALUES (?, ?, ?, ?)").run(
          board,
          unit,
          hardware,
          JSON.stringify(value),
        );
      }
      this.sql("REPLACE INTO counters VALUES (0, ?)").run(JSON.stringify(counters));
    })();
  }

  after(id: number, limit: number): Entry[] {
    const rows = this.sql("SELECT id, event FROM events WHERE id > ? ORDER BY id LIMIT ?").all(
      id,
      limit,
    );
    return (rows as { id: number; event: string }[]).map((row) => ({
      id: row.id,
      event: JSON.parse(row.event) as BoardEvent,
    }));
  }

  /** Oldest first. */
  search({ board, unit, type, since, until, limit }: EventFilter): BoardEvent[] {
    const query = this.sql(
      `SELECT event FROM events
       WHERE (:board IS NULL OR event ->> 'board' = :board) AND (:unit IS NULL OR event ->> 'unit' = :unit)
         AND (:type IS NULL OR event ->> 'type' = :type OR instr(event ->> 'type', :type || '.') = 1)
         AND (:since IS NULL OR event ->> 'time' >= :since) AND (:until IS NULL OR event ->> 'time' < :until)
       ORDER BY id DESC LIMIT coalesce(:limit, -1)`,
    );
    const given = Object.entries({ board, unit, type, since, until, limit }).map(([key, value]) => [
      key,
      value ?? null,
    ]);
    return (query.pluck().all(Object.fromEntries(given)) as string[])
      .reverse()
      .map((text) => JSON.parse(text) as BoardEvent);
  }

  close(): void {
    this.database.close();
  }

  private sql(text: string): Database.Statement {
    const statement = this.statements.get(text) ?? this.database.prepare(text);
    this.statements.set(text, statement);
    return statement;
  }
}
