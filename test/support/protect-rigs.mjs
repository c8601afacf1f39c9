// Public designs, protected and put to work under Verilator, with the real host. Tests and benchmarks share them.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { parse, stringify } from "yaml";
import { publicDesign } from "./public-designs.mjs";
import { buildBench, buildTwin, verilogIn } from "./twin-bench.mjs";

const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const MAIN = inRepository("dist/src/cli/main.js");

/** Its board file is `board.yaml`, and its port `board.port`. */
export async function protectInto(folder, { files, top }, ...flags) {
  const args = [
    MAIN,
    "protect",
    ...files,
    "--top",
    top,
    "--out",
    folder,
    "--id",
    "board",
    "--json",
  ];
  const { stdout } = await promisify(execFile)(process.execPath, [...args, ...flags]);
  return JSON.parse(stdout);
}

/** Changes keys of the one unit, and of the board. */
export function amendBoard(folder, unitKeys, boardKeys = {}) {
  const file = join(folder, "board.yaml");
  const board = parse(readFileSync(file, "utf8"));
  Object.assign(Object.values(board.units)[0], unitKeys);
  writeFileSync(file, stringify({ ...board, ...boardKeys }));
  return file;
}

export const WITHOUT_PAUSE = { every: "1ms", onlyInWindow: false };

/** `fieldbist run`, from an empty journal. `events()` gives the units' events so far. */
export function startHost(folder, settings = { broker: { port: 0 } }) {
  const state = `state-${process.hrtime.bigint()}`;
  const host = { host: "h", state, http: false, boards: ["board.yaml"], ...settings };
  writeFileSync(join(folder, "host.yaml"), stringify(host));
  const child = spawn(process.execPath, [MAIN, "run", join(folder, "host.yaml"), "--log", "json"]);
  const ended = once(child, "exit");
  let printed = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (printed += text));
  const entries = () =>
    printed
      .split("\n")
      .slice(0, -1)
      .filter((line) => line.startsWith("{"))
      .map((line) => JSON.parse(line));
  return {
    events: () => entries().flatMap(({ event }) => (event?.unit ? [event] : [])),
    /** Fails if the host ends first. */
    async until(condition) {
      while (!condition()) {
        if (child.exitCode !== null) throw new Error(`The host ended:\n${printed}`);
        await delay(20);
      }
    },
    kill() {
      child.kill("SIGKILL");
      return ended;
    },
  };
}

/**
 * The SoC beside its source. It reports each value of the LEDs. As it has no reset pin, the bench
 * clears its reset counter once the third slice is over, so the firmware starts again under test.
 * In slices 100 and 200 the line to the engine breaks for a while: once low, and once to noise.
 */
export async function buildSocTwin(folder) {
  const design = publicDesign("attosoc");
  const extra = `
    reg [7:0] led = 0;
    reg restarted = 0;
    integer cut = 0;
    always @(posedge clk) begin
      if (cut > 0) cut <= cut - 1;
      if (length == 9 && (slices == 100 || slices == 200)) cut <= 20000;
      if (!busy) led <= got_led;
      if (!busy && restarted && got_led != led) $display("{\\"led\\":%0d}", got_led);
    end
    always @(negedge clk) if (slices == 3 && !busy && !restarted) begin
      restarted <= 1;
      source.reset_cnt <= 0;
      dut.reset_cnt <= 0;
    end`;
  const rx = "cut == 0 ? uart_rx : slices == 200 && ^clocks[9:2]";
  return buildTwin(folder, design.top, design.files, { extra, rx });
}

export async function buildLockstepUart(folder) {
  await protectInto(folder, publicDesign("simpleuart"), "--lockstep");
  const files = [inRepository("test/rtl/protect/uart_bench.v"), ...verilogIn(folder)];
  return buildBench(join(folder, "bench"), "uart_bench", files);
}

const registerType = (opcode, funct3) => (rd, rs1, immediate) =>
  (immediate << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | opcode;
const addi = registerType(0x13, 0);
const andi = registerType(0x13, 7);
const lw = registerType(0x03, 2);
const lui = (rd, upper) => (upper << 12) | (rd << 7) | 0x37;
const sw = (rs2, rs1, offset) =>
  ((offset >> 5) << 25) | (rs2 << 20) | (rs1 << 15) | (2 << 12) | ((offset & 31) << 7) | 0x23;
/** Back by so many instructions, if the condition `funct3` holds between two registers. */
const branchBack = (funct3, rs1, rs2, instructions) => {
  const offset = -4 * instructions;
  const high = (1 << 31) | (((offset >> 5) & 63) << 25);
  const low = (((offset >> 1) & 15) << 8) | (1 << 7);
  return high | (rs2 << 20) | (rs1 << 15) | (funct3 << 12) | low | 0x63;
};
const [EQUAL, UNEQUAL, LESS] = [0, 1, 4];
const [ZERO, UART, LEDS, VALUE, COUNT] = [0, 1, 2, 3, 4];

/** It sends a byte, waits for the answer, and then says for a while, on the last LED, that it is idle. */
const PICOSOC_FIRMWARE = [
  lui(UART, 0x02000),
  lui(LEDS, 0x03000),
  addi(COUNT, ZERO, 14),
  sw(COUNT, UART, 4),
  addi(VALUE, ZERO, 0),
  // The loop.
  sw(VALUE, UART, 8),
  lw(VALUE, UART, 8),
  branchBack(LESS, VALUE, ZERO, 1),
  // While it is idle, and may be tested, the value lies in the RAM and the code comes from the flash.
  sw(VALUE, ZERO, 64),
  addi(COUNT, ZERO, 0x80),
  sw(COUNT, LEDS, 0),
  addi(COUNT, COUNT, -32),
  branchBack(UNEQUAL, COUNT, ZERO, 1),
  sw(ZERO, LEDS, 0),
  lw(VALUE, ZERO, 64),
  addi(VALUE, VALUE, 3),
  andi(VALUE, VALUE, 255),
  branchBack(EQUAL, ZERO, ZERO, 12),
];

/** Start it in `folder`, where its flash's contents are. */
export async function buildIdlePicosoc(folder) {
  await protectInto(folder, publicDesign("picosoc"), "--idle", "leds[7]");
  const words = PICOSOC_FIRMWARE.map((word) => (word >>> 0).toString(16));
  writeFileSync(join(folder, "firmware.hex"), `${words.join("\n")}\n`);
  const files = [inRepository("test/rtl/protect/picosoc_bench.v"), ...verilogIn(folder)];
  return buildBench(join(folder, "bench"), "picosoc_bench", files);
}
