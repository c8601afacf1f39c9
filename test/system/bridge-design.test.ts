// The agent in the host, on the real scan engine and chain test under Verilator.
import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, expect, test } from "@jest/globals";
import { map } from "rxjs";
import { packUint32, unpackUint32 } from "../../firmware-protocol/codec/bytes.js";
import { SliceMode } from "../../firmware-protocol/codec/messages.js";
import { bridgeLink } from "../../hal/agents/bridge/link.js";
import type { BridgeBoard } from "../../hal/agents/bridge/units.js";
import type { Connection, Link } from "../../hal/link/link.js";
import { serialLink } from "../../hal/link/serial.js";
import { Session } from "../../hal/link/session.js";
import { systemClock } from "../../src/controller/clock.js";
import { seedOf, signatureOf } from "../../src/methods/ice40/signatures.js";
import { seededRandom } from "../../src/methods/random.js";
import { makeRtl, startBench } from "../support/board-side.js";
import { folderWith, range, root } from "../support/files.js";
import { noise } from "../support/harness.js";
import { waitFor } from "../support/processes.js";

const WORDS = 20;
const BOARD = { id: "b", units: [{ name: "d", kind: "design" }], images: ["first", "second"] };
const CAPTURE = { mode: SliceMode.SLICE_CAPTURE, count: WORDS };
const { scheduler } = systemClock;
const random = seededRandom(1, "patterns");

/** Every other word has only the 8 chains from 32 on. */
const masked = (words: number[]): number[] =>
  words.map((word, i) => (i % 2 ? word & 0xff : word >>> 0));
const patternsFor = (slices: number): number[] =>
  masked(range(slices * WORDS).map(() => random() * 2 ** 32));
const inverted = (words: number[]): number[] => masked(words.map((word) => ~word));

let program: string;
beforeAll(async () => {
  const path = folderWith();
  cpSync(join(root, "test/rtl/scanned_inverters.v"), path("scanned_inverters.v"));
  await makeRtl(path, "scanned_inverters", "bench");
  program = path("build/scanned_inverters-bench");
});

const sessions: Session[] = [];
afterEach(() => Promise.all(sessions.splice(0).map((session) => session.close())));

async function connect(
  board: BridgeBoard,
  files: string[],
  spoil = (connection: Connection) => connection,
) {
  const bench = await startBench(program);
  for (const file of files) writeFileSync(bench.path(file), "");
  const shows = (file: string): boolean => bench.process.stdout.includes(`${file} 1`);
  await waitFor(() => files.every(shows));
  const serial = serialLink(bench.bridge, 1_000_000);
  const port: Link = { ...serial, open: async () => spoil(await serial.open()) };
  const link = bridgeLink(port, board, scheduler);
  const session = new Session(link, await link.open(), { scheduler, sessionId: 7 });
  sessions.push(session);
  await session.handshake();
  return { bench, session };
}

async function engine(files: string[] = [], spoil?: (connection: Connection) => Connection) {
  const { bench, session } = await connect(BOARD, files, spoil);
  const first = await session.request("readScan", {});

  /** Asks again for the slices for which time ran out. */
  const capture = async (patterns: number[], gapClocks = 0): Promise<number[]> => {
    const responses: number[] = [];
    while (responses.length < patterns.length) {
      const words = packUint32(patterns.slice(responses.length).slice(0, 12 * WORDS));
      const result = await session.request("runSlices", { ...CAPTURE, words, gapClocks });
      expect(result).toMatchObject({ waiting: false, restarted: false, stateLost: false });
      responses.push(...unpackUint32(result.words));
    }
    return responses;
  };
  const starts = (): number[] =>
    [...bench.process.stdout.matchAll(/^slice (\d+)\n/gm)].map(([, clock]) => Number(clock));
  return { bench, session, first, capture, starts };
}

test("the engine is described, and its responses come back in order", async () => {
  const { session, first, capture } = await engine();
  expect(session.identity).toMatchObject({ board: "b", image: "second" });
  expect(session.units).toMatchObject([
    { name: "d", design: { chains: 40, length: 10, digest: 0xd16e5700, clocksPerBit: 4 } },
  ]);
  expect(first).toMatchObject({ answered: true, restarted: true, image: 1, digest: 0xd16e5700 });
  const patterns = patternsFor(30);
  expect(await capture(patterns)).toEqual(inverted(patterns));
});

test("a pattern can be written in parts, run once, and read in parts", async () => {
  const { session } = await engine();
  const pattern = patternsFor(1);
  for (const first of [0, 10]) {
    const part = pattern.slice(first, first + 10);
    const { words } = await session.request("runSlices", {
      first,
      count: 10,
      words: packUint32(part),
    });
    expect(unpackUint32(words)).toEqual(part);
  }
  expect(await session.request("runSlices", { mode: CAPTURE.mode })).toMatchObject({ slices: 1 });
  const { words } = await session.request("readScan", { first: 3, count: 17 });
  expect(unpackUint32(words)).toEqual(inverted(pattern).slice(3));

  for (const wrong of [
    { ...CAPTURE, first: 1, words: packUint32(pattern) },
    { ...CAPTURE, words: packUint32(pattern.slice(1)) },
    { ...CAPTURE, words: packUint32(patternsFor(13)) },
    { ...CAPTURE, mode: 5, words: packUint32(pattern) },
  ])
    await expect(session.request("runSlices", wrong)).rejects.toThrow(/BAD_ARGUMENT/);
  await expect(session.request("controlScan", { serve: 1 })).rejects.toThrow(/BAD_ARGUMENT/);
});

test.each([[[]], [["patient"]]])(
  "slices keep their gap in the engine's own time, also across requests %j",
  async (files) => {
    const { capture, starts } = await engine(files);
    for (const patterns of [patternsFor(3), patternsFor(1), patternsFor(3)])
      expect(await capture(patterns, 30_000)).toEqual(inverted(patterns));
    await waitFor(() => starts().length === 7);
    const gaps = range(6).map((i) => starts()[i + 1] - starts()[i]);
    expect(Math.min(...gaps)).toBeGreaterThanOrEqual(30_000);
  },
);

test("a slice waits for the design, nothing disturbs it, and its response can be read later", async () => {
  const { bench, session, starts } = await engine(["patient", "occupied"]);
  const patterns = patternsFor(2);
  const run = (words: number[]) =>
    session.request("runSlices", { ...CAPTURE, words: packUint32(words) });
  expect(await run(patterns)).toMatchObject({ slices: 0, waiting: true, refused: false });
  expect(await run(patternsFor(1))).toMatchObject({ slices: 0, waiting: true, refused: true });
  expect(await session.request("controlScan", { clear: true })).toMatchObject({ refused: true });
  expect(await session.request("readScan", { count: WORDS })).toMatchObject({
    waiting: true,
    words: { length: 0 },
  });

  rmSync(bench.path("occupied"));
  await waitFor(() => starts().length === 1);
  const { words } = await session.request("readScan", { count: WORDS });
  expect(unpackUint32(words)).toEqual(inverted(patterns.slice(0, WORDS)));
});

test("a reset is told once, in the same session, and gives no response", async () => {
  const { bench, session, capture } = await engine();
  writeFileSync(bench.path("reset"), "");
  await bench.process.prints(/reset 1/);
  const patterns = patternsFor(2);
  const result = await session.request("runSlices", { ...CAPTURE, words: packUint32(patterns) });
  expect(result).toMatchObject({ restarted: true, slices: 0 });
  expect(await capture(patterns)).toEqual(inverted(patterns));
});

test.each([[[]], [["patient"]]])(
  "damaged and lost bytes never change a response %j",
  async (files) => {
    let harmed = 0;
    const harm = (seed: number) => {
      const damage = noise(3000, seed);
      const chance = seededRandom(seed, "loss");
      return (bytes: Uint8Array): Uint8Array => {
        const sent = damage(bytes).filter(() => chance() * 3000 >= 1);
        if (Buffer.compare(sent, bytes) !== 0) harmed++;
        return sent;
      };
    };
    const down = harm(1);
    const { capture } = await engine(files, (connection) => ({
      bytes$: connection.bytes$.pipe(map(harm(2))),
      write: (bytes) => connection.write(down(bytes)),
      close: () => connection.close(),
    }));
    const patterns = patternsFor(60);
    expect(await capture(patterns)).toEqual(inverted(patterns));
    expect(harmed).toBeGreaterThan(5);
  },
);

test("an iCE40's chains give their signatures, and another core gives no answer", async () => {
  const board = { id: "b", units: [{ name: "fpga0", kind: "ice40" }] };
  const { session } = await connect(board, ["chains"]);
  for (const [chain, length] of [5, 9].entries()) {
    const seed = seedOf(0x1234_5678 + chain);
    const signature = signatureOf(length, false, seed);
    const result = await session.request("runChain", { chain, seed });
    expect(result).toMatchObject({ answered: true, image: 77, signature });
  }
  const other = await connect(board, []);
  expect(await other.session.request("runChain", {})).toMatchObject({ answered: false });
});
