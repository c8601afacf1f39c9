import { describe, expect, test } from "@jest/globals";
import { inOrderOfUse } from "../../../src/config/any-order.js";
import { readRoutedDelays } from "../../../src/config/device-file.js";
import { readGrid } from "../../../src/config/grid-file.js";
import { Section } from "../../../src/config/section.js";
import { inlineCompute } from "../../../src/controller/compute.js";
import { runScenario } from "../../../src/scenario/runner.js";
import { readScenario } from "../../../src/scenario/scenario-file.js";
import { readBoard } from "../../../src/units/registry.js";
import { boardWith, fileWith, folderWith, range } from "../../support/files.js";

const MEMORY = "{ kind: memory, rows: 2, wordsPerRow: 1, wordBits: 4 }";

function boardOf(units, link = "{ simulated: true }") {
  const entries = range(units).map((i) => `  m${i}: ${MEMORY}\n`);
  return fileWith("b.yaml", `id: b\nlink: ${link}\nunits:\n${entries.join("")}`);
}

test("a board has as many units as its link can reach, and no more", () => {
  expect(readBoard(boardOf(256)).units.size).toBe(256);
  expect(() => readBoard(boardOf(257))).toThrow(/b.yaml:260: .*257 units.* allows 256/);
  expect(readBoard(boardOf(16, "{ bridge: tty }")).units.size).toBe(16);
  expect(() => readBoard(boardOf(17, "{ bridge: tty }"))).toThrow(/b.yaml:20: .*16 slots/);
});

test("YAML that is dense enough to fill the heap is refused", () => {
  const text = `# a title\n[${"1,".repeat(500_000)}]`;
  expect(() => Section.of("a.yaml", text)).toThrow(/a.yaml:2: .*more than 1000000 words, marks/);
});

describe("aliases", () => {
  const read = (text) => Section.of("a.yaml", text);
  const uses = (count) => `- &x 1\n${"- *x\n".repeat(count)}`;
  const chain = range(70).map((i) => `- &a${i + 1} [*a${i}]\n`);

  test("stand for the last anchor of their name, and may be merged", () => {
    const section = read("a: &x { p: 1, q: 2 }\nb: { <<: *x, q: 3 }\nc: &x 4\nd:\n  - *x");
    expect(section.value).toEqual({
      a: { p: "1", q: "2" },
      b: { p: "1", q: "3" },
      c: "4",
      d: ["4"],
    });
    expect(section.at("d", 0).place.line).toBe(5);
    expect(read(uses(100) + uses(100)).items).toHaveLength(202);
  });

  test.each([
    [/a.yaml:102: There are more than 100 aliases of "x"/, uses(101)],
    [/a.yaml:2: The alias "y" has no anchor/, "a: 1\nb: *y"],
    [/a.yaml:2: .*inside its own anchor/, "a: &x\n  b: *x"],
    [/a.yaml:3: Only mappings can be merged/, "a: &x 1\nb:\n  <<: *x"],
    [/a.yaml:65: .*nested more than 64 deep/, `- &a0 x\n${chain.join("")}`],
    [/a.yaml:42: .*larger than 4 MB/, `- &x ${"a".repeat(100_000)}\n${"- *x\n".repeat(50)}`],
  ])("are refused with %s", (message, text) => {
    expect(() => read(text)).toThrow(message);
  });
});

test("entries come after those that they name, and those in a circle last", () => {
  const entries = Section.of("a", "{ p: q, q: p, a: b + c, b: c, c: 1, d: c }").named;
  expect(inOrderOfUse(entries, /\w+/g).map(([name]) => name)).toEqual([..."cdbapq"]);
});

describe("a scenario", () => {
  const lasting = (duration) =>
    folderWith({
      "b.yaml": boardWith({ m: { kind: "memory", rows: 2, wordsPerRow: 1, wordBits: 4 } }),
      "s.yaml": { board: "b.yaml", duration },
    })("s.yaml");

  test("of more than ten years is refused", () => {
    expect(() => readScenario(lasting("3651d"))).toThrow(/s.yaml:2: .*at most 3650d/);
  });

  test("tells how far it has come", async () => {
    const seconds = new Set();
    const onProgress = (playedMs) => seconds.add(Math.floor(playedMs / 1000));
    await runScenario(readScenario(lasting("2500ms")), inlineCompute(), onProgress);
    expect([...seconds]).toEqual([0, 1, 2]);
  });
});

describe("a grid", () => {
  test.each([
    [". . .\n# . .\n. . .", /m:2: This # may start a comment, or stand for an element/],
    [". .\n# #", /m:2: This #/],
    [". . #\nX # .", /m:2: This row has 1 elements/],
    [". . # .\n. X # #", /m:1: This #/],
    [".\t\t.\tX\n.\t.\t\t.", /m:1: A cell of this row is empty/],
    [".\tX\t\n\t.\t.", /m:2: A cell of this row is empty/],
    ['".","","X"', /m:1: A cell of this row is empty/],
  ])("does not lose a cell of %j", (text, message) => {
    expect(() => readGrid(fileWith("m", text))).toThrow(message);
  });

  test.each([
    "sep=;\n.;X;.\n.;.;.",
    "#\n# ......\n. X .\n. . . # x",
    "\t.\tX\t.\n\t.\t.\t.\t\t",
    ".\t\tX\t\t.\n.\t\t.\t\t.",
  ])("%j is read", (text) => {
    expect([...readGrid(fileWith("m", text)).faulty]).toEqual([0, 1, 0, 0, 0, 0]);
  });
});

test("delays in another unit are not taken for picoseconds", () => {
  const file = fileWith("d.csv", "net,delay (ns)\nn,2\n");
  expect(() => readRoutedDelays(file, new Set(["n"]))).toThrow(/d.csv:1: These delays are in ns/);
});
