// How long the C agent's RAM test keeps interrupts off, and that short steps lose no fault.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "@jest/globals";
import { tcpLink } from "../../hal/link/tcp.js";
import { buildAgent, PROTOCOL, run, sessionOn } from "../support/board-side.js";
import { tool } from "../support/debian.js";
import { root } from "../support/files.js";
import { freePort, start } from "../support/processes.js";

const NANOPB = process.env.NANOPB ?? "/usr/local/src/nanopb";
const BOARD = ["-M", "mps2-an385", "-display", "none", "-nic", "none", "-monitor", "none"];

/** The bytes of march_slice, as the protocol's table gives them. */
const MARCH_SS = [
  [0x0a],
  [0x00, 0x00, 0x02, 0x00, 0x0b],
  [0x01, 0x01, 0x03, 0x01, 0x0a],
  [0x04, 0x04, 0x06, 0x04, 0x0f],
  [0x05, 0x05, 0x07, 0x05, 0x0e],
  [0x08],
].flat();
/** The longest program, with the most elements. Reads take more instructions than writes. */
const SLOWEST = [0x0a, ...Array(127).fill(0x08)];

let agent;
beforeAll(async () => {
  // No cores are attached, so the board lists its RAM alone.
  const changes = [["../ports/cortex-m/main.c", "units, 3}", "units, 1}"]];
  agent = await buildAgent({ changes, args: ["cortex-m"] });
});

/**
 * The trace has a line for each instruction, which ends with its function. All of the lock and of
 * the unlock is counted. The port also locks to read its UART and to sleep, which is left out.
 */
function lockedStretches(trace) {
  const functions = trace.match(/^Trace .*$/gm).map((line) => line.split(" ").at(-1));
  const stretches = [];
  let first;
  functions.forEach((name, i) => {
    if (name === "fb_port_lock" && functions[i - 1] !== name) first = i;
    if (name === "port_wait" || name === "fb_port_read") first = undefined;
    if (name === "fb_port_unlock" && functions[i + 1] !== name && first !== undefined) {
      stretches.push(i + 1 - first);
      first = undefined;
    }
  });
  return stretches;
}

async function stretchesOf(program, words) {
  const port = await freePort();
  const qemu = start(tool("qemu-system-arm"), [
    ...BOARD,
    ...["-kernel", agent("build/fieldbist-agent.elf")],
    ...["-singlestep", "-d", "exec,nochain", "-D", agent("trace")],
    ...["-serial", `tcp:127.0.0.1:${port},server=on,wait=on,nodelay=on`],
  ]);
  await qemu.prints(/waiting for connection/);
  const session = await sessionOn(tcpLink("127.0.0.1", port));
  const slice = {
    ranges: [{ first: 0, words }],
    program: Uint8Array.from(program),
    background: new Uint8Array(4),
  };
  const result = await session.request("marchSlice", slice, 0);
  expect(result).toMatchObject({ operations: words * program.length, failedWords: 0 });
  await qemu.stop();
  return lockedStretches(readFileSync(agent("trace"), "utf8"));
}

test.each([
  ["March SS", MARCH_SS, 32, 120, 1600],
  ["the slowest program", SLOWEST, 4, 1, 14_000],
])("%s keeps interrupts off within the manual's bound", async (_, program, words, steps, bound) => {
  const stretches = await stretchesOf(program, words);
  expect(stretches).toHaveLength(steps);
  expect(Math.min(...stretches)).toBeGreaterThan(4 * program.length);
  expect(Math.max(...stretches)).toBeLessThanOrEqual(bound);
  const manual = readFileSync(join(PROTOCOL, "agent/README.md"), "utf8");
  expect(manual).toContain(bound.toLocaleString("en-US"));
});

test("the Cortex-M port's locks nest, and leave PRIMASK as they found it", async () => {
  const port = ["port.c", "startup.c"].map((file) => agent(`agent/ports/cortex-m/${file}`));
  await run(tool("arm-none-eabi-gcc"), [
    ...["-mcpu=cortex-m3", "-mthumb", "-Os", "--specs=nano.specs", "-nostartfiles"],
    ...["-T", agent("agent/ports/cortex-m/link.ld"), "-o", agent("primask.elf")],
    ...["src", "ports/cortex-m"].map((folder) => `-I${agent(`agent/${folder}`)}`),
    join(root, "test/c/primask.c"),
    ...port,
  ]);
  const args = [...BOARD, "-kernel", agent("primask.elf"), "-serial", "stdio"];
  const [digits] = await start(tool("qemu-system-arm"), args).prints(/^\d{3}/);
  expect(digits).toBe("101");
});

test("its steps locate a coupling between any two words of a slice, and keep a RAM that is in use", async () => {
  const store = "((volatile uint16_t *)ram->base)[address] = (uint16_t)word;";
  const faulty = "void faulty_store(uint32_t, uint32_t); faulty_store(address, word);";
  const path = await buildAgent({ changes: [["fb_ram.c", store, faulty]], args: ["messages"] });
  await run(tool("gcc"), [
    ...[
      "-O1",
      "-ffunction-sections",
      "-Wl,--gc-sections",
      "-DPB_WITHOUT_64BIT",
      "-o",
      path("steps"),
    ],
    ...[path("agent/src"), path("build"), NANOPB].map((folder) => `-I${folder}`),
    ...["ram", "march", "unit", "values", "fields"].map((name) => path(`agent/src/fb_${name}.c`)),
    join(root, "test/c/ram-steps.c"),
  ]);
  const pairs = [1, 2, 3, 4, 5, 7, 32].reduce((sum, words) => sum + words * (words - 1), 0);
  expect(JSON.parse((await run(path("steps"), [])).stdout)).toEqual({
    pairs,
    located: pairs,
    falseAlarms: 0,
    changedAtUnlock: 0,
    mostWritten: 4,
    sliceOf16Words: 15,
  });
});
