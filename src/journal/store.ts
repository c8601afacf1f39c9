/** The journal's SQLite file. */
import type { BoardEvent } from "../messages/events.js";
import type { Entry, StoredRecord } from "../controller/ledger.js";
import { corruption, SqliteFile } from "./sqlite-file.js";

/** Entry i takes a journal from format i to format i + 1. Released entries never change. */
const MIGRATIONS: readonly string[] = [
  `CREATE TABLE file.events (id INTEGER PRIMARY KEY, event TEXT NOT NULL) STRICT;
   CREATE TABLE file.seqs (board TEXT PRIMARY KEY, seq INTEGER NOT NULL) STRICT;
   CREATE TABLE file.records (
     board TEXT NOT NULL, unit TEXT NOT NULL, hardware TEXT NOT NULL, value TEXT NOT NULL,
     PRIMARY KEY (board, unit, hardware)
   ) STRICT;
   CREATE TABLE file.counters (id INTEGER PRIMARY KEY CHECK (id = 0), value TEXT NOT NULL) STRICT;`,
];

/** Of the newest format. */
const COLUMNS: readonly string[] = [
  "events.id",
  "events.event",
  "seqs.board",
  "seqs.seq",
  "records.board",
  "records.unit",
  "records.hardware",
  "records.value",
  "counters.id",
  "counters.value",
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
  private constructor(private readonly file: SqliteFile) {}

  /** Throws SQLite's own error if the file is damaged or cannot be written. */
  static open(path: string): Store {
    const file = new SqliteFile(path);
    try {
      const format = formatOf(file, path);
      checkIntegrity(file);
      file.execute(`PRAGMA file.journal_mode = WAL;
        PRAGMA file.synchronous = FULL;
        PRAGMA file.journal_size_limit = ${WAL_LIMIT_BYTES}`);
      if (format < MIGRATIONS.length) migrate(file, format);
      checkColumns(file);
      return new Store(file);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Beside a controller that is running, if there is one. */
  static read(path: string, { immutable = false } = {}): Store {
    const file = new SqliteFile(path, { readOnly: true, immutable });
    try {
      formatOf(file, path);
      return new Store(file);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Throws for the damage that `open` would find. */
  verify(): void {
    checkIntegrity(this.file);
    checkColumns(this.file);
  }

  load(): Summary {
    const counters = this.file.rows<[string]>("SELECT CAST(value AS BLOB) FROM counters").at(0);
    const seqs = this.file.rows<[string, number]>(
      "SELECT CAST(board AS BLOB), CAST(seq AS INTEGER) FROM seqs",
    );
    const records = this.file.rows<[string, string, string, string]>(
      `SELECT CAST(board AS BLOB), CAST(unit AS BLOB), CAST(hardware AS BLOB), CAST(value AS BLOB)
       FROM records`,
    );
    return {
      counters: counters === undefined ? NO_COUNTERS : (JSON.parse(counters[0]) as Counters),
      seqs,
      records: records.map(([board, unit, hardware, value]) => ({
        board,
        unit,
        hardware,
        value: JSON.parse(value) as object,
      })),
    };
  }

  /** One transaction, which also lets go of the events up to `forgetThrough`. */
  save(
    { counters, seqs, records }: Summary,
    entries: readonly Entry[],
    forgetThrough: number,
  ): void {
    const { file } = this;
    file.transaction(() => {
      file.run("DELETE FROM events WHERE id <= ?", [forgetThrough]);
      for (const { id, event } of entries)
        file.run("REPLACE INTO events VALUES (?, ?)", [id, JSON.stringify(event)]);
      for (const seq of seqs) file.run("REPLACE INTO seqs VALUES (?, ?)", seq);
      for (const { board, unit, hardware, value } of records) {
        const row = [board, unit, hardware, JSON.stringify(value)];
        file.run("REPLACE INTO records VALUES (?, ?, ?, ?)", row);
      }
      file.run("REPLACE INTO counters VALUES (0, ?)", [JSON.stringify(counters)]);
    });
  }

  after(id: number, limit: number): Entry[] {
    const rows = this.file.rows<[number, string]>(
      "SELECT id, CAST(event AS BLOB) FROM events WHERE id > ? ORDER BY id LIMIT ?",
      [id, limit],
    );
    return rows.map(([id, event]) => ({ id, event: JSON.parse(event) as BoardEvent }));
  }

  /** Oldest first. */
  search({ board, unit, type, since, until, limit }: EventFilter): BoardEvent[] {
    const rows = this.file.rows<[string]>(
      `SELECT CAST(event AS BLOB) FROM events
       WHERE (?1 IS NULL OR event ->> 'board' = ?1) AND (?2 IS NULL OR event ->> 'unit' = ?2)
         AND (?3 IS NULL OR event ->> 'type' = ?3 OR instr(event ->> 'type', ?3 || '.') = 1)
         AND (?4 IS NULL OR event ->> 'time' >= ?4) AND (?5 IS NULL OR event ->> 'time' < ?5)
       ORDER BY id DESC LIMIT coalesce(?6, -1)`,
      [board, unit, type, since, until, limit].map((value) => value ?? null),
    );
    return rows.reverse().map(([event]) => JSON.parse(event) as BoardEvent);
  }

  close(): void {
    this.file.close();
  }
}

function formatOf(file: SqliteFile, path: string): number {
  const [[format]] = file.rows<[number]>("PRAGMA file.user_version");
  if (format > MIGRATIONS.length)
    throw new JournalError(
      `${path} has format ${format}, from a later fieldbist. Upgrade this one.`,
    );
  // The tables and the number are written in one transaction.
  const [[tables]] = file.rows<[number]>("SELECT count(*) FROM file.sqlite_schema");
  if (format < 1 && tables > 0) throw corruption("its format number is damaged");
  return format;
}

function checkIntegrity(file: SqliteFile): void {
  const [[result]] = file.rows<[string]>(
    "SELECT CAST(quick_check AS BLOB) FROM pragma_quick_check(1)",
  );
  if (result !== "ok") throw corruption("it fails its integrity check");
}

/** To SQLite, a damaged letter in the name of a table or a column is only another name. */
function checkColumns(file: SqliteFile): void {
  const rows = file.rows<[string]>(
    `SELECT CAST(t.name || '.' || c.name AS BLOB)
     FROM file.sqlite_schema AS t, pragma_table_info(t.name) AS c`,
  );
  const found = rows.flat();
  const missing = COLUMNS.find((column) => !found.includes(column));
  if (missing !== undefined) throw corruption(`it lacks the column ${missing}`);
}

function migrate(file: SqliteFile, format: number): void {
  file.transaction(() => {
    for (const script of MIGRATIONS.slice(format)) file.execute(script);
    file.execute(`PRAGMA file.user_version = ${MIGRATIONS.length}`);
  });
}
