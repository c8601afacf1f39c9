import { expect, test } from "@jest/globals";
import { Capability } from "../../../firmware-protocol/codec/messages.js";
import { ALU, fileWith, range } from "../../support/files.js";
import { Harness, LOOP } from "../../support/harness.js";

const WIDTH = 64;
const inputs = range(WIDTH).map((i) => `a${i}`);
/** One gate, with a fault on each pin and two on its output. One pattern alone tests each pin. */
const WIDE_AND = fileWith(
  "wide.bench",
  [...inputs.map((net) => `INPUT(${net})`), "OUTPUT(all)", `all = AND(${inputs})`].join("\n"),
);
const HIDDEN = { kind: "stuck-at", net: "a40", value: 1 };

async function running({ onReply, ...options } = {}) {
  const harness = new Harness({ u: { ...ALU, netlist: WIDE_AND, ...options } });
  harness.onReply = onReply;
  await harness.start();
  await harness.run(1);
  return harness;
}

const SMALL_BUFFERS = {
  onReply: ({ identity }) =>
    identity && Object.assign(identity, { maxMessageBytes: 256, maxTransferBytes: 0 }),
};
const NO_PATTERNS = {
  onReply: ({ unitInfo }) =>
    unitInfo?.capabilities.splice(unitInfo.capabilities.indexOf(Capability.PATTERNS), 1),
};

test.each([
  ["in one request a part", {}],
  ["through small buffers", SMALL_BUFFERS],
])(
  "a fault that random patterns never meet is found, named and covered, %s",
  async (_, options) => {
    const harness = await running(options);
    expect(harness.unit).toMatchObject({
      health: "healthy",
      coverage: { faults: WIDTH + 2, detected: WIDTH + 2, redundant: 0, patterns: WIDTH + 1 },
    });
    harness.inject(HIDDEN);
    expect(await harness.until("repair.verified", 12)).toMatchObject({
      action: "tcam",
      entries: 1,
      failureRate: 2 ** -WIDTH,
    });
    expect(harness.all("fault.diagnosed")).toMatchObject([
      { exact: true, suspects: [{ net: "a40", value: 1, rank: 1 }] },
    ]);
    await harness.run(25);
    expect(harness.story).toEqual(LOOP);
  },
);

test("a test on command applies every part, without waiting for its turn", async () => {
  for (const net of ["a0", "a23", "a63"]) {
    const harness = await running();
    harness.inject({ ...HIDDEN, net });
    await harness.command("test");
    expect(harness.all("fault.diagnosed")).toMatchObject([{ suspects: [{ net }] }]);
  }
});

test("such a fault in the idle twin retires it", async () => {
  const harness = await running();
  harness.inject({ ...HIDDEN, copy: "twin" });
  expect(await harness.until("repair.verified", 12)).toMatchObject({ action: "retire-twin" });
});

test("a controller that restarts after finding it goes on from the journal", async () => {
  const harness = await running();
  harness.inject(HIDDEN);
  await harness.until("fault.detected");
  harness.kill();
  await harness.start();
  await harness.until("repair.verified");
  expect(harness.story).toEqual(LOOP);
});

test("the patterns cross the link once in ten seconds, not at every check", async () => {
  const harness = await running({ twin: false, tcamEntries: 0 });
  await harness.run(25);
  // Three parts, at the start and twice since.
  expect(harness.requests.filter((body) => body === "runPatterns")).toHaveLength(9);
});

test.each([
  ["the file turns them off", { topUp: false }],
  ["the board takes none", NO_PATTERNS],
])("where %s, none is sent and no coverage is claimed", async (_, options) => {
  const harness = await running(options);
  harness.inject(HIDDEN);
  await harness.run(15);
  expect(harness.requests).not.toContain("runPatterns");
  expect([harness.story, harness.unit.health, harness.unit.coverage]).toEqual([
    [],
    "healthy",
    undefined,
  ]);
});

test("a netlist without inputs has no patterns to send, and still passes", async () => {
  const netlist = fileWith("one.blif", ".model one\n.outputs y\n.names y\n1\n.end\n");
  const harness = await running({ netlist, twin: false, tcamEntries: 0 });
  expect([harness.story, harness.unit.health]).toEqual([[], "healthy"]);
});
