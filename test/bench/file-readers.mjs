// The readers of all but netlists: how their CPU time grows, and what the worst files cost under a 1 GB heap.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readersOf } from "../support/readers.mjs";
import { folder, row, runSections } from "./tools.mjs";

const MEGABYTE = 2 ** 20;
const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const lines = (count, lineOf) => Array.from({ length: count }, (_, i) => `${lineOf(i)}\n`).join("");
const filled = (megabytes, piece) => piece.repeat((megabytes * MEGABYTE - 200) / piece.length);

const READERS = await readersOf(new URL("../../dist", import.meta.url).href);
const { readFailureLog } = await import("../../dist/src/config/failure-log.js");
const readerOf = (name) => READERS.find((reader) => reader.name === name);
const readLog = (file) => readFailureLog(file, { wordBits: 8, wordsPerRow: 4 });
const usual = (name, count) => [name, count, readerOf(name).read, readerOf(name).text];

const MEMORY = "{ kind: memory, rows: 64, wordsPerRow: 1, wordBits: 8 }";
const BOARD = "id: b\nlink: { simulated: true }\nunits:\n";

function scenarioWith(faults) {
  writeFileSync(join(folder, "b.yaml"), `${BOARD}  m: ${MEMORY}\n`);
  const fault = (i) => `- { at: ${i}s, unit: m, kind: stuck-at, address: 1, bit: 1, value: 1 }`;
  return `board: b.yaml\nduration: 9d\nfaults:\n${lines(faults, fault)}`;
}

/** Each term names the one after it. */
function coreWith(terms) {
  const core = JSON.parse(readFileSync(inRepository("cores/parwan.core.json"), "utf8"));
  core.netlist = inRepository("cores/parwan.gates.v");
  for (let i = 0; i < terms; i++) core.terms[`t${i}`] = i + 1 < terms ? `~t${i + 1}` : "READ0";
  core.terms.READ0 = "IR[0]";
  return JSON.stringify(core, undefined, 1);
}

function hostWith(boards) {
  for (let i = 0; i < boards; i++)
    writeFileSync(join(folder, `b${i}.yaml`), `${BOARD.replace("b", `b${i}`)}  m: ${MEMORY}\n`);
  return `host: h\nboards:\n${lines(boards, (i) => `- b${i}.yaml`)}`;
}

const GROWING = [
  usual("failures.csv", 20_000),
  [
    "masks with a bank and a status",
    10_000,
    readLog,
    (n) => `bank,address,mask,status\n${lines(n, (i) => `0,${i},${i % 256},FAIL`)}`,
  ],
  usual("grid.txt", 2000),
  ["a grid of one row", 50_000, readerOf("grid.txt").read, (n) => ".\t".repeat(n)],
  usual("faults.txt", 20_000),
  usual("bridges.txt", 20_000),
  usual("delays.txt", 20_000),
  usual("defects.yaml", 500),
  ["a scenario's faults", 200, readerOf("scenario.yaml").read, scenarioWith],
  ["a core's terms, last first", 1000, readerOf("core.json").read, coreWith],
  ["a host's boards", 50, readerOf("host.yaml").read, hostWith],
  [
    "anchors and aliases",
    500,
    readerOf("board.yaml").read,
    (n) =>
      `${BOARD}  m: ${MEMORY}\nmaintenance:\n${lines(n, (i) => `- &w${i} { from: "1:00", to: "2:00" }\n- *w${i}`)}`,
  ],
];

function cpuMs(work) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

function growth() {
  row("file", "entries", "CPU ms", "for ten times as many", "ratio");
  const file = join(folder, "file");
  for (const [name, count, read, text] of GROWING) {
    const [small, large] = [count, 10 * count].map((size) => {
      writeFileSync(file, text(size));
      return Math.min(...[0, 1].map(() => cpuMs(() => read(file))));
    });
    row(name, count, small.toFixed(0), large.toFixed(0), (large / small).toFixed(1));
  }
}

const WORST = [
  ["4 MB of YAML values", "board.yaml", () => `[${filled(4, "1,")}]`],
  ["as many wrong values as may be", "board.yaml", () => `maintenance: [${"{},".repeat(333_000)}]`],
  ["as many mistakes as may be", "board.yaml", () => `a: [${",".repeat(999_000)}]`],
  [
    "aliases of wrong values",
    "board.yaml",
    () => `maintenance:\n- &a { days: [${"1,".repeat(20_000)}] }\n${"- *a\n".repeat(100)}`,
  ],
  ["256 MB on one line", "failures.csv", () => `row,col\n${filled(256, ",")}`],
  ["256 MB of empty lines", "bridges.txt", () => filled(256, "\n")],
  ["256 MB of rows, with CRLF", "grid.txt", () => `# Pr\xfcfung\r\n${filled(256, "..X.\r\n")}`],
  ["256 MB of bridges", "bridges.txt", () => filled(256, "a0 b0\n")],
];

const READ_ONE = `
  const { readersOf } = await import(${JSON.stringify(inRepository("test/support/readers.mjs"))});
  const [name, file] = process.argv.slice(1);
  const readers = await readersOf(${JSON.stringify(inRepository("dist"))});
  let answer = "read";
  try {
    readers.find((reader) => reader.name === name).read(file);
  } catch (error) {
    answer = error.message.replace(file, "").slice(0, 70);
  }
  const { user, system } = process.cpuUsage();
  console.log(((user + system) / 1e6).toFixed(1), "|", answer);
`;

function limits() {
  row("file", "CPU seconds", "answer");
  const file = join(folder, "file");
  for (const [name, reader, text] of WORST) {
    writeFileSync(file, text(), "latin1");
    const flags = ["--max-old-space-size=1024", "--input-type=module", "-e", READ_ONE];
    const { status, stdout } = spawnSync(process.execPath, [...flags, reader, file]);
    row(name, status === 0 ? String(stdout).trim() : "| CRASHED");
    if (status !== 0) process.exitCode = 1;
  }
}

await runSections({ growth, limits });
