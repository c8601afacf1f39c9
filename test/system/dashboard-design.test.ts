// A protected design in the page. No design runs here: its board is offline, or only messages.
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { button, inspect, openPage, region, sees } from "../support/browser.js";
import { startMosquitto } from "../support/debian.js";
import { folderWith, root } from "../support/files.js";
import { eventOf, fleetOn, metricsAt, publisher, serving, stateOf } from "../support/fleet.js";
import { fieldbist, freePort } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const WHOLE = { faults: 12, detected: 10, untestable: 2, share: 1 };
const NEARLY = { faults: 20_000, detected: 19_999, untestable: 0, share: 0.99995 };
const DESIGN = {
  kind: "design",
  top: "soc",
  digest: "0badf00d",
  pauses: "at any time",
  stallClocks: 50,
  coverage: { stuckAt: NEARLY, lutEntries: WHOLE, slowNets: WHOLE },
  atSpeed: true,
  untested: [`the black box ${MARKUP}`],
  flipFlops: 530,
  modules: [
    { name: "cpu", flipFlops: 400, memories: ["cpu.registers"] },
    { name: "", flipFlops: 100, memories: [] },
  ],
};

test("a host shows what protect wrote, and that nothing schedules its test", async () => {
  const path = folderWith();
  const source = join(root, "test/rtl/recorder.v");
  expect((await fieldbist("protect", source, "--top", "recorder", "--out", path())).status).toBe(0);
  const board = readFileSync(path("recorder.yaml"), "utf8");
  writeFileSync(path("recorder.yaml"), board.replace("kind: design", "$&\n    atSpeed: false"));
  const ports = `broker: { port: ${await freePort()} }\nhttp: { port: ${await freePort()} }\n`;
  appendFileSync(path("host.yaml"), ports);
  const { url } = await serving("run", path("host.yaml"));

  const unit = region(await openPage(`${url}#/boards/bench/recorder`), "Unit recorder");
  await sees(unit, "Tested only on request.");
  await sees(unit, /^counter4 flip-flops$/);
  await sees(unit, "memory samples");
  await sees(unit, "slow edges, since the board file has atSpeed: false");
  expect(await unit.getByText("testable slow edges").count()).toBe(0);
  expect(await metricsAt(url)).toMatch(/^fieldbist_unit_on_request\{.*\} 1$/m);
});

test("a design's picture follows its test, its fault and its repair", async () => {
  const { url } = await startMosquitto();
  const send = await publisher(url);
  await send("h/status", "online");
  await send("h/boards/b/state", stateOf("unknown", { ...DESIGN, onRequest: true }));
  const subscriber = await subscribe(url);
  const status = await fieldbist("status", "--broker", url);
  expect(status.stdout).toContain("u: tested only on request");
  const page = await openPage(`${(await fleetOn(url)).url}#/boards/h/b`);

  const unit = region(page, "Unit u");
  await sees(unit, "for up to 50 clocks at a time");
  await sees(unit, "99.9% of 20,000 testable stuck-at faults");
  await sees(unit, "100% of 10 testable LUT entries");
  await sees(unit, "and 30 flip-flops in smaller modules");
  await sees(unit, `the black box ${MARKUP}`);
  const widths = await unit
    .locator(".instances .bar span")
    .evaluateAll((bars) => bars.map((bar) => bar.style.width));
  expect(widths).toEqual(["100%", "25%"]);
  await button(unit, "Test now").click();
  await sees(page.getByRole("dialog"), "It pauses the design");
  await button(page.getByRole("dialog"), "Test now").click();
  const command = await subscriber.hears("command");
  expect(JSON.parse(command.value)).toMatchObject({ action: "test", unit: "u" });

  const place = { source: "/rtl/cpu.v:160", module: "cpu", copy: 0 };
  const suspects = [
    { ...place, signal: "cpu.pc[3]", part: "flip-flop", value: 1, rank: 1 },
    { ...place, signal: `cpu.alu.${MARKUP.repeat(3)}`, part: "lut", net: "fb_n7", rank: 2 },
  ];
  const repair = { action: "copy", serving: 1 };
  const events = [
    eventOf("fault.detected", 1, { check: "shift" }),
    eventOf("fault.diagnosed", 2, { suspects, exact: true }),
    eventOf("repair.proposed", 3, { ...repair, proposal: "p", waitsFor: "approval" }),
  ];
  const lockstep = { ...DESIGN, pauses: "never", serving: 0 };
  const fault = { stage: "proposed", repair, proposal: "p" };
  await send("h/boards/b/history", { events });
  await send("h/boards/b/state", stateOf("failed", { ...lockstep, fault }));
  await sees(unit, "cpu.pc[3] (cpu.v:160)");
  await sees(unit, "Let copy 1 serve alone");
  expect(await unit.locator(".suspected").allInnerTexts()).toEqual([
    expect.stringMatching(/^cpu: suspected/),
    "cpu.alu: suspected",
    "copy 0: suspected",
  ]);
  await inspect(page, "board-design");

  events.push(eventOf("repair.verified", 4, repair));
  await send("h/boards/b/history", { events });
  await send("h/boards/b/state", stateOf("degraded", { ...lockstep, serving: 1, retired: 0 }));
  await sees(unit, "copy 0: retired");
  await sees(unit, "copy 1: serves");
  await sees(unit, "Suspects before the repair");
  expect(await unit.locator(".suspected").count()).toBe(0);
});
