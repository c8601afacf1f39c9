/** Builds and starts the board's side: the C agent, and Verilated cores on a pseudo-terminal. */
import { execFile } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach } from "@jest/globals";
import { Session } from "../../hal/link/session.js";
import { systemClock } from "../../src/controller/clock.js";
import { ptyPair, tool } from "./debian.js";
import { ADDER, ALU, boardWith, fileWith, folderWith, root, SRAM } from "./files.js";
import { fieldbist, MAIN, start } from "./processes.js";

export const PROTOCOL = join(root, "firmware-protocol");
export const EXAMPLE_UNITS = {
  sram0: { ...SRAM, every: "500ms" },
  alu0: { ...ALU, tcamEntries: 8 },
};

/** Rejects with all that the program printed. */
export async function run(command, args, options = {}) {
  const { error, stdout, stderr } = await new Promise((resolve) =>
    execFile(command, args, { maxBuffer: 2 ** 28, ...options }, (error, stdout, stderr) =>
      resolve({ error, stdout, stderr }),
    ),
  );
  if (error)
    throw new Error(
      `${command} ended with ${error.code ?? error.signal}.\n${stdout.slice(-2000)}${stderr.slice(-4000)}`,
    );
  return { stdout, stderr };
}

export const make = (path, makefile, ...args) =>
  run(tool("make"), ["-s", "-f", makefile, ...args], { cwd: path() });

/** Simulated cores run in real time, far below a part's speed and at the mercy of the machine's load. */
export const PATIENT = "CPPFLAGS=-DFB_BRIDGE_SILENCE_MS=2000 -DFB_CORE_TIMEOUT_MS=60000";

/** Each change is `[file, before, after]`, made in a copy of the source. Gives the folder. */
export async function buildAgent({ changes = [], args = ["CFLAGS=-O0"] } = {}) {
  const path = folderWith();
  for (const part of ["agent", "fieldbist.proto"])
    cpSync(join(PROTOCOL, part), path(part), { recursive: true });
  for (const [file, before, after] of changes) {
    const source = readFileSync(path(`agent/src/${file}`), "utf8");
    if (source.split(before).length !== 2)
      throw new Error(`${file} does not hold this once: ${before}`);
    writeFileSync(
      path(`agent/src/${file}`),
      source.replace(before, () => after),
    );
  }
  await make(path, path("agent/Makefile"), ...args);
  return path;
}

export async function wrap(path, netlist, ...flags) {
  return JSON.parse(
    (await run(process.execPath, [MAIN, "wrap", netlist, "--out", path(), "--json", ...flags]))
      .stdout,
  );
}

/** Makes a target for all the Verilog in a folder. */
export const makeRtl = (path, top, target) =>
  make(path, join(PROTOCOL, "rtl/Makefile"), `TOP=${top}`, "SOURCES=*.v", target);

/** A folder with the example and its wrapped adder. */
export async function exampleFolder() {
  const path = folderWith();
  cpSync(join(PROTOCOL, "rtl/example"), path(), { recursive: true });
  await wrap(path, ADDER, "--name", "alu0", "--tcam-entries", "8");
  return path;
}

export async function buildFaultyExample() {
  const path = await exampleFolder();
  cpSync(join(root, "test/rtl/faulty_example.v"), path("faulty_example.v"));
  await makeRtl(path, "faulty_example", "bench");
  return path("build/faulty_example-bench");
}

/** One bridge with these units, each `{ memory: PARAMETERS }` or `{ wrapped: MODULE }`, and no application. */
export async function buildBench(path, units) {
  const bus = (slot) =>
    `.clk(clk), .rst(rst), .bus_write(write), .bus_address(address), .bus_write_data(data), .bus_read_data(${slot})`;
  const parts = units.map(({ memory, wrapped }, slot) =>
    wrapped
      ? `${wrapped} #(.SLOT(${slot})) u${slot} (${bus(`answers[${slot}]`)}, .enable(1'b0));`
      : memoryWithRam(
          `m${slot}`,
          { SLOT: slot, ...memory },
          `${bus(`answers[${slot}]`)}, .enable(1'b0)`,
        ),
  );
  writeFileSync(
    path("board.v"),
    `module board #(parameter CLOCKS_PER_BIT = 12) (input clk, rst, uart_rx, output uart_tx);
      wire write; wire [20:0] address; wire [31:0] data, answers [0:15];
      fb_uart_bridge #(CLOCKS_PER_BIT) bridge (${bus(units.map((_, slot) => `answers[${slot}]`).join(" | "))}, .uart_rx(uart_rx), .uart_tx(uart_tx));
      ${parts.join("\n")}
    endmodule`,
  );
  await makeRtl(path, "board", "bench");
  return path("build/board-bench");
}

/** Verilog for an fb_memory and its RAM. `faults` is an expression for what a read gives. */
export function memoryWithRam(name, parameters, ports, faults = `${name}_stored`) {
  const { ROWS, WORDS_PER_ROW, WORD_BITS, SPARE_ROWS, SPARE_COLUMNS } = parameters;
  const [words, bits] = [(ROWS + SPARE_ROWS) * WORDS_PER_ROW, WORD_BITS + SPARE_COLUMNS];
  return `wire ${name}_enable, ${name}_write; wire [$clog2(${words})-1:0] ${name}_address;
    wire [${bits - 1}:0] ${name}_data, ${name}_stored;
    fb_memory #(${Object.entries(parameters).map(([key, value]) => `.${key}(${value})`)}) ${name} (${ports},
      .ram_enable(${name}_enable), .ram_write(${name}_write), .ram_address(${name}_address),
      .ram_write_data(${name}_data), .ram_read_data(${faults}));
    fb_ram #(${words}, ${bits}) ${name}_ram (clk, ${name}_write, ${name}_address, ${name}_data, ${name}_address, ${name}_stored);`;
}

export async function startBench(program) {
  const path = folderWith();
  const process = start(program, [path("bridge")], { cwd: path() });
  await process.prints(/bridge answers/);
  return { process, path, bridge: path("bridge") };
}

/** The POSIX agent on one end of a pair of pseudo-terminals. Gives the `link` for the other. */
export async function startAgent(folder, ...args) {
  const { host, board } = await ptyPair();
  const process = start(folder("build/fieldbist-agent"), [
    "--serial",
    board,
    "--baud",
    "921600",
    ...args,
  ]);
  await process.prints(/answers on/);
  return { process, link: { serial: host, baud: 921_600 } };
}

export const coresOn = (bridge, ...names) => [
  "--bridge",
  bridge,
  ...names.flatMap((name, slot) => ["--core", `${name}=${slot}`]),
];

/** Runs the command, and gives the rules with each outcome. How fast a simulation answers is not among its `problems`. */
export async function conform(units, extra, ...flags) {
  const { status, stdout, stderr } = await fieldbist(
    "conform",
    fileWith("board.yaml", boardWith(units, extra)),
    "--json",
    ...flags,
  );
  const { rules = [] } = JSON.parse(stdout);
  const which = (wanted) =>
    rules.filter(({ outcome }) => outcome === wanted).map(({ rule }) => rule);
  const problems = rules
    .filter(({ outcome, detail }) => outcome === "fail" && !/^It took \d+ ms/.test(detail))
    .map(({ rule, detail }) => `${rule}: ${detail}`);
  return {
    status,
    passed: which("pass"),
    failed: which("fail"),
    skipped: which("skip"),
    problems,
    stderr,
  };
}

const sessions = [];
afterEach(() => Promise.all(sessions.splice(0).map((session) => session.close())));

/** The line counts as slow, so that the session waits for a simulated core. */
export async function sessionOn(link) {
  const session = new Session({ name: link.name, bytesPerSecond: 100 }, await link.open(), {
    scheduler: systemClock.scheduler,
    sessionId: 77,
  });
  sessions.push(session);
  await session.handshake();
  return session;
}
