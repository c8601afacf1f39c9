import { readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { ADDER, ALU, COUNTER, fileWith } from "../../support/files.js";
import { Harness, LOOP } from "../../support/harness.js";

const RARE = { kind: "stuck-at", net: "p15_12", value: 0 };
const COMMON = { kind: "stuck-at", net: "g12", value: 0 };
const RARE_LINE =
  1 +
  readFileSync(ADDER, "utf8")
    .split("\n")
    .findIndex((line) => line.startsWith("p15_12 ="));

async function running(options = {}) {
  const harness = await Harness.started({ alu0: { ...ALU, ...options } });
  await harness.run(1);
  return harness;
}

async function repaired(fault, options = {}) {
  const harness = await running(options);
  harness.inject(fault);
  await harness.until("repair.verified");
  return harness;
}

test.each([16, 33, 64])(
  "with %i-bit signatures, a rare fault is ranked first and the TCAM misses nothing",
  async (signatureBits) => {
    const harness = await repaired(RARE, { signatureBits });
    const { operations, reissued } = harness.workload;
    expect(await harness.harmOver(60)).toBe(0);
    expect(harness.story).toEqual(LOOP);
    expect(harness.all("fault.diagnosed")[0].suspects[0]).toEqual({
      net: "p15_12",
      signal: "p15_12",
      source: `adder32.bench:${RARE_LINE}`,
      value: 0,
      copy: "primary",
      rank: 1,
    });
    // Four propagate bits and a carry: 1 operand in 32 fails.
    const { action, alarmRate, failureRate } = harness.all("repair.verified")[0];
    expect([action, failureRate]).toEqual(["tcam", expect.closeTo(1 / 32, 4)]);
    expect(
      (harness.workload.reissued - reissued) / (harness.workload.operations - operations),
    ).toBeCloseTo(alarmRate, 2);
  },
);

test("a stuck branch is named by its gate and pin", async () => {
  const harness = await repaired({ kind: "stuck-at", net: "p7", gate: "s7", value: 1 });
  expect(harness.all("fault.diagnosed")[0].suspects).toMatchObject([
    { net: "p7", gate: "s7", pin: 0, value: 1 },
  ]);
});

test.each([
  ["$abc$1", "carry", 4],
  ["$0\\total", "total", 8],
])("the made-up net %s is named for the signal that it feeds", async (net, signal, line) => {
  const lines = [
    ".model m",
    ".inputs a b c",
    ".outputs total",
    ".names a b $abc$1",
    "11 1",
    ".names $abc$1 c carry",
    "00 0",
    ".names carry total $0\\total",
    "10 1",
    "01 1",
    ".latch $0\\total total 0",
    ".end",
  ];
  const netlist = fileWith("m.blif", lines.join("\n"));
  const harness = await repaired({ kind: "stuck-at", net, value: 0 }, { netlist });
  expect(harness.all("fault.diagnosed")[0].suspects).toContainEqual(
    expect.objectContaining({ net, signal, source: `m.blif:${line}` }),
  );
});

test("the gates of a netlist with flip-flops are tested", async () => {
  const harness = await repaired(
    { kind: "stuck-at", net: "toggle5", value: 0 },
    { netlist: COUNTER },
  );
  expect(harness.all("fault.diagnosed")[0].suspects[0]).toMatchObject({ net: "toggle5", value: 0 });
  expect(await harness.harmOver(10)).toBe(0);
});

test.each([
  ["alarms would be too frequent", COMMON, {}, /would match 25.0%/],
  ["the file allows fewer", RARE, { maxAlarmRate: 0.01 }, /would match/],
  ["there is no TCAM", RARE, { tcamEntries: 0 }, /no TCAM/],
])("all work moves to the twin when %s", async (_, fault, options, because) => {
  const harness = await repaired(fault, options);
  expect(harness.all("repair.verified")).toMatchObject([
    { action: "twin", because: expect.stringMatching(because) },
  ]);
  expect(await harness.harmOver(10)).toBe(0);
});

test("two faults at once give leads, not a guess, and the twin takes over", async () => {
  const harness = await running();
  harness.inject({ kind: "stuck-at", net: "p7_4", value: 0 });
  harness.inject({ kind: "stuck-at", net: "p23_16", value: 0 });
  expect(await harness.until("repair.verified")).toMatchObject({ action: "twin" });
  const { exact, suspects } = harness.all("fault.diagnosed")[0];
  expect([exact, suspects[0].net]).toEqual([false, "p7_4"]);
  expect(await harness.harmOver(10)).toBe(0);
});

test("a second fault is diagnosed beside the first, and the entries are made again for both", async () => {
  const harness = await repaired(RARE);
  harness.inject({ kind: "stuck-at", net: "p27_24", value: 0 });
  expect(await harness.until("repair.verified")).toMatchObject({ action: "tcam" });
  const { exact, suspects } = harness.all("fault.diagnosed")[1];
  expect([exact, suspects[0].net]).toEqual([true, "p27_24"]);
  expect(await harness.harmOver(10)).toBe(0);

  harness.inject(COMMON);
  expect(await harness.until("repair.verified")).toMatchObject({ action: "twin" });
  expect(await harness.harmOver(5)).toBe(0);
});

test("a dormant fault in the twin is found, and it is later given only operands that it gets right", async () => {
  const harness = await repaired({ ...COMMON, copy: "twin" });
  expect(harness.all("fault.diagnosed")[0].suspects[0]).toMatchObject({ net: "g12", copy: "twin" });
  expect([harness.unit.health, harness.workload.wrong]).toEqual(["degraded", 0]);
  harness.inject(RARE);
  await harness.until("repair.verified");
  harness.inject({ kind: "reboot" });
  await harness.until("board.online");
  await harness.run(1);
  expect(await harness.harmOver(15)).toBe(0);
  expect(harness.unit).toMatchObject({ health: "degraded", steering: "tcam", twinRetired: true });
});

test("a primary whose work has all moved takes back what its twin then fails on", async () => {
  const harness = await repaired(COMMON);
  harness.inject({ ...RARE, copy: "twin" });
  expect(await harness.until("repair.verified")).toMatchObject({ action: "tcam", entries: 1 });
  expect([await harness.harmOver(10), harness.unit.health]).toEqual([0, "degraded"]);
});

test.each([
  [RARE, {}, /both fail on the operand [01]{64}\.$/],
  [COMMON, {}, /both fail on the operand [01]{12}1[01]{31}1/],
  [COMMON, { tcamEntries: 0 }, /both faulty, and the unit has no TCAM/],
])(
  "a twin that fails on the same operands ends in quarantine (%j, %j)",
  async (first, options, reason) => {
    const harness = await repaired(first, options);
    harness.inject({ kind: "stuck-at", net: "g3", value: 1, copy: "twin" });
    expect((await harness.until("unit.quarantined")).reason).toMatch(reason);
    expect(harness.all("fault.diagnosed")[1].suspects[0]).toMatchObject({ copy: "twin" });
  },
);

test("without a twin, a fault is located and the unit quarantined", async () => {
  const harness = await running({ twin: false, tcamEntries: 0 });
  harness.inject(COMMON);
  await harness.until("unit.quarantined");
  expect(harness.story).toEqual(["fault.detected", "fault.diagnosed", "unit.quarantined"]);
});

test("a glitch is transient and changes nothing", async () => {
  const harness = await running();
  harness.inject({ kind: "upset", net: "g12" });
  await harness.run(10);
  expect(harness.story).toEqual(["fault.transient"]);
  expect(harness.unit).toMatchObject({ health: "healthy", steering: "primary" });
});

test("a TCAM that reads back wrong is written again", async () => {
  const harness = await repaired(RARE);
  harness.requests.length = 0;
  harness.onReply = ({ steering }) =>
    steering && !harness.requests.includes("setSteering") && steering.entriesCrc++;
  expect(await harness.until("fault.transient")).toMatchObject({ check: "tcam" });
  await harness.run(5);
  expect(harness.unit).toMatchObject({ health: "repaired", steering: "tcam" });
});

test("a board that replays an old answer does not pass", async () => {
  const harness = await running({ twin: false, tcamEntries: 0 });
  let first;
  harness.onReply = (reply) =>
    reply.signatureResult && (reply.signatureResult = first ??= reply.signatureResult);
  await harness.run(5);
  expect(harness.all("check.error")).toMatchObject([{ code: "BAD_REPLY" }]);
  expect(harness.unit.health).toBe("unknown");
});

test("signatures that are wrong but match no fault give no suspect", async () => {
  const harness = await running({ twin: false, tcamEntries: 0 });
  harness.onReply = ({ signatureResult }) => signatureResult?.signatures.fill(0);
  expect(await harness.until("fault.diagnosed")).toMatchObject({ suspects: [], exact: false });
});

test("a TCAM repair uses no more entries than the board's buffers can carry", async () => {
  const harness = new Harness({ alu0: ALU });
  harness.onReply = ({ identity }) =>
    identity && Object.assign(identity, { maxMessageBytes: 256, maxTransferBytes: 0 });
  await harness.start();
  harness.inject({ kind: "stuck-at", net: "p15_12", value: 0 });
  // An entry for 64 inputs has 16 bytes.
  const { action, entries } = await harness.until("repair.verified");
  expect([action, 16 * entries < 256, harness.all("check.error")]).toEqual(["tcam", true, []]);
});

test("a fault that is confirmed and then hides is traced to its copy", async () => {
  const harness = await running();
  let spoiled = 0;
  harness.onReply = ({ signatureResult }) =>
    signatureResult && spoiled++ < 2 && (signatureResult.signatures[0] ^= 1);
  expect(await harness.until("fault.diagnosed")).toMatchObject({
    suspects: [{ copy: "primary" }],
    exact: false,
  });
});
