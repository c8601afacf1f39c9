/**
 * One SQLite file, through libsql. That binding comes ready built, for both widths of ARM too, and
 * has habits that the rest of the journal should not have to know:
 *
 * - Its `close` leaves the file open until every statement has been garbage collected. So the file
 *   is attached to a connection in memory, and closed by detaching it, which takes effect at once.
 * - It frees a connection or a statement only after the event loop has turned, which a simulation
 *   may not allow for long. So both are used again.
 * - It ignores the options `readonly` and `fileMustExist`. So the mode is given in a URI.
 * - Its `transaction` reports "cannot rollback" in place of a full disk.
 * - It aborts the process on reading text that is not UTF-8, as in a damaged file. See `rows`.
 */
import { pathToFileURL } from "node:url";
import Database from "libsql";

export const IN_MEMORY = ":memory:";

/** libsql aborts on `undefined` and on booleans. */
export type SqlValue = string | number | null;

export interface OpenOptions {
  /** The file must then exist. */
  readOnly?: boolean;
  /** With `readOnly`, for a file that no process has open: SQLite then creates nothing beside it. */
  immutable?: boolean;
  /** How long to wait for another process's lock. */
  waitMs?: number;
}

interface Connection {
  database: Database.Database;
  statements: Map<string, Database.Statement>;
}

const DEFAULT_WAIT_MS = 5000;
const idleConnections: Connection[] = [];

/** In SQL the file's name is `file`. Only CREATE and PRAGMA need it: `PRAGMA file.user_version`. */
export class SqliteFile {
  private connection: Connection | undefined;

  constructor(path: string, options: OpenOptions = {}) {
    const { readOnly = false, immutable = false, waitMs = DEFAULT_WAIT_MS } = options;
    const connection = idleConnections.pop() ?? {
      database: new Database(IN_MEMORY),
      statements: new Map(),
    };
    const mode = readOnly ? "ro" : "rwc";
    const query = `mode=${mode}&immutable=${Number(immutable)}`;
    const uri = path === IN_MEMORY ? path : `${pathToFileURL(path).href}?${query}`;
    this.connection = connection;
    try {
      this.execute(`PRAGMA busy_timeout = ${waitMs}`);
      // Not a parameter, because a prepared statement that meets a lock stays active.
      this.execute(`ATTACH '${uri.replaceAll("'", "''")}' AS file`);
    } catch (error) {
      idleConnections.push(connection);
      throw error;
    }
  }

  /** Any number of statements, with no parameters and no results. */
  execute(script: string): void {
    this.connected().database.exec(script);
  }

  run(sql: string, values: SqlValue[]): void {
    this.statement(sql).run(values);
  }

  /** Select every text column as `CAST(column AS BLOB)`. It arrives as a string all the same. */
  rows<Row extends SqlValue[]>(sql: string, values: SqlValue[] = []): Row[] {
    const rows = this.statement(sql).raw().all(values) as unknown[][];
    return rows.map((row) => row.map(decodeText) as Row);
  }

  transaction(work: () => void): void {
    this.execute("BEGIN IMMEDIATE");
    try {
      work();
      this.execute("COMMIT");
    } catch (error) {
      this.rollBack();
      throw error;
    }
  }

  close(): void {
    if (this.connection === undefined) return;
    this.rollBack();
    this.execute("DETACH file");
    idleConnections.push(this.connection);
    this.connection = undefined;
  }

  /** After some errors, a full disk among them, SQLite has already done so. */
  private rollBack(): void {
    if (this.connected().database.inTransaction) this.execute("ROLLBACK");
  }

  private statement(sql: string): Database.Statement {
    const { database, statements } = this.connected();
    const statement = statements.get(sql) ?? database.prepare(sql);
    statements.set(sql, statement);
    return statement;
  }

  private connected(): Connection {
    if (this.connection === undefined) throw new Error("The journal is closed.");
    return this.connection;
  }
}

function decodeText(value: unknown): unknown {
  const isBytes = typeof value === "object" && value !== null;
  return isBytes ? Buffer.from(value as ArrayBuffer).toString() : value;
}

/** From https://sqlite.org/rescode.html. */
const SQLITE_BUSY = 5;
const SQLITE_CORRUPT = 11;
const SQLITE_NOTADB = 26;

/** By number, because libsql has no names for some of the extended codes. */
function primaryCode(error: unknown): number {
  const { rawCode = 0 } = error as { rawCode?: number };
  return rawCode & 0xff;
}

export function isLocked(error: unknown): boolean {
  return primaryCode(error) === SQLITE_BUSY;
}

/** For a damaged format number or encoding in the file's header, SQLite has no code of its own. */
const DAMAGED_HEADER = /^(unsupported file format|attached databases must use the same text)/;

export function isCorrupt(error: unknown): boolean {
  if (DAMAGED_HEADER.test((error as Error).message)) return true;
  return [SQLITE_CORRUPT, SQLITE_NOTADB].includes(primaryCode(error));
}

export function corruption(message: string): Error {
  return Object.assign(new Error(message), { rawCode: SQLITE_CORRUPT });
}
