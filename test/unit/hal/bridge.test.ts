// The agent in the host, in virtual time, on a line that is slow, late or silent.
import { expect, test } from "@jest/globals";
import { Subject } from "rxjs";
import {
  decodeBridgeReply,
  encodeBridgeRequest,
} from "../../../firmware-protocol/codec/bridge-frames.js";
import { packUint32, unpackUint32 } from "../../../firmware-protocol/codec/bytes.js";
import { SliceMode } from "../../../firmware-protocol/codec/messages.js";
import { bridgeLink } from "../../../hal/agents/bridge/link.js";
import type { WantedUnit } from "../../../hal/agents/bridge/units.js";
import type { Link } from "../../../hal/link/link.js";
import { Session } from "../../../hal/link/session.js";
import { VirtualClock } from "../../../src/scenario/virtual-clock.js";
import { hex, range } from "../../support/files.js";

const WORDS = 20;
const DESIGN = { name: "d", kind: "design" };
const Kind = { memory: 1, logic: 2, fabric: 4, design: 5 };
const SHAPES = {
  [Kind.memory]: [4, 2, 8, 0, 0, 2],
  [Kind.logic]: [8, 8, 32, 0, 0, 1, 0],
  [Kind.fabric]: [2, 2, 2, 512],
  [Kind.design]: [(WORDS << 16) | 32, 12, 0xd16e57],
};

function crc16(start: bigint, value: bigint, bits: bigint): bigint {
  let rest = (value << 16n) ^ (start << bits);
  for (let shift = bits - 1n; shift >= 0n; shift--)
    if (rest >> (shift + 16n)) rest ^= 0x11021n << shift;
  return rest;
}

/** Cores as rtl/README.md describes them, with no work behind their commands, except that a slice inverts the buffer. */
class Fpga {
  silent = false;
  /** Busy from the start, and so deaf to every command. */
  jammed = false;
  bytesHeard = 0;
  readonly commands: number[] = [];
  private readonly statuses = new Map<number, number>();
  private buffer: number[] = range(WORDS).fill(0);
  private request: number[] = [];

  constructor(private readonly kinds: Record<number, number>) {}

  /** Gives the bytes of a reply, if this one ends a request. */
  hear(byte: number): number[] {
    this.bytesHeard++;
    if (byte & 0x80) this.request = [];
    if (byte & 0x80 || this.request.length > 0) this.request.push(byte & 0x7f);
    if (this.request.length < 10 || this.silent) return [];
    const bits = this.request.splice(0).reduce((all, seven) => (all << 7n) | BigInt(seven), 0n);
    const field = (lowest: bigint, width: bigint): number => Number((bits >> lowest) % 2n ** width);
    const data = field(69n, 1n) ? field(16n, 32n) : undefined;
    const value = BigInt(this.access(field(65n, 4n), field(48n, 17n), data));
    const reply = (value << 16n) | crc16(bits & 0xffffn, value, 32n);
    return range(6).map((i) => Number((reply >> BigInt(40 - 8 * i)) & 0xffn));
  }

  private access(slot: number, register: number, data?: number): number {
    const kind = this.kinds[slot];
    const status = this.statuses.get(slot) ?? 0;
    if (!kind) return 0;
    if (register === 0) return 0xfb15_0100 + kind;
    if (register === 1) return this.jammed ? 1 : status;
    if (register === 2 && data !== undefined && data >> 8 !== status >> 8) {
      this.statuses.set(slot, (data & 0xff00) | 2);
      this.commands.push(data & 15);
      this.buffer = this.buffer.map((word) => ~word >>> 0);
    }
    if (register < 0x10000) return SHAPES[kind][register - 0x10] ?? 0;
    const old = this.buffer[register & 0xff] ?? 0;
    if (kind === Kind.design) this.buffer[register & 0xff] = data ?? old;
    return old;
  }
}

interface Line {
  baud?: number;
  /** What it really carries, if that is less than its baud rate says. */
  bytesPerSecond?: number;
  latencyMs?: number;
}

function connect(kinds: Record<number, number>, units: WantedUnit[] | undefined, line: Line = {}) {
  const { baud = 1_000_000, bytesPerSecond = baud / 10, latencyMs = 0 } = line;
  const clock = new VirtualClock();
  const { scheduler } = clock;
  const fpga = new Fpga(kinds);
  const bytes$ = new Subject<Uint8Array>();
  let freeAtMs = 0;
  const write = (bytes: Uint8Array): void => {
    for (const byte of bytes) {
      freeAtMs = Math.max(freeAtMs, scheduler.now()) + 1000 / bytesPerSecond;
      const reply = Uint8Array.from(fpga.hear(byte));
      const dueMs = freeAtMs + 6000 / bytesPerSecond + latencyMs;
      if (reply.length > 0) scheduler.schedule(() => bytes$.next(reply), dueMs - scheduler.now());
    }
  };
  const close = (): Promise<void> => Promise.resolve(bytes$.complete());
  const port: Link = {
    name: "the test line",
    bytesPerSecond: baud / 10,
    open: () => Promise.resolve({ bytes$, write, close }),
  };
  const link = bridgeLink(port, { id: "b", units }, scheduler);

  async function settle<T>(promise: Promise<T>): Promise<T> {
    let settled = false;
    const mark = (): boolean => (settled = true);
    promise.then(mark, mark);
    await clock.advance(600_000, () => settled);
    return promise;
  }
  async function greet(): Promise<Session> {
    const session = new Session(link, await link.open(), { scheduler, sessionId: 5 });
    await settle(session.handshake());
    return session;
  }
  return { clock, fpga, settle, greet };
}

async function round(session: Session, slices: number): Promise<void> {
  const patterns = range(slices * WORDS);
  const responses: number[] = [];
  while (responses.length < patterns.length) {
    const words = packUint32(patterns.slice(responses.length, responses.length + 12 * WORDS));
    const slice = { mode: SliceMode.SLICE_CAPTURE, count: WORDS, words, gapClocks: 12_800 };
    responses.push(...unpackUint32((await session.request("runSlices", slice)).words));
  }
  expect(responses).toEqual(patterns.map((word) => ~word >>> 0));
}

test("a request and its reply have the documented bits", () => {
  const bits = (1n << 53n) | (0x1abcden << 32n) | 0x8000_00ffn;
  const crc = crc16(0xffffn, bits, 54n);
  const sevens = range(10).map((i) =>
    Number((((bits << 16n) | crc) >> BigInt(63 - 7 * i)) & 0x7fn),
  );
  sevens[0] |= 0x80;
  const request = encodeBridgeRequest(true, 0x1abcde, 0x8000_00ff);
  expect(hex(request.bytes)).toBe(hex(sevens));
  const reply = Buffer.from(
    `ff000001${crc16(crc, 0xff00_0001n, 32n).toString(16).padStart(4, "0")}`,
    "hex",
  );
  expect(decodeBridgeReply(reply, 0, request.crc)).toBe(0xff00_0001);
  expect(decodeBridgeReply(reply, 0, request.crc ^ 1)).toBeUndefined();
});

test("a round of 1,000 patterns keeps the line over 85% busy", async () => {
  const { clock, fpga, settle, greet } = connect({ 0: Kind.design }, [DESIGN], { latencyMs: 1 });
  await settle(round(await greet(), 1000));
  expect(fpga.bytesHeard / 100 / clock.scheduler.now()).toBeGreaterThan(0.85);
  expect(clock.scheduler.now()).toBeLessThan(2600);
});

test.each([
  ["Verilator at 100,000 clocks a second", { bytesPerSecond: 2500 }],
  ["a tenth of that", { bytesPerSecond: 250 }],
  ["115,200 baud and a USB adapter's latency", { baud: 115_200, latencyMs: 16 }],
])("%s causes no retry, and no slice runs twice", async (_, line) => {
  const { fpga, settle, greet } = connect({ 0: Kind.design }, [DESIGN], line);
  const session = await greet();
  await settle(round(session, 24));
  expect(session.counters).toMatchObject({ retries: 0, strays: 0 });
  expect(fpga.commands.filter((command) => command === 2)).toHaveLength(24);
});

test("a silent bridge is a silent board, at the handshake and in a request", async () => {
  const dark = connect({ 0: Kind.design }, [DESIGN]);
  dark.fpga.silent = true;
  await expect(dark.greet()).rejects.toMatchObject({ code: "LINK_TIMEOUT" });

  const { clock, fpga, settle, greet } = connect({ 0: Kind.design }, [DESIGN]);
  const session = await greet();
  fpga.silent = true;
  await expect(settle(round(session, 2))).rejects.toMatchObject({ code: "LINK_TIMEOUT" });
  await settle(session.close());
  expect(clock.scheduler.now()).toBeLessThan(4000);
});

test("a request goes on after a short silence", async () => {
  const { clock, fpga, settle, greet } = connect({ 0: Kind.design }, [DESIGN]);
  const session = await greet();
  fpga.silent = true;
  clock.scheduler.schedule(() => (fpga.silent = false), 1500);
  await settle(round(session, 2));
  expect(session.counters.retries).toBeGreaterThan(0);
});

test("read_scan takes silence as an answer, and the session lasts", async () => {
  const { fpga, settle, greet } = connect({ 0: Kind.design }, [DESIGN]);
  const session = await greet();
  fpga.silent = true;
  expect(await settle(session.request("readScan", {}))).toMatchObject({ answered: false });
  fpga.silent = false;
  expect(await settle(session.request("readScan", {}))).toMatchObject({ answered: true });
  expect(session.counters.retries).toBe(0);
});

test("an engine that is busy from its start is a slice that never ends, and no refusal", async () => {
  const { fpga, settle, greet } = connect({ 0: Kind.design }, [DESIGN]);
  fpga.jammed = true;
  const session = await greet();
  const read = () => settle(session.request("readScan", {}));
  expect(await read()).toMatchObject({ answered: true, waiting: true, digest: 0xd16e57 });
  fpga.jammed = false;
  expect(await read()).toMatchObject({ waiting: false, restarted: true });
});

test("heartbeats leave a design alone, and notice that other cores have gone", async () => {
  const design = connect({ 0: Kind.design }, [DESIGN]);
  await design.greet();
  const heard = design.fpga.bytesHeard;
  await design.clock.advance(10_000);
  expect(design.fpga.bytesHeard).toBe(heard);

  const { clock, fpga, greet } = connect({ 0: Kind.memory }, [{ name: "m", kind: "memory" }]);
  const causes: string[] = [];
  (await greet()).lost$.subscribe(({ code }) => causes.push(code));
  fpga.silent = true;
  await clock.advance(10_000);
  expect(causes).toEqual(["LINK_TIMEOUT"]);
});

test("an iCE40's pins are touched only by run_chain, and only while that lasts", async () => {
  const { clock, fpga, settle, greet } = connect({}, [{ name: "i", kind: "ice40" }]);
  fpga.silent = true;
  const session = await greet();
  await clock.advance(5000);
  expect(fpga.bytesHeard).toBe(0);
  expect(await settle(session.request("runChain", {}))).toMatchObject({ answered: false });
  const heard = fpga.bytesHeard;
  await clock.advance(5000);
  expect(fpga.bytesHeard).toBe(heard);
});

test("a host that hangs up in a commit leaves the user's clock running", async () => {
  const { clock, fpga, settle, greet } = connect({ 0: Kind.fabric }, [
    { name: "f", kind: "fabric" },
  ]);
  const session = await greet();
  const STOP = 2;
  const START = 4;
  session.request("commit", { label: new Uint8Array(100) }).catch(() => undefined);
  await clock.advance(1000, () => fpga.commands.includes(STOP));
  expect(fpga.commands).not.toContain(START);
  await settle(session.close());
  expect(fpga.commands.at(-1)).toBe(START);
});

test("units take the cores of their kind in order, unless they have a slot", async () => {
  const kinds = { 1: Kind.logic, 3: Kind.memory, 9: Kind.memory, 15: Kind.memory };
  const named = async (units?: WantedUnit[]): Promise<string[]> =>
    (await connect(kinds, units).greet()).units.map(({ name, kind }) => `${name} ${kind}`);
  const memory = (name: string, slot?: number): WantedUnit => ({ name, kind: "memory", slot });
  expect(await named()).toEqual([
    "logic0 logic",
    "memory0 memory",
    "memory1 memory",
    "memory2 memory",
  ]);
  expect(await named([memory("a"), memory("b"), memory("c"), memory("d", 3)])).toEqual([
    "a memory",
    "b memory",
    "d memory",
  ]);
  expect(await named([memory("a", 1), memory("b", 2), DESIGN])).toEqual(["a logic"]);
});
