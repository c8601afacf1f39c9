import { expect, test } from "@jest/globals";
import { randomBelow, seededRandom } from "../../../src/methods/random.js";
import { CACHE, range } from "../../support/files.js";
import { Harness, LOOP } from "../../support/harness.js";

const stuck = (array, place, value = 1) => ({ kind: "stuck-at", array, value, ...place });

async function running(keys = {}, extra = {}) {
  const harness = await Harness.started({ cache0: { ...CACHE, ...keys } }, extra);
  await harness.run(1);
  return harness;
}

const KINDS = [
  {},
  { missCounter: false },
  { missCounter: false, writeBack: false, writeAllocate: false, invalidate: false },
  { instructions: true },
  { instructions: true, missCounter: false, invalidate: false },
];

test.each(KINDS)(
  "a sound cache raises no alarm, and its program loses no data: %j",
  async (kind) => {
    const harness = await running(kind);
    expect([await harness.harmOver(14), harness.story, harness.unit.health]).toEqual([
      0,
      [],
      "healthy",
    ]);
  },
);

test.each(KINDS)(
  "a stuck bit of a tag or of the data is traced to its line, which alone is disabled: %j",
  async (kind) => {
    const random = seededRandom(1);
    const below = (limit) => randomBelow(random, limit);
    for (const trial of range(12)) {
      const harness = await running({ ...kind, sets: 2, maxDisabledLines: 2 });
      const line = { set: below(2), way: below(4) };
      const [array, place] =
        trial % 2 ? ["tag", { bit: below(12) }] : ["data", { word: below(4), bit: below(32) }];
      harness.inject(stuck(array, { ...line, ...place }, below(2)));
      await harness.until("repair.verified", 3);
      const suspects = [{ ...line, array, ...(array === "data" && !kind.instructions && place) }];
      expect([harness.story, harness.all("fault.diagnosed")[0]]).toMatchObject([
        LOOP,
        { suspects, exact: true },
      ]);
      harness.workload.restart();
      expect([await harness.harmOver(3), harness.unit]).toMatchObject([
        0,
        { health: "repaired", disabled: { ways: [], lines: [line] }, capacity: 7 / 8 },
      ]);
      harness.kill();
    }
  },
);

test.each([0, 1])("a valid bit that is stuck at %i is traced to its line", async (value) => {
  for (const way of range(4)) {
    const harness = await running({ maxDisabledLines: 2 });
    harness.inject(stuck("valid", { set: 3, way }, value));
    await harness.until("repair.verified", 3);
    expect([harness.story, harness.unit.disabled.lines]).toEqual([LOOP, [{ set: 3, way }]]);
  }
});

test("coupling between the tags of sets in different slices is found when they meet", async () => {
  const harness = await running({ sets: 64, ways: 2, maxDisabledLines: 1 });
  harness.inject({
    kind: "primitive",
    array: "tag",
    primitive: "<0w1;0/1/->",
    set: 2,
    way: 1,
    bit: 4,
    aggressor: { set: 60, way: 0, bit: 7 },
  });
  await harness.until("repair.verified", 10);
  expect(harness.unit.disabled.lines).toEqual([{ set: 2, way: 1 }]);
});

test("a bad column of a way costs the way, and no line", async () => {
  const harness = await running({ maxDisabledLines: 4 });
  harness.inject(stuck("data", { way: 1, word: 2, bit: 9 }));
  await harness.until("repair.verified");
  expect([
    harness.story,
    harness.all("fault.diagnosed")[0].failingSets,
    harness.unit,
  ]).toMatchObject([
    LOOP,
    8,
    { health: "degraded", disabled: { ways: [1], lines: [] }, capacity: 0.75 },
  ]);
});

test("two bad lines of one set are both found", async () => {
  const harness = await running({ maxDisabledLines: 4 });
  for (const way of [3, 1]) harness.inject(stuck("tag", { set: 5, way, bit: 8 }));
  await harness.until("repair.verified");
  expect(harness.unit.disabled.lines).toEqual([1, 3].map((way) => ({ set: 5, way })));
});

test("lines go first, then ways, and the last way is never disabled; a reboot undoes none of it", async () => {
  const harness = await running({ ways: 2, maxDisabledLines: 1 });
  for (const set of [0, 1]) {
    harness.inject(stuck("tag", { set, way: 0 }));
    await harness.until("repair.verified");
  }
  harness.inject({ kind: "reboot" });
  await harness.run(10);
  expect([harness.story, harness.unit.disabled, harness.unit.health]).toEqual([
    [...LOOP, ...LOOP],
    { ways: [0], lines: [] },
    "degraded",
  ]);
  harness.inject(stuck("tag", { set: 2, way: 1 }));
  expect((await harness.until("unit.quarantined")).reason).toMatch(/no way/);
});

test("a cache that can disable nothing is quarantined, with its suspect", async () => {
  const harness = await running({ disable: false });
  harness.inject(stuck("tag", { set: 5, way: 2, bit: 1 }));
  expect((await harness.until("unit.quarantined")).reason).toMatch(/cannot disable/);
  expect(harness.all("fault.diagnosed")).toMatchObject([
    { suspects: [{ set: 5, way: 2 }], exact: false },
  ]);
});

test("one wrong result is transient, and a partial run is no verdict", async () => {
  const harness = await running();
  harness.onReply = ({ accessResult }) =>
    accessResult && ((accessResult.crcs[0] ^= 1), (harness.onReply = undefined));
  await harness.until("fault.transient");
  harness.onReply = ({ accessResult }) => accessResult && accessResult.accesses--;
  await harness.run(5);
  expect([harness.story, harness.unit.health]).toEqual([
    ["fault.transient", "check.error"],
    "unknown",
  ]);
});

test("a cache without true LRU is refused, whether the file or the board says so", async () => {
  await expect(running({ replacement: "plru" })).rejects.toThrow(/board.yaml:\d+: Only true LRU/);
  const harness = new Harness({ cache0: CACHE });
  harness.onReply = ({ unitInfo }) => unitInfo && (unitInfo.cache.lru = false);
  await harness.start();
  expect((await harness.until("board.offline")).message).toMatch(/not true LRU/);
  expect(harness.requests).not.toContain("runAccesses");
});

test.each([
  ["<0w0/1/->", 0],
  ["<0w0/1/->", 1],
  ["<1w1/0/->", 0],
  ["<1w1/0/->", 1],
])(
  "%s in the tag of way %i of two is traced to that way, though an instruction cache passes with either alone",
  async (primitive, way) => {
    const harness = await running({ instructions: true, invalidate: false, sets: 2, ways: 2 });
    harness.inject({ kind: "primitive", array: "tag", primitive, set: 1, way, bit: 5 });
    await harness.until("repair.verified", 3);
    expect([harness.all("fault.diagnosed")[0].suspects, harness.unit.disabled.ways]).toMatchObject([
      [{ way }, { way: 1 - way }],
      [way],
    ]);
  },
);
