import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { afterEach, expect, jest, test } from "@jest/globals";
import Database from "libsql";
import { boardKey } from "../../../src/controller/ledger.js";
import { Journal } from "../../../src/journal/journal.js";
import { Store } from "../../../src/journal/store.js";
import { folderWith, range } from "../../support/files.js";

const KEY = { board: "b", unit: "u", hardware: "memory 1" };
const REPAIR = { ...KEY, value: { repair: { rows: [1] } } };
const event = (seq, board = "b") => ({
  v: 1,
  host: "h",
  board,
  type: "check.error",
  seq,
  time: "t",
  message: "'); DROP TABLE events; --",
});
const seqsAfter = (journal, id) => journal.after(id, 1e6).map((entry) => entry.event.seq);

let nowMs = 0;
const open = (path, options = {}) =>
  Journal.open(path(), { now: () => nowMs, boards: ["b"], ...options });
const fillDisk = () =>
  jest.spyOn(Store.prototype, "save").mockImplementation(() => {
    throw new Error("database or disk is full");
  });
afterEach(() => jest.restoreAllMocks());

function used() {
  const path = folderWith();
  const journal = open(path);
  journal.write(event(1), [REPAIR]);
  journal.write(event(2), []);
  journal.close();
  return path;
}

test("events, records, the outbox and the service time are there after reopening", () => {
  const path = folderWith();
  const first = open(path);
  first.write(event(1), [REPAIR]);
  first.write(event(2), []);
  first.write(event(1, "c"), []);
  first.acknowledge(1);
  nowMs += 5000;
  first.close();

  nowMs = 0;
  const second = open(path);
  expect(second.after(second.acknowledged, 10).map((entry) => entry.event)).toEqual([
    event(2),
    event(1, "c"),
  ]);
  expect(["b", "c", "d"].map((board) => second.lastSeq(board))).toEqual([2, 1, 0]);
  expect([second.recordOf(KEY), second.recordOf({ ...KEY, hardware: "memory 2" })]).toEqual([
    REPAIR.value,
    {},
  ]);
  expect([second.serviceMs(), second.timeAtStart, second.recordOf(boardKey("b"))]).toEqual([
    5000,
    "t",
    {},
  ]);
  second.close();
});

test("its size is bounded, what the broker never had is counted, and no seq is forgotten", () => {
  const path = folderWith();
  const sizeAfter = (from, to) => {
    const journal = open(path, { maxEvents: 100 });
    if (from === 1) journal.write(event(7, "quiet"), []);
    for (let seq = from; seq <= to; seq++) journal.write(event(seq), []);
    expect(seqsAfter(journal, 0)).toEqual(range(100).map((i) => to - 99 + i));
    expect([journal.health.droppedEvents, journal.lastSeq("quiet")]).toEqual([to - 99, 7]);
    journal.close();
    return readdirSync(path()).reduce((sum, name) => sum + statSync(path(name)).size, 0);
  };
  const early = sizeAfter(1, 300);
  expect(sizeAfter(301, 1500)).toBeLessThan(early + 16_384);
});

test("an idle journal is written once in ten minutes", () => {
  const journal = open(folderWith());
  const save = jest.spyOn(Store.prototype, "save");
  for (let second = 0; second < 3600; second++) {
    nowMs += 1000;
    journal.maintain();
  }
  expect(save).toHaveBeenCalledTimes(6);
  journal.close();
});

test("while the disk is full it carries on from memory, says so, and then catches up", () => {
  const path = used();
  const journal = open(path);
  const full = fillDisk();
  journal.write(event(3), [{ ...KEY, value: { paused: true } }]);
  expect(journal.health).toMatchObject({
    journal: "memory-only",
    error: "database or disk is full",
  });
  expect([seqsAfter(journal, 0), seqsAfter(journal, 2), journal.recordOf(KEY)]).toEqual([
    [1, 2],
    [3],
    { paused: true },
  ]);
  full.mockRestore();
  nowMs += 5000;
  journal.maintain();
  expect(journal.health.journal).toBe("ok");
  const store = Store.read(path("journal.sqlite"));
  expect(store.search({}).map(({ seq }) => seq)).toEqual([1, 2, 3]);
  store.close();
  journal.close();
});

test("a restart while the disk is full reuses no seq, loses no repair, and counts the lost events", () => {
  const path = used();
  const first = open(path);
  const full = fillDisk();
  for (const seq of [3, 4]) first.write(event(seq), [{ ...KEY, value: { repair: seq } }]);
  first.close();
  full.mockRestore();
  const second = open(path);
  expect([second.lastSeq("b"), second.recordOf(KEY), second.health.droppedEvents]).toEqual([
    4,
    { repair: 4 },
    2,
  ]);
  expect(second.recordOf(boardKey("b"))).toEqual({});
  second.close();
});

test.each([
  ["garbled", () => Buffer.from("no database ".repeat(100))],
  ["torn in the middle", (bytes) => bytes.fill(0xa5, 4096, 3 * 4096)],
  ["of an unknown SQLite format", (bytes) => bytes.fill(9, 47, 48)],
  ["marked as UTF-16", (bytes) => bytes.fill(2, 59, 60)],
  ["marked as of format 0", (bytes) => bytes.fill(0, 60, 64)],
  ["marked as of a negative format", (bytes) => bytes.fill(0x80, 60, 61)],
  ["emptied", () => ""],
])("a journal that is %s does not stop the start, and its loss is not hidden", (how, spoil) => {
  const path = used();
  const spoilt = spoil(readFileSync(path("journal.sqlite")));
  writeFileSync(path("journal.sqlite"), spoilt);
  const journal = open(path);
  expect([journal.recordOf(KEY), journal.recordOf(boardKey("b"))]).toEqual([
    REPAIR.value,
    { historyLost: true },
  ]);
  expect(journal.lastSeq("b")).toBeGreaterThan(2);
  if (how !== "emptied")
    expect(readFileSync(journal.health.setAside, "hex")).toBe(spoilt.toString("hex"));
  journal.close();
});

test("one torn copy leaves the other, and with none the boards are still marked", () => {
  for (const lost of [["a"], ["b"], ["a", "b"]]) {
    const path = used();
    open(path).close();
    writeFileSync(path("journal.sqlite"), "no database ".repeat(100));
    for (const slot of lost)
      writeFileSync(
        path(`summary-${slot}.copy`),
        readFileSync(path(`summary-${slot}.copy`)).fill("x", 60, 70),
      );
    const journal = open(path);
    expect([journal.recordOf(KEY), journal.recordOf(boardKey("b"))]).toEqual([
      lost.length === 1 ? REPAIR.value : {},
      { historyLost: true },
    ]);
    journal.close();
  }
});

test("a second controller is turned away until the first has gone", () => {
  const path = folderWith();
  const first = open(path);
  expect(() => open(path)).toThrow(/Another fieldbist/);
  first.close();
  open(path).close();
});

test("a later format is refused and left as it is, and so is a folder that cannot be made", () => {
  const path = folderWith({ file: "" });
  const later = new Database(path("journal.sqlite"));
  later.exec("PRAGMA user_version = 99");
  later.close();
  const before = readFileSync(path("journal.sqlite"), "hex");
  expect(() => open(path)).toThrow(/format 99, from a later fieldbist/);
  expect(readFileSync(path("journal.sqlite"), "hex")).toBe(before);
  expect(() => open(() => path("file/state"))).toThrow(/cannot be used .* permissions/);
});
