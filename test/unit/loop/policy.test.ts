import { expect, test } from "@jest/globals";
import { ALU, FPGA, SRAM } from "../../support/files.js";
import { Harness, LOOP } from "../../support/harness.js";

const KINDS = [
  ["memory", SRAM, { kind: "stuck-at", address: 100, bit: 3, value: 1 }, "setSpares"],
  ["logic", ALU, { kind: "stuck-at", net: "g12", value: 0 }, "setSteering"],
  ["fabric", FPGA, { kind: "stuck-at", row: 2, column: 1, cell: 0, lutBit: 7, value: 1 }, "commit"],
];
const [[, , STUCK]] = KINDS;

async function faulty(unit, fault, repair) {
  const harness = await Harness.started({ u: unit }, { repair });
  harness.inject(fault);
  await harness.until("fault.diagnosed");
  harness.requests.length = 0;
  await harness.run(30);
  return harness;
}

test.each(KINDS)("off only reports a %s fault", async (_, unit, fault, repairRequest) => {
  const harness = await faulty(unit, fault, "off");
  expect(await harness.command("approve")).toEqual({
    ok: false,
    error: "u: repairs are off in the board file.",
  });
  expect([harness.story, harness.state.health]).toEqual([LOOP.slice(0, 2), "failed"]);
  expect(harness.requests).not.toContain(repairRequest);
});

test.each(KINDS)(
  "by default a %s repair waits for approval",
  async (_, unit, fault, repairRequest) => {
    const harness = await faulty(unit, fault, undefined);
    expect(harness.story).toEqual([...LOOP.slice(0, 2), "repair.proposed"]);
    expect(harness.requests).not.toContain(repairRequest);
    expect(await harness.command("approve", "u")).toEqual({ ok: true });
    expect(harness.story.slice(3)).toEqual(LOOP.slice(2));
    expect(harness.requests).toContain(repairRequest);
    expect(await harness.command("approve", "u")).toEqual({
      ok: false,
      error: "u: no repair is proposed.",
    });
  },
);

test("a proposal outlasts a restart, and a reported fault is repaired once the file says auto", async () => {
  const waiting = await faulty(SRAM, STUCK, "approve");
  waiting.kill();
  await waiting.start();
  await waiting.run(5);
  expect(await waiting.command("approve")).toEqual({ ok: true });
  expect(waiting.story).toEqual([...LOOP.slice(0, 2), "repair.proposed", ...LOOP.slice(2)]);

  const reported = await faulty(SRAM, STUCK, "off");
  reported.kill();
  await reported.start({ ...reported.file, repair: "auto" });
  await reported.run(5);
  expect(reported.story).toEqual(LOOP);
});

test("clearing a fault that is still there finds it again", async () => {
  const harness = await faulty(SRAM, STUCK, "off");
  expect((await harness.command("test", "u")).error).toMatch(/a fault is open/);
  expect(await harness.command("clear")).toEqual({ ok: true });
  expect(harness.unit.health).toBe("unknown");
  await harness.run(5);
  expect(harness.story).toEqual([...LOOP.slice(0, 2), ...LOOP.slice(0, 2)]);
});

test("a paused unit is left alone, across a restart, until it is resumed or asked", async () => {
  const harness = await Harness.started({ a: SRAM, b: ALU });
  await harness.run(1);
  await harness.command("pause", "a");
  harness.kill();
  await harness.start();
  harness.requests.length = 0;
  await harness.run(10);
  expect(harness.requests).not.toContain("marchSlice");
  expect(harness.state.units).toMatchObject({
    a: { paused: true, health: "unknown" },
    b: { health: "healthy" },
  });
  expect(await harness.command("test", "a")).toEqual({ ok: true });
  expect(harness.state.units.a.health).toBe("healthy");
  harness.inject(STUCK);
  await harness.command("resume");
  await harness.until("repair.verified", 3);
});

test("a command for a unit that is not there, or a board that is offline, is refused", async () => {
  const harness = await Harness.started({ u: SRAM });
  expect(await harness.command("test", "x")).toEqual({
    ok: false,
    error: 'The board has no unit "x".',
  });
  harness.inject({ kind: "unplug" });
  await harness.until("board.offline");
  expect(await harness.command("test")).toEqual({ ok: false, error: "The board is offline." });
});

test("an approval is for the proposal that it names, and a later one makes it stale", async () => {
  const harness = await faulty(SRAM, STUCK, "approve");
  const [first] = harness.all("repair.proposed");
  expect(harness.unit.fault).toMatchObject({ proposal: first.proposal, repair: { rows: [12] } });
  harness.inject({ ...STUCK, address: 101, bit: 4 });
  harness.inject({ ...STUCK, address: 200 });
  await harness.command("clear");
  const second = await harness.until("repair.proposed");
  expect((await harness.command("approve", "u", first.proposal)).error).toMatch(/is stale/);
  expect(harness.requests).not.toContain("setSpares");
  expect(await harness.command("approve", "u", second.proposal)).toEqual({ ok: true });
  expect(harness.unit.replaced).toEqual({ rows: second.rows, columns: second.columns });
});

test("a proposal is made afresh if the board turns out to have other repairs", async () => {
  const harness = await faulty(SRAM, STUCK, "approve");
  harness.kill();
  harness.rig.hardwareOf("", "u").unit.handle({ setSpares: { rows: [1, 2], columns: [] } });
  await harness.start();
  const second = await harness.until("repair.proposed");
  expect(second).toMatchObject({ rows: [], columns: [67] });
  expect(
    (await harness.command("approve", "u", harness.all("repair.proposed")[0].proposal)).error,
  ).toMatch(/is stale/);
});
