import { expect, test } from "@jest/globals";
import { describeEvent } from "../../../src/cli/describe.js";
import { wordsFor } from "../../../src/dashboard/event-words.js";
import type { BoardEvent } from "../../../src/messages/events.js";

const ENVELOPE = { v: 1, host: "h", board: "b", seq: 1, time: "2026-01-01T00:00:00Z" } as const;
const PLACE = { signal: "cpu.pc[3]", source: "/home/a/rtl/cpu.v:160", module: "cpu", rank: 1 };
const LOST = "The design's state may be lost.";

function inTerminal(event: BoardEvent): string {
  return describeEvent(event).replace(/^\S+ +\S+ +/, "");
}

test.each([
  [{ part: "flip-flop", value: 1 }, "flip-flop stuck at 1"],
  [{ part: "flip-flop", value: 0, copy: 0 }, "flip-flop stuck at 0, in copy 0"],
  [{ part: "carry", edge: "rise", net: "fb_n7", feeds: ["a"] }, "carry logic slow to rise"],
  [{ part: "lut", x: 4, y: 9, cell: 0 }, "LUT, at X4/Y9/lc0"],
  [{ part: "memory", address: 0, bit: 2 }, "memory, address 0, bit 2"],
])("a design's suspect %j reads the same in a terminal and the page", (fields, fault) => {
  const event = { ...ENVELOPE, type: "fault.diagnosed", suspects: [{ ...PLACE, ...fields }] };
  expect(inTerminal(event)).toBe(`cpu.pc[3] (cpu.v:160), ${fault}`);
  expect(wordsFor(event).details).toBe(`cpu.pc[3] (cpu.v:160), ${fault}`);
});

test("further suspects are counted, and a slow fault says so", () => {
  const suspects = ["a", "b", "c"].map((signal) => ({ ...PLACE, signal, part: "lut" }));
  const event = { ...ENVELOPE, type: "fault.diagnosed", suspects, slow: true };
  const named = "a (cpu.v:160), LUT; b (cpu.v:160), LUT; and 1 more";
  expect(inTerminal(event)).toBe(`${named}, fails only at speed`);
  expect(wordsFor(event).details).toBe(`${named}; it fails only at speed`);
});

test("a state that may be lost is told once, and not as a certain loss", () => {
  const fields = { type: "fault.detected", check: "capture", dataLost: true, message: LOST };
  const event = { ...ENVELOPE, ...fields };
  expect(inTerminal(event)).toBe(`check capture, ${LOST}`);
  expect(wordsFor(event).details).toBe(`by a scan pattern. ${LOST}`);
});

test.each([
  [{ action: "reload" }, "load the same bitstream again, which restarts the design"],
  [{ action: "copy", serving: 0 }, "let copy 0 serve alone, and retire copy 1"],
  [{ action: "rebuild", cells: [] }, "load a bitstream that is placed afresh"],
])("the repair %j is put in words", (repair, words) => {
  const event = { ...ENVELOPE, type: "repair.applied", ...repair };
  expect(inTerminal(event)).toBe(words);
  expect(wordsFor(event).details).toBe(words);
});

test("other kinds' suspects and lost data read as fields", () => {
  const suspects = [{ net: "n1", signal: "sum[0]", source: "a.v:3", rank: 1 }];
  const event = { ...ENVELOPE, type: "fault.transient", suspects, dataLost: true };
  expect(inTerminal(event)).toBe("{net n1, signal sum[0], source a.v:3}, dataLost true");
});
