import { describe, expect, test } from "@jest/globals";
import { LinkError } from "../../../hal/link/link.js";
import { SRAM } from "../../support/files.js";
import { Harness } from "../../support/harness.js";

const PINS = {
  io: { simulated: true },
  power: { pin: 7, active: "low" },
  reset: { pin: 8, active: "high" },
  led: { pin: 13 },
};
const SENSORS = {
  core: { kind: "temperature", analog: 0, pauseAbove: 80, cutAbove: 100 },
  vcc: { kind: "voltage", analog: 1, pauseBelow: 3.1, cutBelow: 2.8, cutAbove: 3.5 },
};
const STUCK = { kind: "stuck-at", address: 100, bit: 3, value: 1 };

async function running(options = {}) {
  const harness = await Harness.started(
    { sram0: SRAM },
    { rails: { ...PINS, sensors: SENSORS }, ...options },
  );
  await harness.run(3);
  return harness;
}
const actions = (harness) => harness.all("board.recovery").map(({ action }) => action);
const levels = (harness) => Object.fromEntries(harness.rig.rails.pins.levels);
const sensor = (name, value) => ({ kind: "sensor", sensor: name, value });

async function restart(harness) {
  harness.kill();
  await harness.start();
}

describe("a silent board", () => {
  test.each([
    ["reset", ["reset"]],
    ["power-cycle", ["reset", "reset", "power-cycle"]],
  ])("that needs a %s gets that and no more", async (until, expected) => {
    const harness = await running();
    harness.inject({ kind: "hang", until });
    await harness.run(400);
    expect(actions(harness)).toEqual(expected);
    expect([harness.state.health, harness.story]).toEqual(["healthy", []]);
  });

  test("is reopened before anything else, so a short outage costs the design nothing", async () => {
    const harness = await running();
    harness.inject({ kind: "unplug" });
    await harness.run(15);
    harness.inject({ kind: "plug" });
    expect(await harness.until("board.online")).toMatchObject({ bootCount: 1 });
    expect(actions(harness)).toEqual([]);
  });

  test("is quarantined when its budgets are spent, which no restart of the host refills or hurries", async () => {
    const harness = await running({
      recovery: { reset: { coolDown: "3m" }, powerCycle: { budget: 1, coolDown: "6m" } },
    });
    harness.inject({ kind: "hang", until: "never" });
    for (let minute = 0; minute < 20; minute++) {
      await harness.run(60);
      await restart(harness);
    }
    expect(actions(harness)).toEqual(["reset", "reset", "power-cycle"]);
    const steps = [...harness.all("board.recovery"), ...harness.all("board.quarantined")].map(
      ({ time }) => Date.parse(time) / 60_000,
    );
    expect(steps.slice(1).map((time, i) => Math.floor((time - steps[i]) / 3) * 3)).toEqual([
      3, 3, 6,
    ]);
    expect(harness.state).toMatchObject({
      health: "failed",
      quarantined: expect.stringMatching(/resets: 2, power cycles: 1/),
    });

    expect(await harness.command("clear")).toEqual({ ok: true });
    expect((await harness.until("board.recovery", 600)).action).toBe("reset");
  });

  test("that hangs again after every reset runs out of them, but one that stays up earns them back", async () => {
    const hangs = async (upSeconds) => {
      const recovery = { refillAfter: "5m" };
      const harness = await running({ rails: { ...PINS, power: undefined }, recovery });
      for (let time = 0; time < 4; time++) {
        harness.inject({ kind: "hang" });
        await harness.run(upSeconds);
      }
      return [actions(harness).length, harness.state.health];
    };
    expect(await hangs(200)).toEqual([2, "failed"]);
    expect(await hangs(400)).toEqual([4, "healthy"]);
  });

  test.each([
    ["LINK_MISSING", false, 0],
    ["LINK_BUSY", true, 0],
    ["LINK_FORBIDDEN", true, 0],
    ["LINK_MISSING", true, 4],
  ])(
    "whose port gives %s, with whenMissing %s, is restarted %i times",
    async (code, whenMissing, times) => {
      const harness = new Harness({ sram0: SRAM }, { rails: PINS, recovery: { whenMissing } });
      harness.onOpen = () => Promise.reject(new LinkError(code, "no"));
      await harness.start();
      await harness.run(900);
      expect(actions(harness)).toHaveLength(times);
    },
  );

  test("that restarts whenever its port opens, and is slow to boot, is waited for", async () => {
    const harness = new Harness({ sram0: SRAM });
    let booted;
    harness.onOpen = () => {
      booted?.unsubscribe();
      harness.rig.board.setReset(true);
      booted = harness.clock.scheduler.schedule(() => harness.rig.board.setReset(false), 20_000);
    };
    await harness.start();
    await harness.run(600);
    expect(harness.events.map(({ type }) => type)).toEqual(["board.offline", "board.online"]);
    expect(harness.state.health).toBe("healthy");
  });
});

describe("the pins", () => {
  test("are given their resting levels first, and a start or a stop does not disturb the board", async () => {
    const harness = await running();
    await restart(harness);
    expect(await harness.until("board.online")).toMatchObject({ bootCount: 1 });
    harness.kill();
    await harness.run(1);
    expect(levels(harness)).toEqual({ 7: 0, 8: 0, 13: 0 });
  });

  test.each(["reset", "power-cycle"])(
    "make a %s on command, with no false verdict, and repairs return",
    async (action) => {
      const harness = await running();
      harness.inject(STUCK);
      await harness.until("repair.verified");
      expect(await harness.command(action)).toEqual({ ok: true });
      expect(await harness.until("board.online")).toMatchObject({ bootCount: 2 });
      await harness.run(5);
      expect(harness.all("board.recovery")).toMatchObject([{ action, by: "command" }]);
      expect([harness.all("fault.detected").length, harness.state.health]).toEqual([1, "repaired"]);
    },
  );

  test("are refused where the file names none, and while another pulse is under way", async () => {
    const bare = await Harness.started({ sram0: SRAM });
    expect((await bare.command("reset")).error).toMatch(/no reset pin/);
    const harness = await running();
    void harness.pipeline.supervisor.command({ action: "power-cycle" });
    await harness.run(1);
    expect((await harness.command("reset")).error).toMatch(/under way/);
  });

  test("end with the power on, if the host stops in the middle of a power cycle", async () => {
    const harness = await running();
    void harness.pipeline.supervisor.command({ action: "power-cycle" });
    await harness.run(1);
    expect(levels(harness)[7]).toBe(1);
    harness.pipeline.supervisor.stop();
    await harness.run(0.1);
    expect([levels(harness)[7], harness.running.closed]).toEqual([0, true]);
  });

  test("light the LED for a healthy board, and blink it for a failed one", async () => {
    const harness = await running({ repair: "off" });
    const watch = async () => {
      const seen = new Set();
      for (let i = 0; i < 10; i++) seen.add((await harness.run(0.25), levels(harness)[13]));
      return [...seen].sort();
    };
    expect(await watch()).toEqual([1]);
    harness.inject(STUCK);
    await harness.until("fault.diagnosed");
    expect(await watch()).toEqual([0, 1]);
  });
});

describe("sensors", () => {
  test("are published, and go with a fault", async () => {
    const harness = await running();
    harness.inject(sensor("core", 61.5));
    await harness.run(2);
    expect(harness.state).toMatchObject({
      sensors: { core: 61.5, vcc: 3.3 },
      rails: { available: true },
    });
    harness.inject(STUCK);
    expect((await harness.until("fault.detected")).sensors).toEqual({ core: 61.5, vcc: 3.3 });
  });

  test("that cannot be read leave the board unguarded, which is told once, and so is their return", async () => {
    const harness = await running();
    const { inputs } = harness.rig.rails.pins;
    await harness.run(10.5);
    inputs.delete(0);
    await harness.run(1);
    harness.inject(sensor("core", 40));
    await harness.run(5);
    expect([harness.all("sensor.unreadable"), harness.state.health]).toEqual([[], "healthy"]);

    inputs.delete(0);
    await harness.run(60);
    expect(harness.all("sensor.unreadable")).toMatchObject([{ sensor: "core" }]);
    expect(harness.state).toMatchObject({
      health: "degraded",
      unguarded: expect.stringMatching(/^Sensor core cannot be read. Analog channel 0/),
      sensors: { core: null, vcc: 3.3 },
    });
    harness.inject(sensor("core", 41));
    await harness.run(3);
    expect(harness.all("sensor.readable")).toMatchObject([{ sensor: "core", value: 41 }]);
    expect([harness.state.health, harness.state.unguarded]).toEqual(["healthy", undefined]);
  });

  test("that guard nothing may go unread", async () => {
    const sensors = { room: { kind: "temperature", analog: 0 } };
    const harness = await running({ rails: { ...PINS, sensors } });
    harness.rig.rails.pins.inputs.clear();
    await harness.run(20);
    expect([harness.all("sensor.unreadable"), harness.state.health]).toEqual([[], "healthy"]);
  });

  test("act on no single spike", async () => {
    const harness = await running();
    await harness.run(0.5);
    harness.inject(sensor("core", 150));
    await harness.run(1);
    harness.inject(sensor("core", 40));
    await harness.run(10);
    expect(harness.events).toHaveLength(1);
  });

  test.each([
    ["core", 85, 40],
    ["vcc", 3.0, 3.3],
  ])("pause tests while %s reads %d", async (name, bad, good) => {
    const harness = await running();
    harness.inject(sensor(name, bad));
    expect(await harness.until("sensor.limit")).toMatchObject({ sensor: name, value: bad });
    await harness.run(0.5);
    harness.requests.length = 0;
    harness.inject(STUCK);
    expect((await harness.command("test")).error).toMatch(/held by a sensor/);
    await harness.run(30);
    expect(new Set(harness.requests)).toEqual(new Set(["heartbeat"]));
    harness.inject(sensor(name, good));
    await harness.until("repair.verified", 10);
    expect(harness.all("sensor.normal")).toHaveLength(1);
  });

  test("cut the power, which stays off across a restart until an operator restores it in safety", async () => {
    const harness = await running();
    harness.inject(sensor("core", 120));
    await harness.until("power.cut");
    harness.inject(sensor("vcc", 0));
    await restart(harness);
    await harness.run(900);
    expect([harness.rig.board.running, harness.state.health, actions(harness)]).toEqual([
      false,
      "failed",
      [],
    ]);
    expect((await harness.command("power-cycle")).error).toMatch(
      /power stays off. Sensor core read 120/,
    );
    expect((await harness.command("reset")).ok).toBe(false);

    harness.inject(sensor("core", 40));
    await harness.run(60);
    expect(harness.rig.board.running).toBe(false);
    expect(await harness.command("power-cycle")).toEqual({ ok: true });
    harness.inject(sensor("vcc", 3.3));
    await harness.run(20);
    expect([harness.state.health, harness.all("power.cut").length]).toEqual(["healthy", 1]);
  });

  test("do not take the host's own power cycle for a low supply", async () => {
    const harness = await running({
      rails: { ...PINS, power: { ...PINS.power, off: "10s" }, sensors: SENSORS },
    });
    const done = harness.pipeline.supervisor.command({ action: "power-cycle" });
    harness.inject(sensor("vcc", 0));
    await harness.run(9.9);
    harness.inject(sensor("vcc", 3.3));
    await harness.run(10);
    expect([await done, harness.all("sensor.limit"), harness.state.health]).toEqual([
      { ok: true },
      [],
      "healthy",
    ]);
  });

  test("keep the power off if they cut it during a power cycle", async () => {
    const harness = await running({
      rails: { ...PINS, power: { ...PINS.power, off: "10s" }, sensors: SENSORS },
    });
    harness.inject(sensor("core", 120));
    await harness.command("power-cycle");
    await harness.run(5);
    expect([harness.rig.board.running, harness.all("power.cut").length]).toEqual([false, 1]);
  });
});
