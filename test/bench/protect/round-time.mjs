// How long a round takes at 12 MHz and 1,000,000 baud. No simulation of gates runs that fast, so the
// host and its bridge agent run in virtual time, on a line with 1 ms of latency. The far end answers
// every request in the right form, and its responses are not judged.
import { Subject } from "rxjs";
import { bridgeLink } from "../../../dist/hal/agents/bridge/link.js";
import { Session } from "../../../dist/hal/link/session.js";
import { portFor } from "../../../dist/src/controller/introduce.js";
import { storedSlicesOf, roundOf } from "../../../dist/src/kinds/design/algorithms/round.js";
import { Scanner } from "../../../dist/src/kinds/design/scanner.js";
import { seededRandom } from "../../../dist/src/methods/random.js";
import { VirtualClock } from "../../../dist/src/scenario/virtual-clock.js";
import { readBoard } from "../../../dist/src/units/registry.js";

const BYTE_MS = 0.01;
const LATENCY_MS = 1;
const CLOCKS_PER_BIT = 12;

function engineOf({ design, digest }) {
  const shape = design.chains | (design.length << 16) | ((design.cells.length - 1) << 25);
  const registers = { 0: 0xfb15_0105, 1: 0, 0x10: shape, 0x11: CLOCKS_PER_BIT, 0x12: digest };
  return (request) => {
    const bits = request.reduce((all, byte) => (all << 7n) | BigInt(byte & 0x7f), 0n);
    const address = Number((bits >> 48n) & 0x1f_ffffn);
    if (address === 2) registers[1] = Number((bits >> 16n) & 0xff00n) | 2;
    const reply = Buffer.alloc(6);
    reply.writeUInt32BE(registers[address] ?? 0);
    let crc = Number(bits & 0xffffn);
    for (const byte of reply.subarray(0, 4)) {
      crc ^= byte << 8;
      for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
    }
    reply.writeUInt16BE(crc, 4);
    return reply;
  };
}

function lineTo(answer, scheduler) {
  const bytes$ = new Subject();
  let request = [];
  let freeAtMs = 0;
  const write = (bytes) => {
    for (const byte of bytes) {
      freeAtMs = Math.max(freeAtMs, scheduler.now()) + BYTE_MS;
      if (byte & 0x80) request = [byte];
      else if (request.length > 0) request.push(byte);
      if (request.length < 10) continue;
      const reply = answer(request.splice(0));
      const dueMs = freeAtMs + reply.length * BYTE_MS + LATENCY_MS;
      scheduler.schedule(() => bytes$.next(reply), dueMs - scheduler.now());
    }
  };
  const close = async () => bytes$.complete();
  return {
    name: "the line",
    bytesPerSecond: 1000 / BYTE_MS,
    open: async () => ({ bytes$, write, close }),
  };
}

export async function roundSeconds(boardFile) {
  const [[name, spec]] = readBoard(boardFile).units;
  const { design, patterns, twicePatterns } = spec;
  const clock = new VirtualClock();
  const { scheduler } = clock;
  const board = { id: "b", units: [{ name, kind: "design" }] };
  const link = bridgeLink(lineTo(engineOf(spec), scheduler), board, scheduler);
  const session = new Session(link, await link.open(), { scheduler, sessionId: 1 });

  async function round() {
    await session.handshake();
    const scanner = new Scanner(spec, portFor(session, { name, spec }), {
      now: () => scheduler.now(),
    });
    await scanner.open();
    const startMs = scheduler.now();
    const random = seededRandom(1);
    for (const step of roundOf(design, storedSlicesOf(design, patterns, twicePatterns), true))
      await scanner.run(step.mode, step.slices(random).patterns);
    return (scheduler.now() - startMs) / 1000;
  }
  let hasEnded = false;
  const seconds = round().finally(() => (hasEnded = true));
  await clock.advance(3_600_000, () => hasEnded);
  await session.close();
  return { seconds: await seconds, patterns: patterns.length + twicePatterns.length };
}
