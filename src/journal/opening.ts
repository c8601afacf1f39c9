/** Opens a state folder, in whatever condition the last run and the disk have left it. */
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Entry } from "../controller/ledger.js";
import { isCorrupt, isLocked, SqliteFile } from "./sqlite-file.js";
import { JournalError, Store, type Summary } from "./store.js";

export interface Opened {
  /** Undefined if the disk takes no writes now. */
  store?: Store;
  error?: string;
  summary: Summary;
  /** Without a store: the events that the broker may not have. */
  unsent: Entry[];
  setAside?: string;
}

const SUFFIXES = ["", "-wal"];

export function journalPath(folder: string): string {
  return join(folder, "journal.sqlite");
}

/** The system frees this lock however the process ends, and readers of the journal pass it by. */
export function lockFolder(folder: string): { close(): void } | undefined {
  let lock: SqliteFile | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    lock = new SqliteFile(join(folder, "lock"), { waitMs: 0 });
    lock.execute("PRAGMA file.journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock?.close();
    // On a disk that takes no writes there is nothing to guard.
    if (!isLocked(error)) return undefined;
    throw new JournalError(
      `Another fieldbist is using ${folder}. Stop it, or give this one its own state folder.`,
    );
  }
}

export function openFolder(folder: string, maxUnsent: number): Opened {
  const path = journalPath(folder);
  try {
    try {
      return openStore(path);
    } catch (error) {
      if (!isDamage(error)) throw error;
      const setAside = moveAside(path);
      return { ...openStore(path), setAside };
    }
  } catch (error) {
    if (error instanceof JournalError) throw error;
    const { message } = error as Error;
    try {
      return { ...readElsewhere(path, maxUnsent), error: message };
    } catch {
      throw new JournalError(
        `The journal in ${folder} cannot be used (${message}). Check the folder's permissions and the free space.`,
      );
    }
  }
}

function openStore(path: string): Opened {
  const store = Store.open(path);
  try {
    return { store, summary: store.load(), unsent: [] };
  } catch (error) {
    store.close();
    throw error;
  }
}

/** Even to read, SQLite must write beside the file. So a copy is read, on another file system. */
function readElsewhere(path: string, maxUnsent: number): Opened {
  const scratch = mkdtempSync(join(tmpdir(), "fieldbist-"));
  try {
    const copy = journalPath(scratch);
    for (const suffix of SUFFIXES)
      if (suffix === "" || existsSync(path + suffix)) copyFileSync(path + suffix, copy + suffix);
    const { store, summary } = openStore(copy);
    const { acknowledged, lastId } = summary.counters;
    const unsent = store?.after(Math.max(acknowledged, lastId - maxUnsent), maxUnsent) ?? [];
    store?.close();
    return { summary, unsent };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function moveAside(path: string): string {
  let number = 1;
  while (existsSync(`${path}.damaged-${number}`)) number++;
  const aside = `${path}.damaged-${number}`;
  for (const suffix of SUFFIXES)
    if (existsSync(path + suffix)) renameSync(path + suffix, aside + suffix);
  rmSync(`${path}-shm`, { force: true });
  return aside;
}

function isDamage(error: unknown): boolean {
  return error instanceof SyntaxError || isCorrupt(error);
}
