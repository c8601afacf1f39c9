// The whole loop on the unpacked bitstreams of IceStorm's UART demo. test/bench/design-bitstream.mjs does it for a CPU.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { afterAll, afterEach, beforeAll, expect, test } from "@jest/globals";
import { isSameCell } from "../support/bitstream-model.mjs";
import { DesignBitstreamBoard } from "../support/design-bitstream-board.mjs";
import { folderWith, range } from "../support/files.js";
import { publicDesign } from "../support/public-designs.mjs";

/** The demo sends the state of its LEDs at 9600 baud, from a clock of 12 MHz. */
const GREETING = "\r*-*-*";
const CLOCKS_PER_BIT = 1250;
const CLOCKS = 120 * CLOCKS_PER_BIT;
const PATIENCE_SECONDS = 500;
const PINS = {
  ...{ clk: 21, RX: 9, TX: 8, fb_rx: 78, fb_tx: 79, fb_busy: 80 },
  ...Object.fromEntries(range(5).map((i) => [`LED${i + 1}`, 99 - i])),
};

let board, fault;

async function textSentBy(file, withFault) {
  const changes = await (await board.modelOf(file)).watch(CLOCKS, withFault);
  const levelAt = (time) => changes.findLast(({ clock }) => clock <= time).value;
  let text = "";
  let freeAt = CLOCKS_PER_BIT;
  for (const { clock, value } of changes) {
    if (clock < freeAt || value !== 0) continue;
    const bits = range(8).map((bit) => levelAt(clock + (bit + 1.5) * CLOCKS_PER_BIT) << bit);
    text += String.fromCharCode(bits.reduce((byte, bit) => byte | bit));
    freeAt = clock + 9.5 * CLOCKS_PER_BIT;
  }
  return text;
}

const until = (condition) => board.until(condition, PATIENCE_SECONDS);

beforeAll(async () => {
  board = new DesignBitstreamBoard(folderWith()(), publicDesign("rs232demo"), {
    device: "hx1k",
    package: "tq144",
    pins: Object.entries(PINS)
      .map(([name, pin]) => `set_io ${name} ${pin}\n`)
      .join(""),
    outputs: ["TX"],
    highInputs: ["RX"],
  });
  await board.start();
  // The test does not ask the builder where anything lies: it takes a flip-flop that spoils the text.
  const { cells } = await board.modelOf(board.flash);
  for (const { x, y, cell } of cells.filter(({ hasFlipFlop }) => hasFlipFlop)) {
    fault = { x, y, cell, kind: "flipFlop", value: 0 };
    const text = await textSentBy(board.flash, fault);
    if (text !== GREETING && text !== "") break;
  }
  board.fault = fault;
}, 1_200_000);
afterEach(() => board.stopHost());
afterAll(() => board.stop());

test("a faulty cell is located, outlasts a reload, and is left out of a new bitstream", async () => {
  expect(await textSentBy(board.flash)).toBe(GREETING);
  expect(await textSentBy(board.flash, fault)).not.toBe(GREETING);
  await board.powerCycle();
  board.startHost();
  await until(() => board.event("repair.verified", "unit.quarantined", "check.error"));

  const events = board.events.filter(({ unit }) => unit);
  expect(events.map(({ type, action }) => [type, action].join(" ").trim())).toEqual([
    ...["fault.detected", "fault.diagnosed", "repair.applied reload", "repair.failed reload"],
    ...["fault.diagnosed", "repair.applied rebuild", "repair.verified rebuild"],
  ]);
  const { suspects } = board.event("fault.diagnosed");
  expect(suspects.length).toBeLessThanOrEqual(3);
  expect(suspects.find((suspect) => isSameCell(suspect, fault))).toMatchObject({
    signal: expect.stringMatching(/^(send|recv)\.|^LED/),
    source: expect.stringMatching(/rs232demo\.v:\d+$/),
  });
  const { cells } = await board.modelOf(board.running);
  expect(cells.filter((cell) => isSameCell(cell, fault))).toEqual([]);
  expect(await textSentBy(board.running, fault)).toBe(GREETING);
});

test("a host that restarts loads nothing, and puts the repair back after a power cycle", async () => {
  const repaired = board.running;
  board.loads = [];
  board.startHost({ again: true, every: "100ms" });
  await until(() => board.heardBytes > 50_000);
  expect(board.loads).toEqual([]);

  await board.powerCycle();
  await until(() => board.running === repaired);
  expect([board.loads, board.event("fault.detected")]).toEqual([[repaired], undefined]);
});

test("a load that fails is reported in the loader's words, and the bitstream before it is put back", async () => {
  board.loads = [];
  board.refuse = (file) => (file === board.flash ? undefined : "cdone: low");
  await board.powerCycle();
  board.startHost({ again: true });
  const error = await until(() => board.event("check.error"));
  expect([error, board.loads.length, board.running]).toMatchObject([
    { code: "LOAD_FAILED", message: expect.stringMatching(/cdone: low.* was put back/s) },
    2,
    board.flash,
  ]);
});

test("a wrapper is built once, and again when a file that it includes changes", async () => {
  const wrapper = `module outer (input clk, RX, fb_rx, output TX, fb_tx, fb_busy);
    \`include "level.vh"
    wire sent;
    top_protected #(.IMAGE(0), .CLOCKS_PER_BIT(99)) inner (.clk(clk), .RX(RX), .TX(sent), .fb_rx(fb_rx), .fb_tx(fb_tx));
    assign TX = sent;
    assign fb_busy = LEVEL;
  endmodule`;
  writeFileSync(board.path("outer.v"), wrapper);
  const buildWith = (level) => {
    writeFileSync(board.path("level.vh"), `localparam LEVEL = 1'b${level};\n`);
    return board.build({ sources: ["outer.v"], top: "outer", images: "wrapped" });
  };
  const first = await buildWith(0);
  expect(await buildWith(0)).toEqual(first);
  expect((await buildWith(1)).file).not.toBe(first.file);
  const [name] = readdirSync(board.path("wrapped")).filter((each) =>
    each.includes(`-${first.image}-`),
  );
  const { nets, engine } = JSON.parse(readFileSync(board.path("wrapped", name), "utf8"));
  expect([Object.keys(nets).length > 100, engine.sequencer.length > 20]).toEqual([true, true]);
});
