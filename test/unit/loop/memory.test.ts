import { expect, test } from "@jest/globals";
import { SRAM } from "../../support/files.js";
import { Harness, LOOP } from "../../support/harness.js";

const stuck = (address, bit, value = 1) => ({ kind: "stuck-at", address, bit, value });

async function running(shape = {}) {
  const harness = await Harness.started({ sram0: { ...SRAM, ...shape } });
  await harness.run(1);
  return harness;
}

test("a stuck cell is located and replaced, and every word survives the repair", async () => {
  for (const value of [0, 1]) {
    const harness = await running();
    harness.inject(stuck(100, 3, value));
    await harness.until("repair.verified");
    expect(harness.story).toEqual(LOOP);
    expect(harness.all("fault.diagnosed")[0].suspects).toEqual([
      { address: 100, bit: 3, row: 12, column: 67 },
    ]);
    expect(await harness.harmOver(20)).toBe(0);
    expect(harness.unit).toMatchObject({ health: "repaired", sparesLeft: { rows: 1, columns: 2 } });
  }
});

test.each([
  ["a dead row", [{ row: 9 }], { rows: [9], columns: [] }],
  ["a dead column", [{ column: 37 }], { rows: [], columns: [37] }],
  [
    "two cells of a column, in different slices",
    [
      { row: 1, column: 5 },
      { row: 60, column: 5 },
    ],
    { rows: [], columns: [5] },
  ],
  [
    "a row, a column and their crossing",
    [{ row: 9 }, { column: 37 }],
    { rows: [9], columns: [37] },
  ],
])("%s gets the fewest spares, in one repair", async (_, sites, replaced) => {
  const harness = await running();
  for (const site of sites) harness.inject({ kind: "stuck-at", value: 0, ...site });
  await harness.until("repair.verified");
  harness.workload.restart();
  expect(await harness.harmOver(20)).toBe(0);
  expect(harness.story).toEqual(LOOP);
  expect(harness.unit.replaced).toEqual(replaced);
});

test.each([
  ["a transition fault", { kind: "primitive", primitive: "<0w1/0/->" }],
  ["a deceptive read", { kind: "primitive", primitive: "<1r1/0/1>" }],
  ["a read-after-write fault", { kind: "primitive", primitive: "<0w0r0/1/1>" }],
  [
    "coupling within the word",
    { kind: "primitive", primitive: "<1;0/1/->", aggressor: { address: 100, bit: 11 } },
  ],
  [
    "coupling from a distant word",
    { kind: "primitive", primitive: "<0w1;0/1/->", aggressor: { address: 470, bit: 0 } },
  ],
  ["a leak that no March test sees", { kind: "retention", value: 0, after: "500ms" }],
])("%s is repaired at its victim", async (_, fault) => {
  const harness = await running();
  harness.inject({ address: 100, bit: 3, ...fault });
  await harness.until("repair.verified", 600);
  expect(harness.all("fault.diagnosed").map(({ suspects }) => suspects)).toMatchObject([
    [{ address: 100, bit: 3 }],
  ]);
  harness.workload.restart();
  expect(await harness.harmOver(60)).toBe(0);
  expect(harness.story.slice(-4)).toEqual(LOOP);
});

test.each([[[]], [[356]], [[100, 356]]])(
  "an address that selects %j is repaired",
  async (selects) => {
    const harness = await running();
    harness.inject({ kind: "decoder", address: 100, selects });
    await harness.run(120);
    expect([[12], [44], [12, 44]]).toContainEqual(harness.unit.replaced.rows.toSorted());
    harness.workload.restart();
    expect(await harness.harmOver(60)).toBe(0);
    expect(harness.unit.health).toBe("repaired");
  },
);

test("upsets are corrected and reported, and cost no spare", async () => {
  const harness = await running();
  for (const address of [0, 77, 511, 77]) {
    harness.inject({ kind: "upset", address, bit: 9 });
    expect(await harness.until("fault.transient", 3)).toMatchObject({
      check: "check-bits",
      suspects: [{ address, bit: 9 }],
      dataLost: false,
    });
    expect(await harness.harmOver(5)).toBe(0);
  }
  expect(new Set(harness.story)).toEqual(new Set(["fault.transient"]));
  expect(harness.unit).toMatchObject({ health: "healthy", sparesLeft: { rows: 2, columns: 2 } });
});

test("two upsets in one word are reported as lost data", async () => {
  const harness = await running();
  for (const bit of [1, 2]) harness.inject({ kind: "upset", address: 7, bit });
  expect(await harness.until("fault.transient")).toMatchObject({
    suspects: [{ address: 7 }],
    dataLost: true,
  });
});

test("a result that the board pushes starts a check long before one is due", async () => {
  const harness = await running({ every: "30d" });
  for (let address = 0; address < 16; address++) harness.inject(stuck(address, 0));
  await harness.until("repair.verified", 60);
  expect(harness.unit.replaced.rows).toEqual([0, 1]);
});

test("a faulty spare fails its retest, and the next one is used", async () => {
  const harness = await running({ spareColumns: 0 });
  harness.inject({ kind: "stuck-at", row: 64, value: 0 });
  harness.inject(stuck(100, 3));
  await harness.until("repair.verified");
  expect(harness.story).toEqual([...LOOP.slice(0, 3), "repair.failed", ...LOOP.slice(1)]);
  expect(harness.unit.replaced.rows).toEqual([12, 12]);
});

test("an upset during the retest costs no second spare", async () => {
  const harness = await running();
  harness.inject(stuck(100, 3));
  await harness.until("repair.applied");
  harness.onReply = ({ marchResult }) => {
    if (!marchResult) return;
    Object.assign(marchResult, {
      failedWords: 1,
      failures: Buffer.alloc(2 * (marchResult.operations / 22)).fill(1, 0, 1),
    });
    harness.onReply = undefined;
  };
  await harness.until("repair.verified");
  expect(harness.story).toEqual([...LOOP.slice(0, 3), "fault.transient", "repair.verified"]);
});

test.each([[{ spareRows: 0, spareColumns: 0 }], [{ spareRows: 0 }]])(
  "with too few spares (%j) the unit is quarantined, and left alone",
  async (shape) => {
    const harness = await running(shape);
    harness.inject({ kind: "stuck-at", row: 9, value: 0 });
    expect((await harness.until("unit.quarantined")).reason).toMatch(/spares .* cannot cover/);
    harness.requests.length = 0;
    await harness.run(30);
    expect(new Set(harness.requests)).toEqual(new Set(["heartbeat"]));
    expect(harness.unit).toMatchObject({ health: "failed", fault: { stage: "quarantined" } });
  },
);

test.each([
  ["half the operations", (result) => (result.operations /= 2)],
  ["half the word", (result) => (result.wordBits = 8)],
  ["no count of failures", (result) => delete result.failedWords],
  ["a count without masks", (result) => (result.failedWords = 1)],
])("a result with %s is an error, not a verdict", async (_, spoil) => {
  const harness = await running();
  harness.onReply = ({ marchResult }) => marchResult && spoil(marchResult);
  await harness.run(10);
  expect(harness.all("check.error")).toMatchObject([{ code: "BAD_REPLY" }]);
  expect([harness.story.length, harness.unit.health]).toEqual([1, "unknown"]);
  harness.onReply = undefined;
  await harness.run(3);
  expect(harness.unit.health).toBe("healthy");
});

test.each([
  { rows: 1, wordsPerRow: 1, wordBits: 1 },
  { rows: 37, wordsPerRow: 3, wordBits: 9 },
  { rows: 16, wordsPerRow: 2, wordBits: 144 },
  { rows: 1024, wordsPerRow: 8, wordBits: 8 },
])("the last cell of a memory of %j is found", async (shape) => {
  const harness = await running(shape);
  const cell = { address: shape.rows * shape.wordsPerRow - 1, bit: shape.wordBits - 1 };
  harness.inject(stuck(cell.address, cell.bit));
  await harness.until("repair.verified", 5);
  expect(harness.all("fault.diagnosed")[0].suspects).toMatchObject([cell]);
});
