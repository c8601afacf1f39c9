import { expect, test } from "@jest/globals";
import { FAULT_SETS } from "../../../src/methods/march/fault-sets.js";
import { randomBelow, seededRandom } from "../../../src/methods/random.js";
import { SRAM } from "../../support/files.js";
import { Harness } from "../../support/harness.js";
import { sized } from "../../support/sizes.js";

async function causesOf(faults, shape = {}, seed = 1) {
  const harness = await Harness.started({ sram0: { ...SRAM, ...shape } }, { seed });
  await harness.run(0.5);
  for (const fault of faults) harness.inject(fault);
  const { causes } = await harness.until("fault.diagnosed", 600);
  return { causes, harness };
}

const SMALL = { rows: 12, wordsPerRow: 2, wordBits: 8, test: "March MD2", every: "1s" };

// A cell that fails in the same way as another primitive would, under every test, is named by the likelier.
test("a primitive is among those named, with its aggressor's word and bit", async () => {
  const random = seededRandom(1);
  const [wrong, classes] = [[], []];
  for (const [i, { name, cells, class: itsClass }] of [
    ...FAULT_SETS.static(),
    ...FAULT_SETS.dynamic(),
  ].entries()) {
    if (i % sized(3, 1) !== 0) continue;
    const victim = { address: randomBelow(random, 24), bit: randomBelow(random, 8) };
    const aggressor =
      cells === 1
        ? undefined
        : {
            address: (victim.address + 1 + randomBelow(random, 23)) % 24,
            bit: i % 2 ? victim.bit : randomBelow(random, 8),
          };
    const { causes, harness } = await causesOf(
      [{ kind: "primitive", primitive: name, ...victim, aggressor }],
      SMALL,
      i,
    );
    harness.kill();
    const [cause] = causes;
    const isRight =
      causes.length === 1 &&
      cause.primitives?.includes(name) &&
      JSON.stringify([cause.address, cause.bit, cause.aggressor]) ===
        JSON.stringify([victim.address, victim.bit, aggressor]);
    if (!isRight) wrong.push({ name, victim, aggressor, causes: JSON.stringify(causes) });
    classes.push(cause.class === itsClass.replace(/^SF/, "SAF"));
  }
  expect(wrong).toEqual([]);
  expect(classes.filter(Boolean).length / classes.length).toBeGreaterThan(150 / 174);
});

test.each(["<0w1;0/1/->", "<1w0;1/0/->", "<1;0/1/->", "<0;1w0/1/->"])(
  "%s within a word is found by the test, and traced to its bit",
  async (primitive) => {
    const aggressor = { address: 100, bit: 11 };
    const harness = await Harness.started({ sram0: SRAM });
    harness.workload.run = () => undefined;
    harness.inject({ kind: "primitive", primitive, address: 100, bit: 3, aggressor });
    expect(await harness.until("fault.detected", 2 * 64 + 2)).toMatchObject({ check: "march" });
    await harness.until("repair.verified");
    expect(harness.all("fault.diagnosed")[0].causes).toMatchObject([
      { aggressor, primitives: expect.arrayContaining([primitive]) },
    ]);
  },
);

const stuck = (place, value = 0) => ({ kind: "stuck-at", value, ...place });

test.each([
  ["a stuck cell", [stuck({ address: 100, bit: 3 })], [{ class: "SAF", address: 100, bit: 3 }]],
  [
    "a row, a column and a cell",
    [stuck({ row: 9 }), stuck({ column: 37 }, 1), stuck({ address: 300, bit: 0 })],
    [
      { class: "column", column: 37 },
      { class: "row", row: 9 },
      { class: "SAF", address: 300, bit: 0 },
    ],
  ],
  ["a data line", [{ kind: "data-line", bit: 5, value: 1 }], [{ class: "data-line", bit: 5 }]],
  [
    "a word that nothing selects",
    [{ kind: "decoder", address: 100, selects: [] }],
    [{ class: "word", address: 100 }],
  ],
  [
    "a leak",
    [{ kind: "retention", address: 100, bit: 3, value: 0, after: "500ms" }],
    [{ class: "DRF", address: 100, bit: 3 }],
  ],
])("%s is named as such", async (_, faults, causes) => {
  expect((await causesOf(faults)).causes).toMatchObject(causes);
});

test("an address that selects another word names both", async () => {
  const [{ class: kind, address, aggressor }] = (
    await causesOf([{ kind: "decoder", address: 100, selects: [356] }])
  ).causes;
  expect([kind, [address, aggressor.address].sort()]).toEqual(["decoder", [100, 356]]);
});

test.each([
  [0, 0],
  [4, 1],
  [8, 0],
  [8, 1],
])("address line %i stuck at %i is named, and no spare is spent on it", async (line, value) => {
  const { causes, harness } = await causesOf([{ kind: "address-line", line, value }], {
    spareRows: 32,
    spareColumns: 32,
  });
  await harness.run(5);
  expect(causes).toEqual([{ class: "address-line", line }]);
  expect(harness.unit).toMatchObject({
    replaced: { rows: [], columns: [] },
    fault: { reason: expect.stringContaining(`Address line ${line} `) },
  });
});

test("the questions that a diagnosis asks leave every other word as it was", async () => {
  const fault = {
    kind: "primitive",
    primitive: "<0r0r0;0/1/->",
    address: 100,
    bit: 3,
    aggressor: { address: 7, bit: 3 },
  };
  const { harness } = await causesOf([fault]);
  await harness.run(2);
  expect([harness.unit.health, await harness.harmOver(5)]).toEqual(["repaired", 0]);
});
