import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createConnection } from "node:net";
import { beforeAll, expect, test } from "@jest/globals";
import { parse } from "yaml";
import { bytesToValue, valueToBytes } from "../../firmware-protocol/codec/bytes.js";
import { Path } from "../../firmware-protocol/codec/messages.js";
import { serialLink } from "../../hal/link/serial.js";
import { defaultRegister } from "../../src/methods/logic/polynomial.js";
import { goldenSignatures } from "../../src/methods/logic/signature.js";
import { readBench } from "../../src/methods/netlist/bench.js";
import { compileCircuit } from "../../src/methods/netlist/circuit.js";
import {
  buildAgent,
  buildFaultyExample,
  conform,
  coresOn,
  EXAMPLE_UNITS,
  make,
  PATIENT,
  sessionOn,
  startAgent,
  startBench,
} from "../support/board-side.js";
import { ptyPair, tool } from "../support/debian.js";
import { ADDER, boardWith, folderWith, range } from "../support/files.js";
import { LOOP, noise } from "../support/harness.js";
import { hostWith } from "../support/hosts.js";
import { fieldbistJson, freePort, start, startFieldbist, waitFor } from "../support/processes.js";

let agent, example;
beforeAll(async () => {
  agent = await buildAgent();
  await make(agent, agent("agent/Makefile"), "cortex-m", PATIENT);
  example = await buildFaultyExample();
});

const AGENTS = ["the C agent", "the host's own agent"];

async function exampleBoard(through = AGENTS[0]) {
  const bench = await startBench(example);
  const { link } =
    through === AGENTS[0]
      ? await startAgent(agent, "--id", "b", ...coresOn(bench.bridge, "sram0", "alu0"))
      : { link: { bridge: bench.bridge } };
  const counts = () => JSON.parse(bench.process.stdout.match(/^\{.*\}$/gm).at(-1));
  /** How many results the application gets wrong in a whole cycle of its memory's contents. */
  const harmFromNow = async () => {
    const before = counts();
    await waitFor(
      () => counts().words > before.words + 150_000 && counts().sums > before.sums + 150_000,
    );
    return {
      words: counts().wrongWords - before.wrongWords,
      sums: counts().wrongSums - before.wrongSums,
    };
  };
  return {
    bench,
    link,
    counts,
    harmFromNow,
    strike: (fault) => writeFileSync(bench.path(fault), ""),
  };
}

async function supervise(link) {
  const path = hostWith(
    { broker: { port: await freePort() }, http: false },
    boardWith(EXAMPLE_UNITS, { link }),
  );
  const host = startFieldbist("run", path("host.yaml"), "--log", "json");
  const events = () =>
    host.stdout
      .split("\n")
      .slice(0, -1)
      .flatMap((line) => JSON.parse(line).event ?? []);
  const until = (test) =>
    waitFor(
      () => events().find(test),
      () => `${test}, after ${host.stdout}`,
    );
  await until(({ type }) => type === "board.online");
  return { events, until };
}

test.each(AGENTS)(
  "%s and the cores conform through pseudo-terminals, and the application is unharmed",
  async (through) => {
    const { link, counts } = await exampleBoard(through);
    const gentle = await conform(EXAMPLE_UNITS, { link });
    const thorough = await conform(EXAMPLE_UNITS, { link }, "--disturb");
    expect([gentle.problems, thorough.problems]).toEqual([[], []]);
    expect(gentle.skipped).toEqual(expect.arrayContaining(["spares.row", "steering.tcam"]));
    expect(thorough.passed).toEqual(
      expect.arrayContaining(["spares.row", "spares.column", "steering.tcam", "logic.top-up"]),
    );
    expect(counts()).toMatchObject({ wrongWords: 0, wrongSums: 0 });
    expect(Math.min(counts().words, counts().sums)).toBeGreaterThan(100_000);
  },
);

test.each(AGENTS)(
  "through %s, faults forced into the RTL are detected, located, repaired and verified, and a reset loses no repair",
  async (through) => {
    const { link, counts, strike, harmFromNow } = await exampleBoard(through);
    const { events, until } = await supervise(link);
    const story = (unit) => events().filter((event) => event.unit === unit);
    await harmFromNow();
    expect([counts().wrongWords, counts().wrongSums, events().length]).toEqual([0, 0, 1]);

    strike("stuck-cell");
    strike("stuck-net");
    for (const name of ["sram0", "alu0"])
      await until(({ type, unit }) => type === "repair.verified" && unit === name);
    const [sram, alu] = [story("sram0"), story("alu0")];
    expect([sram, alu].map((each) => each.map(({ type }) => type))).toEqual([LOOP, LOOP]);
    expect(sram[1].suspects).toMatchObject([{ address: 100, bit: 3 }]);
    expect(alu[1].suspects).toContainEqual(
      expect.objectContaining({
        net: "p15_12",
        signal: "p15_12",
        value: 0,
        copy: "primary",
        rank: 1,
      }),
    );
    expect([sram[3].action, alu[3].action]).toEqual(["spares", "tcam"]);
    expect(counts().wrongSums).toBeGreaterThan(0);
    // The word that the cell had spoilt stays so until it is written again.
    await harmFromNow();
    expect(await harmFromNow()).toEqual({ words: 0, sums: 0 });

    strike("reset");
    await until(({ code }) => code === "BOARD_REBOOTED");
    await waitFor(() => events().at(-1).type === "board.online");
    await waitFor(async () => String(Object.values(await harmFromNow())) === "0,0");
    expect([story("sram0").length, story("alu0").length]).toEqual([LOOP.length, LOOP.length]);
  },
);

test("an FPGA that stops answering is an error, and no verdict", async () => {
  const { link, bench } = await exampleBoard();
  const { events, until } = await supervise(link);
  await bench.process.stop("SIGKILL");
  for (const name of ["sram0", "alu0"])
    await until(({ unit, message }) => unit === name && /UNREACHABLE/.test(message));
  expect(events().filter(({ type }) => /^(fault|repair)/.test(type))).toEqual([]);
});

test("init, learn and test need nothing but the bridge", async () => {
  const { bench, strike } = await exampleBoard(AGENTS[1]);
  const path = folderWith();
  const init = await fieldbistJson("init", "--bridge", bench.bridge, "--id", "b", "--dir", path());
  const board = parse(readFileSync(path("b.yaml"), "utf8"));
  expect([init.status, board]).toMatchObject([
    0,
    {
      link: { bridge: bench.bridge, baud: 1_000_000 },
      units: { memory0: { rows: 64, wordBits: 16, spareRows: 2 }, logic0: { tcamEntries: 8 } },
    },
  ]);

  board.units.logic0 = {
    ...board.units.logic0,
    netlist: undefined,
    learned: "logic0.json",
    topUp: false,
  };
  writeFileSync(path("b.yaml"), JSON.stringify(board));
  expect(await fieldbistJson("learn", path("b.yaml"), "--seeds", "2")).toMatchObject({ status: 0 });
  strike("stuck-cell");
  expect(await fieldbistJson("test", path("b.yaml"))).toMatchObject({
    status: 1,
    units: { memory0: { verdict: "fail" }, logic0: { verdict: "pass" } },
  });
});

test("conform tells cores that are not wired up from an agent that is not there", async () => {
  const { link } = await startAgent(
    agent,
    "--id",
    "b",
    ...coresOn((await ptyPair()).board, "sram0", "alu0", "more"),
  );
  const { status, problems } = await conform(EXAMPLE_UNITS, { link });
  expect([status, problems]).toEqual([
    1,
    [expect.stringMatching(/^handshake.describe: .*UNREACHABLE/)],
  ]);
});

test("noise between the agent and the bridge never changes a result", async () => {
  const [bench, pty] = [await startBench(example), await ptyPair()];
  const [near, far] = await Promise.all(
    [pty.host, bench.bridge].map((path) => serialLink(path, 1_000_000).open()),
  );
  let damaged = 0;
  for (const [seed, from, to] of [
    [1, near, far],
    [2, far, near],
  ]) {
    const damage = noise(1500, seed);
    from.bytes$.subscribe((bytes) => {
      const sent = damage(bytes);
      damaged += Buffer.compare(sent, bytes) === 0 ? 0 : 1;
      to.write(sent);
    });
  }
  const { link } = await startAgent(agent, "--id", "b", ...coresOn(pty.board, "sram0", "alu0"));
  const session = await sessionOn(serialLink(link.serial, link.baud));
  const circuit = compileCircuit(readBench(readFileSync(ADDER, "utf8")));
  for (const i of range(150)) {
    const run = { seed: BigInt(i + 1), intervals: 1, patternsPerInterval: 64 };
    const { signatures } = await session.request(
      "runSignature",
      { ...run, path: Path.PATH_STEERED, seed: valueToBytes(run.seed, 32) },
      1,
    );
    expect([bytesToValue(signatures)]).toEqual(goldenSignatures(circuit, defaultRegister(32), run));
  }
  expect(damaged).toBeGreaterThan(10);
  await Promise.all([near.close(), far.close()]);
});

test("the Cortex-M build conforms under QEMU, on its own RAM and on the cores, within its stack", async () => {
  const [{ bridge, path }, port] = [await startBench(example), await freePort()];
  const qemu = start(tool("qemu-system-arm"), [
    ...[
      "-M",
      "mps2-an385",
      "-display",
      "none",
      "-nic",
      "none",
      "-kernel",
      agent("build/fieldbist-agent.elf"),
    ],
    ...["-monitor", `unix:${path("monitor")},server=on,wait=off`],
    ...["-serial", `tcp:127.0.0.1:${port},server=on,wait=on,nodelay=on`],
    ...["-chardev", `serial,id=bridge,path=${bridge}`, "-serial", "chardev:bridge"],
  ]);
  await qemu.prints(/waiting for connection/);
  const units = {
    ram0: { kind: "memory", rows: 128, wordsPerRow: 8, wordBits: 32 },
    ...EXAMPLE_UNITS,
  };
  const { problems, passed } = await conform(
    units,
    { id: "example", link: { tcp: `127.0.0.1:${port}` } },
    "--disturb",
  );
  expect(problems).toEqual([]);
  expect(passed).toEqual(
    expect.arrayContaining(["memory.contents", "staging.size", "spares.column", "steering.tcam"]),
  );

  const monitor = createConnection(path("monitor")).resume();
  monitor.write(`pmemsave 0x20000000 1280 "${path("stack")}"\nquit\n`);
  await once(monitor, "close");
  const untouched = readFileSync(path("stack")).findIndex((byte) => byte !== 0xa5);
  expect(untouched).toBeGreaterThan(256);
});
