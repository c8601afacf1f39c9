import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { allFaults } from "../../src/methods/logic/simulate.js";
import { readBench } from "../../src/methods/netlist/bench.js";
import { readBlif } from "../../src/methods/netlist/blif.js";
import { compileCircuit } from "../../src/methods/netlist/circuit.js";
import { randomBelow, seededRandom } from "../../src/methods/random.js";
import { ALU, folderWith, range } from "../support/files.js";
import { Harness } from "../support/harness.js";
import { bitsOf, evaluate, exposes, valueOf } from "../support/netlists.js";
import { fieldbist } from "../support/processes.js";
import { dataPath } from "../support/reference-data.js";

const read = (path) =>
  (path.endsWith(".blif") ? readBlif : readBench)(
    readFileSync(dataPath(`circuits/${path}`), "utf8"),
  );
const ISCAS85 = [
  "c17",
  "c432",
  "c499",
  "c880",
  "c1355",
  "c1908",
  "c2670",
  "c3540",
  "c6288",
  "c7552",
];

test.each(["iscas85", "iscas89", "itc99", "mcnc-lut4"])("every netlist of %s is read", (folder) => {
  for (const name of readdirSync(dataPath(`circuits/${folder}`)))
    expect(read(`${folder}/${name}`).gates.length).toBeGreaterThan(0);
});

test.each([
  ["iscas85/c17", 34],
  ["iscas85/c432", 864],
  ["iscas85/c880", 1760],
  ["iscas85/c1908", 3816],
  ["iscas85/c7552", 15_104],
  ["iscas89/s444", 888],
  ["iscas89/s5378", 10_590],
  ["itc99/b05", 4518],
])("%s has its published %i uncollapsed faults", (name, faults) => {
  expect(allFaults(compileCircuit(read(`${name}.bench`)))).toHaveLength(faults);
});

async function atpg(name) {
  const out = folderWith()("patterns.txt");
  const { stdout } = await fieldbist(
    "atpg",
    dataPath(`circuits/${name}.bench`),
    "--out",
    out,
    "--json",
  );
  return { counts: JSON.parse(stdout), patterns: readFileSync(out, "utf8").trim().split("\n") };
}

test.each([
  ["iscas85/c17", 22, 0],
  ["iscas85/c499", 758, 8],
  ["iscas85/c1908", 1879, 9],
  ["iscas85/c2670", 2747, 117],
  ["iscas89/s1423", 1515, 14],
  ["itc99/b05", 2470, 542],
])(
  "%s has its published %i collapsed faults, %i of them redundant",
  async (name, faults, redundant) => {
    expect((await atpg(name)).counts).toMatchObject({ faults, redundant, aborted: 0 });
  },
);

test.each([
  ["iscas85/c432", 10],
  ["iscas89/s444", 22],
])(
  "by plain evaluation, the patterns for %s miss only its %i redundant faults",
  async (name, redundant) => {
    const [netlist, { patterns }] = [read(`${name}.bench`), await atpg(name)];
    const missed = allFaults(compileCircuit(netlist)).filter(
      (fault) => !patterns.some((bits) => exposes(netlist, bits, fault)),
    );
    expect(missed).toHaveLength(redundant);
  },
);

test("c6288 multiplies", () => {
  const [netlist, random] = [read("iscas85/c6288.bench"), seededRandom(1)];
  for (let i = 0; i < 50; i++) {
    const [a, b] = range(2).map(() => randomBelow(random, 65_536));
    const bits = evaluate(netlist, [...bitsOf(a, 16), ...bitsOf(b, 16)]);
    // The file lists the top two bits of the product the other way round.
    expect(Number(valueOf([...bits.slice(0, 30), bits[31], bits[30]]))).toBe(a * b);
  }
});

test.each(ISCAS85)("a healthy %s raises no alarm at 16, 32 or 64 bits", async (name) => {
  const netlist = dataPath(`circuits/iscas85/${name}.bench`);
  const units = Object.fromEntries(
    [16, 32, 64].map((signatureBits) => [`u${signatureBits}`, { ...ALU, netlist, signatureBits }]),
  );
  const harness = await Harness.started(units);
  expect(await harness.harmOver(3)).toBe(0);
  expect([harness.story, harness.state.health]).toEqual([[], "healthy"]);
});
