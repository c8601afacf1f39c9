import { readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import Database from "better-sqlite3";
import { Journal } from "../../../src/journal/journal.js";
import { folderWith } from "../../support/files.js";

const KEY = { board: "b", unit: "u", hardware: "memory 1" };
const event = (seq, board = "b") => ({
  v: 1,
  host: "h",
  board,
  type: "check.error",
  seq,
  time: "t",
  message: "'); DROP TABLE events; --",
});

test("events and records are there after reopening, each board's apart", () => {
  const folder = folderWith()("new/state");
  const first = Journal.open(folder);
  first.write(event(1), { ...KEY, value: { repair: { rows: [1] } } });
  first.write(event(2), undefined);
  first.write(event(1, "c"), undefined);
  first.close();

  const second = Journal.open(folder);
  expect(second.events("b")).toEqual([event(1), event(2)]);
  expect(["b", "c", "d"].map((board) => second.lastSeq(board))).toEqual([2, 1, 0]);
  expect(second.recordOf(KEY)).toEqual({ repair: { rows: [1] } });
  expect(second.recordOf({ ...KEY, hardware: "memory 2" })).toEqual({});
  second.close();
});

test("a seq cannot be used twice, and a write that fails stores nothing", () => {
  const journal = Journal.inMemory();
  journal.write(event(1), undefined);
  expect(() => journal.write(event(1), { ...KEY, value: { paused: true } })).toThrow(
    /cannot be used/,
  );
  expect(journal.recordOf(KEY)).toEqual({});
});

test("a second controller is turned away until the first has gone", () => {
  const folder = folderWith()();
  const first = Journal.open(folder);
  expect(() => Journal.open(folder)).toThrow(/Another fieldbist/);
  first.close();
  Journal.open(folder).close();
});

test("a later format, or a damaged file, is refused and left as it is", () => {
  const later = folderWith();
  new Database(later("journal.sqlite")).exec("PRAGMA user_version = 99").close();
  const damaged = folderWith({ "journal.sqlite": "no database ".repeat(100) });
  for (const [path, message] of [
    [later, /format 99, from a later fieldbist/],
    [damaged, /move it aside/],
  ]) {
    const before = readFileSync(path("journal.sqlite"), "hex");
    expect(() => Journal.open(path())).toThrow(message);
    expect(readFileSync(path("journal.sqlite"), "hex")).toBe(before);
  }
});
