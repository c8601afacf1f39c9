import { truncateSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { InputError } from "../../../src/config/input-error.js";
import { testFrom } from "../../../src/config/march-input.js";
import { ExpressionError, parseExpression } from "../../../src/methods/sbst/expression.js";
import { fileWith, folderWith } from "../../support/files.js";
import { MAIN, start } from "../../support/processes.js";
import { readersOf } from "../../support/readers.mjs";

const READERS = await readersOf("../..");

/** Without where it stood in the file. */
const meaningOf = (result) =>
  JSON.stringify(result, (key, value) =>
    key === "line" || key === "section"
      ? undefined
      : value instanceof Map
        ? [...value]
        : typeof value === "bigint"
          ? String(value)
          : value,
  );

const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
const VARIANTS = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": utf16,
  "big-endian UTF-16": (text) => utf16(text).swap16(),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "empty rows": (text) => `\n${text.replaceAll("\n", "\n\n")}`,
  "tabs between words": (text) => text.replace(/(?<=[^\s"-]) (?=[^\s"])(?![^\n]*["#])/g, "\t"),
  "no last line end": (text) => text.trimEnd(),
  "a title in Windows-1252": (text, comment) =>
    comment &&
    Buffer.from(`${comment} Prüfung °\n${text.replace(/March\tMD2/, "March MD2")}`, "latin1"),
};

const TOKENS = [
  ...'0123456789 \n\t"#()[]{},:;-=.x/\\é',
  "-1",
  "1e9",
  "99999999999",
  "null",
  "__proto__",
  "constructor",
  "&a ",
  "*a",
  "\0",
];
const edits = fc.array(
  fc.tuple(fc.nat(), fc.nat(12), fc.oneof(fc.constantFrom("", ...TOKENS), fc.nat())),
  { minLength: 1, maxLength: 3 },
);

/** Each edit replaces a few characters, by a token or by another piece of the text. */
const edited = (text, changes) =>
  changes.reduce((now, [place, length, insert]) => {
    const [at, from] = [place % (now.length + 1), insert % (now.length + 1)];
    return (
      now.slice(0, at) +
      (typeof insert === "string" ? insert : now.slice(from, from + 20)) +
      now.slice(at + length)
    );
  }, text);

function readsOrRefuses(read, Refusal = InputError) {
  try {
    read();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    expect(error.message).not.toMatch(/\p{Cc}/u);
  }
}

describe.each(READERS)("$name", ({ name, comment, read, text }) => {
  const clean = text(6);

  test("reads the same however it was saved", () => {
    const wanted = meaningOf(read(fileWith(name, clean)));
    expect(wanted.length).toBeGreaterThan(20);
    for (const [variant, save] of Object.entries(VARIANTS))
      expect([variant, meaningOf(read(fileWith(name, save(clean, comment) ?? clean)))]).toEqual([
        variant,
        wanted,
      ]);
  });

  test("is read or refused, whatever is done to it", () => {
    const file = fileWith(name, clean);
    const holds = (changes) => (
      writeFileSync(file, edited(clean, changes)),
      readsOrRefuses(() => read(file))
    );
    fc.assert(fc.property(edits, holds), {
      seed: 1,
      numRuns: Number(process.env.FIELDBIST_FUZZ_RUNS ?? (name === "core.json" ? 60 : 200)),
    });
  });
});

test.each([
  ["a March test", "{⇕(w0); ⇑(r0,w1); down(r1,w0,r0)}", testFrom, InputError],
  ["an expression", "a[3] ? {{2{b[7:0]}}, 4'hf} : ~(c + 1) >> d", parseExpression, ExpressionError],
])("%s is read or refused, whatever is done to it", (_, text, read, Refusal) => {
  fc.assert(
    fc.property(edits, (changes) => readsOrRefuses(() => read(edited(text, changes)), Refusal)),
    { seed: 1, numRuns: 2000 },
  );
});

const laughs = Array.from(
  { length: 30 },
  (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`,
).join("\n");
const doubling = Array.from(
  { length: 40 },
  (_, i) => `module m${i + 1}; m${i} a(); m${i} b(); endmodule`,
).join("\n");

test.each([
  ["a huge file", "faultsim", "a.bench", 300 * 2 ** 20, /larger than 256 MB/],
  ["a huge board file", "test", "a.yaml", 5 * 2 ** 20, /larger than 4 MB/],
  [
    "deep brackets",
    "test",
    "a.yaml",
    "[".repeat(1e6),
    /a\.yaml:1: This is nested more than 64 deep/,
  ],
  ["deep indents", "test", "a.yaml", "- ".repeat(1e5), /nested more than 64 deep/],
  ["aliases that multiply", "test", "a.yaml", `a0: &a0 x\n${laughs}`, /alias/],
  [
    "a deep expression",
    "faultsim",
    "a.v",
    `module m(a, y); input a; output y; assign y = ${"(".repeat(1e5)}`,
    /a\.v:1: /,
  ],
  [
    "a vector too wide",
    "faultsim",
    "a.v",
    "module m(a); input [999999999:0] a; endmodule",
    /a\.v:1: /,
  ],
  [
    "modules that multiply",
    "faultsim",
    "a.v",
    `module m0; endmodule\n${doubling}`,
    /too large: .* 5 million/,
  ],
  ["deep JSON", "faultsim", "a.json", "[".repeat(1e6), /a\.json:1: /],
  ["a table too wide", "faultsim", "a.pla", ".i 999999999\n.o 1\n", /a\.pla:1: /],
])("%s is refused within 200 MB of heap", async (_, command, name, content, message) => {
  const file = folderWith({ [name]: typeof content === "string" ? content : "" })(name);
  if (typeof content === "number") truncateSync(file, content);
  const args = [
    "--max-old-space-size=200",
    MAIN,
    command,
    file,
    ...(command === "faultsim" ? ["--random", "1"] : []),
  ];
  expect(await start(process.execPath, args, { timeout: 60_000 }).ended).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test("a device with no end is refused too", () => {
  expect(() => READERS.find(({ name }) => name === "board.yaml").read("/dev/zero")).toThrow(
    /larger than 4 MB/,
  );
});

const readerOf = (file) => (text) =>
  READERS.find(({ name }) => name === file).read(fileWith(file, text));

test("delays may come from a spreadsheet, and an ambiguous or empty file is refused", () => {
  const read = readerOf("delays.txt");
  expect([...read("Timing report,\nnet,delay,\nn1,4.50E+02,\nn2;700.0")]).toEqual([
    ["n1", 450],
    ["n2", 700],
  ]);
  for (const text of ["n1;1.000", "n1,n/a", "n1,1.5", ""])
    expect(() => read(text)).toThrow(/whole picoseconds/);
});

test("a core's groups and terms may come in any order", () => {
  const description = JSON.parse(READERS.find(({ name }) => name === "core.json").text());
  const turned = (entries) => Object.fromEntries(Object.entries(entries).reverse());
  const [plain, reversed] = [
    description,
    { ...description, groups: turned(description.groups), terms: turned(description.terms) },
  ].map((each) => readerOf("core.json")(JSON.stringify(each)));
  expect(reversed).toEqual(plain);
});
