import { expect, test } from "@jest/globals";
import { counter } from "../../../scripts/designs.mjs";
import { readBoard } from "../../../src/units/registry.js";
import { ALU, boardWith, COUNTER, fileWith, FPGA, range, SRAM } from "../../support/files.js";
import { Harness, LOOP, noise } from "../../support/harness.js";
import { sized } from "../../support/sizes.js";

const SMALL_FPGA = {
  ...FPGA,
  reuse: false,
  rows: 4,
  columns: 4,
  design: fileWith("counter.blif", counter(8)),
};
const UNITS = { sram0: SRAM, alu0: ALU, fpga0: SMALL_FPGA };
const FAULTS = [
  { unit: "sram0", kind: "stuck-at", address: 100, bit: 3, value: 1 },
  { unit: "alu0", kind: "stuck-at", net: "p15_12", value: 0 },
  { unit: "fpga0", kind: "stuck-at", row: 1, column: 2, cell: 1, pin: "write", value: 0 },
];
const REPAIRED = {
  sram0: { health: "repaired", replaced: { rows: [12], columns: [] } },
  alu0: { health: "repaired", steering: "tcam" },
  fpga0: { health: "repaired", retired: [{ row: 1, column: 2 }] },
};
const storyOf = (harness, name) =>
  harness.events.filter(({ unit }) => unit === name).map(({ type }) => type);

async function repaired() {
  const harness = await Harness.started(UNITS);
  FAULTS.forEach((fault) => harness.inject(fault));
  await harness.run(10);
  return harness;
}

test.each(FAULTS)(
  "a host that dies at any request loses nothing of a repair of $unit",
  async (fault) => {
    const start = async (dieAt = Infinity) => {
      const harness = new Harness({ [fault.unit]: UNITS[fault.unit] });
      harness.onRequest = () => harness.requests.length === dieAt + 1 && harness.kill();
      harness.inject(fault);
      await harness.start();
      return harness;
    };
    const undisturbed = await start();
    await undisturbed.until("repair.verified");
    // Of a long run of like requests, a sample will do.
    const moments = range(undisturbed.requests.length).filter(
      (i) => i % 16 === 0 || new Set(undisturbed.requests.slice(i - 1, i + 2)).size > 1,
    );
    expect(moments.length).toBeGreaterThan(8);

    const stride = fault.unit === "fpga0" ? sized(3, 1) : 1;
    for (const moment of moments.filter((_, i) => i % stride === 0)) {
      const harness = await start(moment);
      await harness.clock.advance(60_000, () => harness.running.closed);
      await harness.run(0.5);
      await harness.start();
      await harness.run(6);
      expect([moment, harness.story]).toEqual([moment, LOOP]);
      expect(harness.unit).toMatchObject(REPAIRED[fault.unit]);
      expect(harness.events.map(({ seq }) => seq)).toEqual(
        range(harness.events.length).map((i) => i + 1),
      );
      expect(await harness.harmOver(1)).toBe(0);
      if (fault.unit === "fpga0") expect(harness.workload.wrong).toBe(0);
    }
  },
);

test("repairs are put back after a reboot, and no fault is found twice", async () => {
  const harness = await repaired();
  harness.inject({ kind: "reboot" });
  expect(await harness.until("board.offline")).toMatchObject({ code: "BOARD_REBOOTED" });
  expect(harness.state).toMatchObject({ online: false, health: "unknown" });
  expect(await harness.until("board.online")).toMatchObject({ bootCount: 2 });
  await harness.run(1);
  expect(await harness.harmOver(20)).toBe(0);
  expect(harness.state.units).toMatchObject(REPAIRED);
  expect(Object.keys(UNITS).map((name) => storyOf(harness, name))).toEqual([LOOP, LOOP, LOOP]);
});

test("a host without its journal keeps the repairs that the board has", async () => {
  const harness = await repaired();
  harness.kill();
  harness.journal = harness.freshJournal();
  await harness.start();
  expect(await harness.harmOver(20)).toBe(0);
  expect(harness.state.units).toMatchObject(REPAIRED);
  expect(harness.all("fault.detected")).toHaveLength(3);
});

test("a pulled cable is told once, is no verdict, and mends itself", async () => {
  const harness = await Harness.started(UNITS);
  await harness.run(5);
  harness.inject({ kind: "unplug" });
  expect(await harness.harmOver(300)).toBe(0);
  harness.inject({ kind: "plug" });
  expect(await harness.harmOver(30)).toBe(0);
  expect(harness.events.map(({ type }) => type)).toEqual([
    "board.online",
    "board.offline",
    "board.online",
  ]);
  expect(harness.state.health).toBe("healthy");
});

test("a line that damages one byte in 1,000 gives no false verdict, and faults are still repaired", async () => {
  const harness = new Harness(UNITS);
  harness.damage = noise(1000);
  await harness.start();
  expect(await harness.harmOver(300)).toBe(0);
  expect([harness.story, harness.state.health]).toEqual([[], "healthy"]);
  FAULTS.forEach((fault) => harness.inject(fault));
  await harness.run(600);
  expect(Object.keys(UNITS).map((name) => storyOf(harness, name))).toEqual([LOOP, LOOP, LOOP]);
  expect(harness.state.units).toMatchObject(REPAIRED);
});

const otherDesign = fileWith("other.blif", counter(7));
test.each([
  [{ id: "other" }, /board.yaml:1: The file is for "other", but the board says it is "b"/],
  [
    { units: { sram1: SRAM } },
    /board.yaml:6: The board has no unit "sram1"; it has "sram0", "alu0", "fpga0"/,
  ],
  [{ units: { alu0: SRAM } }, /board.yaml:7: .* of kind "logic"/],
  [
    { units: { alu0: ALU, sram0: { ...SRAM, rows: 32 } } },
    /board.yaml:14: The file has rows 32, but the board reports 64/,
  ],
  [
    { units: { alu0: { ...ALU, netlist: COUNTER } } },
    /board.yaml:8: .* another netlist, with 64 inputs/,
  ],
  [
    { units: { alu0: { ...ALU, signatureBits: 16 } } },
    /signatureBits 16, but the board reports 32/,
  ],
  [
    { units: { sram0: SRAM, fpga0: { ...SMALL_FPGA, design: otherDesign } } },
    /running another design/,
  ],
])("a board that differs from its file is only read (%#)", async (change, message) => {
  const harness = await Harness.started(UNITS);
  await harness.run(3);
  harness.kill();
  harness.requests.length = harness.events.length = 0;
  await harness.start(readBoard(fileWith("board.yaml", { ...boardWith(UNITS), ...change })));
  expect(await harness.harmOver(60)).toBe(0);
  expect(harness.events).toMatchObject([
    { type: "board.offline", code: "BOARD_MISMATCH", message: expect.stringMatching(message) },
  ]);
  expect(
    harness.requests.filter((body) => !["hello", "describe", "readLabel"].includes(body)),
  ).toEqual([]);
});

test("a netlist that differs in one gate is a mismatch, not a fault", async () => {
  const gate = (type) => ({
    ...ALU,
    netlist: fileWith("n.bench", `INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = ${type}(a, b)`),
  });
  const harness = new Harness({ alu0: gate("AND") });
  await harness.start(readBoard(fileWith("board.yaml", boardWith({ alu0: gate("OR") }))));
  expect(await harness.until("board.offline")).toMatchObject({ code: "BOARD_MISMATCH" });
});

test("a board that lacks a capability is not supported", async () => {
  const harness = new Harness({ fpga0: SMALL_FPGA });
  harness.onReply = ({ unitInfo }) => unitInfo?.capabilities.splice(3);
  await harness.start();
  expect((await harness.until("board.offline")).message).toMatch(/not supported .* BIST/);
});
