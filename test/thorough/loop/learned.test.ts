import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { ADDER, boardWith, COUNTER, folderWith, root } from "../../support/files.js";
import { Harness, LOOP } from "../../support/harness.js";
import { fieldbist, freePort, startFieldbist } from "../../support/processes.js";

const UNIT = { kind: "logic", learned: "u.json", simulatedAs: ADDER, twin: true, every: "100ms" };

async function learned() {
  const path = folderWith({ "b.yaml": boardWith({ u: UNIT }) });
  expect((await fieldbist("learn", path("b.yaml"), "--seeds", "8")).status).toBe(0);
  return { path, unit: { ...UNIT, learned: path("u.json") } };
}

test("what a good board gave passes another, finds its fault, and is never overwritten", async () => {
  const { path, unit } = await learned();
  const harness = await Harness.started({ u: unit }, { seed: 7 });
  const seeds = new Set();
  harness.onRequest = ({ runSignature }) => runSignature && seeds.add(String(runSignature.seed));
  await harness.run(2);
  expect([harness.story, harness.unit.health, harness.unit.coverage, seeds.size]).toEqual([
    [],
    "healthy",
    undefined,
    8,
  ]);
  harness.inject({ kind: "stuck-at", net: "p15_12", value: 0 });
  expect(await harness.until("repair.verified", 1)).toMatchObject({ action: "twin" });
  expect([harness.story, await harness.harmOver(2)]).toEqual([LOOP, 0]);

  const before = readFileSync(unit.learned, "utf8");
  const again = await fieldbist("learn", path("b.yaml"));
  expect([again.status, again.stderr]).toEqual([2, expect.stringMatching(/is there already/)]);
  expect(readFileSync(unit.learned, "utf8")).toBe(before);
});

test.each([
  { kind: "stuck-at", net: "t31_0", value: 0 },
  { kind: "slow", net: "t31_0", edge: "fall" },
])("corner patterns find what the learned runs of the LFSR do not: %j", async (fault) => {
  const { unit } = await learned();
  const stories = [];
  for (const topUp of [true, false]) {
    const harness = await Harness.started({ u: { ...unit, topUp } });
    await harness.run(2);
    harness.inject(fault);
    await harness.run(15);
    stories.push(harness.story);
  }
  expect(stories).toEqual([LOOP, []]);
});

test("signatures that do not fit are refused, and raise no alarm", async () => {
  const { path, unit } = await learned();
  const other = await Harness.started({ u: { ...unit, simulatedAs: COUNTER } });
  await other.run(1);
  expect([other.story, other.events[0].message]).toEqual([
    [],
    expect.stringMatching(/learned from another block/),
  ]);
  const refusal = (changes) =>
    expect((async () => Harness.started({ u: { ...unit, ...changes } }))()).rejects;
  await refusal({ patterns: 64 }).toThrow(/u.json:\d+: The board file has another patterns/);
  await refusal({ learned: path("none.json") }).toThrow(
    /does not exist. Write it with "fieldbist learn"/,
  );
  await refusal({ netlist: ADDER }).toThrow(/netlist does not go with learned/);
  await refusal({ simulatedAs: undefined }).toThrow(/cannot be simulated without a netlist/);
  const text = readFileSync(unit.learned, "utf8");
  writeFileSync(unit.learned, text.replace(/"patterns": "../, '"patterns": "'));
  await refusal({}).toThrow(/u.json:\d+: These are not 32 patterns of 8 bytes/);
  writeFileSync(unit.learned, text.replace('"format": 2', '"format": 3'));
  await refusal({}).toThrow(/u.json:2: .* later fieldbist/);
});

test.each([
  [true, /copies or its runs disagree/],
  [false, /reference signature/],
])("a faulty board is not learned from (twin: %s)", async (twin, reason) => {
  const port = await freePort();
  const path = folderWith({
    "b.yaml": boardWith({ u: { ...UNIT, twin } }, { link: { tcp: `127.0.0.1:${port}` } }),
    "s.yaml": {
      board: "b.yaml",
      duration: "1s",
      faults: [{ at: "0s", unit: "u", kind: "stuck-at", net: "g3", value: 1 }],
    },
  });
  await startFieldbist(
    "sim",
    path("b.yaml"),
    "--listen",
    String(port),
    "--faults",
    path("s.yaml"),
  ).prints(/injected/);
  const { status, stdout } = await fieldbist("learn", path("b.yaml"), "--json");
  expect([status, JSON.parse(stdout)]).toEqual([
    1,
    { written: [], refused: [{ unit: "u", reason: expect.stringMatching(reason) }] },
  ]);
});

test("a file of format 2 opens, and its corners pass a sound block", async () => {
  const file = join(root, "test/fixtures/formats-2/alu-g.signatures.json");
  const harness = await Harness.started({ u: { ...UNIT, learned: file } });
  await harness.run(2);
  expect([harness.story, harness.unit.health]).toEqual([[], "healthy"]);
  expect(harness.requests).toContain("runPatterns");
});
