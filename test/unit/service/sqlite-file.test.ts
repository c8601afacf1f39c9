import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { Journal } from "../../../src/journal/journal.js";
import { isCorrupt, SqliteFile } from "../../../src/journal/sqlite-file.js";
import { Store } from "../../../src/journal/store.js";
import { folderWith } from "../../support/files.js";

function tableIn(path: string): SqliteFile {
  const file = new SqliteFile(path);
  file.execute("PRAGMA file.journal_mode = WAL; CREATE TABLE file.notes (text TEXT)");
  file.run("INSERT INTO notes VALUES (?)", ["é\0✓"]);
  return file;
}
const notesOf = (file: SqliteFile) => file.rows("SELECT CAST(text AS BLOB) FROM notes");

test("closing lets go of the file at once, though statements were prepared", () => {
  const path = folderWith();
  const file = tableIn(path("a"));
  expect(readdirSync(path())).toEqual(["a", "a-shm", "a-wal"]);
  file.close();
  // SQLite removes the other two when the last connection ends.
  expect(readdirSync(path())).toEqual(["a"]);
  const next = tableIn(path("b"));
  expect(() => notesOf(file)).toThrow("closed");
  file.close();
  expect(notesOf(next)).toHaveLength(1);
  next.close();
});

test("a reader sees a writer's rows, cannot write, and creates no file", () => {
  const path = folderWith();
  const writer = tableIn(path("a"));
  const reader = new SqliteFile(path("a"), { readOnly: true });
  expect(notesOf(reader)).toEqual([["é\0✓"]]);
  expect(() => reader.execute("DELETE FROM notes")).toThrow("readonly");
  reader.close();
  writer.close();
  expect(() => Store.read(path("missing"))).toThrow("unable to open");
  expect(existsSync(path("missing"))).toBe(false);
});

test("a file's name is only a name", () => {
  const path = folderWith();
  const name = "it's 100%41 é?mode=ro#1";
  tableIn(path(name)).close();
  expect(readdirSync(path())).toEqual([name]);
});

test("a transaction that fills the disk says so, and leaves nothing behind", () => {
  const file = tableIn(folderWith()("a"));
  file.execute("PRAGMA file.max_page_count = 3");
  const overfill = () => {
    file.run("INSERT INTO notes VALUES (?)", ["short"]);
    file.run("INSERT INTO notes VALUES (?)", ["long".repeat(10_000)]);
  };
  expect(() => file.transaction(overfill)).toThrow("database or disk is full");
  expect(notesOf(file)).toHaveLength(1);
  file.close();
});

test("an extended code for damage counts as damage", () => {
  const SQLITE_CORRUPT_INDEX = 779;
  const SQLITE_IOERR_READ = 266;
  expect(isCorrupt({ rawCode: SQLITE_CORRUPT_INDEX })).toBe(true);
  expect(isCorrupt({ rawCode: SQLITE_IOERR_READ })).toBe(false);
});

test.each(["board-name", "unit-name", "hardware-name", "a-repair", "a-message", "seqs", "INTEGER"])(
  "a byte that is not UTF-8 in the journal's %s does not end the process",
  (text) => {
    const path = folderWith();
    const key = { board: "board-name", unit: "unit-name", hardware: "hardware-name" };
    const first = Journal.open(path(), { now: () => 0 });
    first.write({ board: key.board, seq: 1, time: "t", message: "a-message" }, [
      { ...key, value: { repair: "a-repair" } },
    ]);
    first.close();
    const bytes = readFileSync(path("journal.sqlite"), "latin1");
    expect(bytes).toContain(text);
    const spoilt = bytes.replaceAll(text, `\xff${text.slice(1)}`);
    writeFileSync(path("journal.sqlite"), spoilt, "latin1");

    const second = Journal.open(path(), { now: () => 0 });
    second.recent(10);
    expect(second.health.journal).toBe("ok");
    second.close();
  },
);

test("memory does not grow with the journals that one turn of the event loop opens", () => {
  const before = process.memoryUsage.rss();
  for (let count = 0; count < 2000; count++) Journal.inMemory({ now: () => 0 }).close();
  // With a connection for each, it grows by 200 MB.
  expect(process.memoryUsage.rss() - before).toBeLessThan(100 * 2 ** 20);
});
