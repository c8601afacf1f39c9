import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { readBench } from "../../../src/methods/netlist/bench.js";
import { provedRedundant, provedUnreachable } from "../../../src/scenario/campaign/proofs.js";
import { judge } from "../../../src/scenario/campaign/verdict.js";
import { boardWith, fileWith, folderWith, FSM, MESH, SRAM } from "../../support/files.js";
import { fieldbistJson as json, fieldbist } from "../../support/processes.js";

const THOROUGH = { ...SRAM, test: "March MD2" };

async function campaign(units, ...flags) {
  const path = folderWith({ "b.yaml": boardWith(units, { repair: "approve" }) });
  return { path, ...(await json("campaign", path("b.yaml"), "--out", path("out"), ...flags)) };
}

test("sound checks miss nothing, and the same seed gives the same report", async () => {
  const run = () => campaign({ mesh0: MESH, fsm0: FSM }, "--runs", "21", "--seed", "3");
  const [{ path, ...first }, again] = [await run(), await run()];
  expect(first).toMatchObject({
    status: 0,
    injected: 21,
    controls: 2,
    missed: 0,
    falseAlarms: 0,
    harmedByTests: 0,
    wronglyRepaired: 0,
    repaired: 6,
    quarantined: 6,
  });
  expect(first.byKind.map(({ injected }) => injected)).toEqual(Array(7).fill(3));
  expect(again).toMatchObject(first);
  expect(readFileSync(path("out/report.html"), "utf8")).toMatch(
    /^(?![^]*(<script|src=|href=))[^]*mesh0: link[^]*<polyline/,
  );
});

test("a weakened check falls short, and each miss replays", async () => {
  const flags = ["--runs", "4", "--kinds", "dynamic primitive"];
  expect(await campaign({ sram0: THOROUGH }, ...flags)).toMatchObject({
    status: 0,
    detected: 4,
    located: 4,
  });
  const { path, status, missed, misses } = await campaign(
    { sram0: { ...THOROUGH, test: "MATS" } },
    ...flags,
  );
  expect([status, missed > 0]).toEqual([1, true]);
  const { stdout } = await fieldbist(
    "scenario",
    ...misses.map(({ file }) => path(`out/${file}`)),
    "--json",
  );
  expect(JSON.parse(stdout).map(({ passed }) => passed)).toEqual(misses.map(() => false));
  await json("campaign", path("b.yaml"), "--out", path("out"), "--runs", "0", "--controls", "1");
  expect(existsSync(path("out/miss-1.yaml"))).toBe(false);
});

test("a logic unit's stuck flip-flops are all missed, and its gates are not blamed for that", async () => {
  const netlist = fileWith("m.bench", "INPUT(a)\nOUTPUT(q)\nd = XOR(a, q)\nq = DFF(d)\n");
  const units = { m: { kind: "logic", netlist, twin: true } };
  const flags = ["--runs", "8", "--controls", "0", "--kinds", "stuck net,stuck flip-flop"];
  expect(await campaign(units, ...flags)).toMatchObject({
    status: 1,
    byKind: [
      { kind: "stuck net", injected: 4, repaired: 4, missed: 0 },
      { kind: "stuck flip-flop", injected: 4, detected: 0, harmed: 4, missed: 4 },
    ],
  });
});

test("bad flags and other people's files are refused", async () => {
  expect((await campaign({ sram0: THOROUGH }, "--kinds", "gremlin")).error).toMatch(
    /one of stuck cell, dead row/,
  );
  const path = folderWith({ "b.yaml": boardWith({ sram0: THOROUGH }), "report.json": "mine" });
  expect((await json("campaign", path("b.yaml"), "--out", path())).error).toMatch(
    /will not be overwritten/,
  );
});

test("only a fault that changes nothing is proved undetectable", () => {
  const absorbed = readBench("INPUT(a)\nINPUT(b)\nOUTPUT(y)\nboth = AND(a, b)\ny = OR(a, both)");
  const stuck = (net, value) => ({ kind: "stuck-at", net, value });
  expect([0, 1].map((value) => Boolean(provedRedundant(absorbed, stuck("both", value))))).toEqual([
    true,
    false,
  ]);
  // The two flip-flops are always equal.
  const twins = readBench(
    "INPUT(a)\nOUTPUT(y)\np = DFF(a)\nq = DFF(a)\nodd = XOR(p, q)\ny = OR(odd, a)",
  );
  expect([0, 1].map((value) => Boolean(provedUnreachable(twins, stuck("odd", value))))).toEqual([
    true,
    false,
  ]);
  expect(provedRedundant(twins, stuck("odd", 0))).toBeUndefined();
});

const FOUND = [
  ["fault.detected"],
  ["fault.diagnosed", { suspects: [{ row: 1 }] }],
  ["repair.applied"],
  ["repair.verified"],
];

test.each([
  [[], FOUND, {}, {}],
  [["missed"], [], {}, {}],
  [["missed"], [["fault.transient"]], {}, {}],
  [[], [], { proof: "Proved." }, {}],
  [["missed"], [], { proof: "Proved." }, { wrong: 1 }],
  [["unlocated"], FOUND, { named: [{ suspect: { row: 2 } }] }, {}],
  [["wronglyRepaired"], FOUND, {}, { after: 1 }],
  [["wronglyRepaired"], FOUND, { transient: true }, {}],
  [["harmedByTests"], FOUND, {}, { other: 1 }],
  [["harmedByTests"], FOUND, { wrongBefore: 1 }, { wrong: 1 }],
  [["falseAlarm"], [...FOUND, ["fault.transient", { unit: "v" }]], {}, {}],
])("the judge finds %j", (flaws, story, fault, { wrong = 0, after = 0, other = 0 }) => {
  const outcome = {
    events: story.map(([type, fields]) => ({ event: { type, unit: "u", ...fields }, atMs: 2 })),
    workloads: new Map([
      ["u", { total: { wrong }, sinceRepair: { wrong: after } }],
      ["v", { total: { wrong: other } }],
    ]),
    state: { units: { u: {} } },
  };
  expect(
    judge(outcome, {
      unit: "u",
      atMs: 1,
      wrongBefore: 0,
      named: [{ suspect: { row: 1 } }],
      ...fault,
    }).flaws,
  ).toEqual(flaws);
});
