// A line that is far slower than its link says, in virtual time. No byte is lost unless a test says so.
import { describe, expect, test } from "@jest/globals";
import { Subject } from "rxjs";
import { counter } from "../../../scripts/designs.mjs";
import { Session } from "../../../hal/link/session.js";
import { SimBoard } from "../../../hal/sim/board.js";
import { VirtualClock } from "../../../src/scenario/virtual-clock.js";
import { ALU, fileWith, FPGA, SRAM } from "../../support/files.js";
import { Harness, LOOP } from "../../support/harness.js";

const LONG = new Uint8Array(900).fill(7);
const STATED_BYTES_PER_SECOND = 11_520;

/** One direction. It hands on `packet` bytes at a time, once they have all crossed. */
function direction(scheduler, baud, packet, deliver) {
  let freeAtMs = 0;
  const line = { baud, carried: 0, loses: () => false };
  line.write = (bytes) => {
    const isLost = line.loses(bytes);
    for (let first = 0; first < bytes.length; first += packet) {
      const part = bytes.subarray(first, first + packet);
      freeAtMs = Math.max(freeAtMs, scheduler.now()) + (part.length * 10_000) / line.baud;
      line.carried += part.length;
      if (!isLost) scheduler.schedule(() => deliver(part), freeAtMs - scheduler.now());
    }
  };
  return line;
}

async function connect({ downBaud, upBaud = downBaud, packet }) {
  const clock = new VirtualClock();
  const { scheduler } = clock;
  const unit = {
    workload: { run: () => undefined },
    describe: () => ({ kind: "fabric", capabilities: [] }),
    handle: ({ readFrames }) => (readFrames ? { frameData: { data: LONG } } : { done: {} }),
  };
  const board = new SimBoard("b", new Map([["u", unit]]));
  const down$ = new Subject();
  const up$ = new Subject();
  const down = direction(scheduler, downBaud, packet, (bytes) => down$.next(bytes));
  const up = direction(scheduler, upBaud, packet, (bytes) => up$.next(bytes));
  const close = async () => undefined;
  board.accept({ bytes$: down$, write: up.write, close });
  const link = { name: "the test line", bytesPerSecond: STATED_BYTES_PER_SECOND };
  const connection = { bytes$: up$, write: down.write, close };
  const session = new Session(link, connection, { scheduler, sessionId: 5 });

  /** Gives the milliseconds that it took. */
  async function timed(promise) {
    const fromMs = scheduler.now();
    let untilMs;
    const mark = () => (untilMs = scheduler.now());
    promise.then(mark, mark);
    await clock.advance(600_000, () => untilMs !== undefined);
    await promise;
    return untilMs - fromMs;
  }
  await timed(session.handshake());
  return {
    clock,
    board,
    session,
    down,
    up,
    write: () => timed(session.request("writeFrames", { frames: LONG })),
    read: () => timed(session.request("readFrames", {})),
  };
}

describe.each([
  ["hands on each byte as it comes", 1],
  ["hands on whole frames", Infinity],
])("a bridge that %s", (_, packet) => {
  test.each([2400, 4800, 19_200])("at %i baud, no long frame crosses twice", async (downBaud) => {
    const { down, up, write, read } = await connect({ downBaud, packet });
    for (let i = 0; i < 5; i++) {
      await write();
      await read();
    }
    expect(down.carried).toBeLessThan(6 * LONG.length);
    expect(up.carried).toBeLessThan(6 * LONG.length);
  });

  test("a line that falls to 2,400 baud keeps its session, and a long request crosses once", async () => {
    const { down, up, write, read, session } = await connect({ downBaud: 115_200, packet });
    await write();
    down.baud = 2400;
    up.baud = 2400;
    const lineMs = (LONG.length * 10_000) / 2400;
    expect(await write()).toBeLessThan(1.1 * lineMs);
    expect(await read()).toBeLessThan(1.3 * lineMs);
    expect(session.counters.retries).toBe(0);
  });

  test("so does one that is slow only towards the board", async () => {
    const { write, read, down } = await connect({ downBaud: 2400, upBaud: 115_200, packet });
    for (let i = 0; i < 5; i++) {
      await read();
      await write();
    }
    expect(down.carried).toBeLessThan(7 * LONG.length);
  });

  test("one that is slow only towards the host carries each long reply once", async () => {
    const { write, read, up } = await connect({ downBaud: 115_200, upBaud: 2400, packet });
    for (let i = 0; i < 5; i++) {
      await write();
      await read();
    }
    expect(up.carried).toBeLessThan(7 * LONG.length);
  });
});

test("on a fast line, a long frame that is lost is sent again at once", async () => {
  const { down, write, session } = await connect({ downBaud: 115_200, packet: 1 });
  let losses = 3;
  down.loses = (bytes) => bytes.length > LONG.length && losses-- > 0;
  expect(await write()).toBeLessThan(2000);
  expect(session.counters).toMatchObject({ retries: 3, strays: 0 });
});

test.each([
  [115_200, 10_000],
  [2400, 180_000],
])("at %i baud, a board that dies in a long request is given up", async (downBaud, withinMs) => {
  const { board, clock, write } = await connect({ downBaud, packet: 1 });
  board.plugged = false;
  await expect(write()).rejects.toMatchObject({ code: "LINK_TIMEOUT" });
  expect(clock.scheduler.now()).toBeLessThan(withinMs);
});

describe("the whole loop at 2,400 baud, which the link does not state", () => {
  class SlowHarness extends Harness {
    tapped(inner) {
      return { ...super.tapped(inner), bytesPerSecond: STATED_BYTES_PER_SECOND };
    }
  }

  async function started(unit) {
    const harness = new SlowHarness({ u: unit }, { link: { simulated: true, baud: 2400 } });
    await harness.start();
    return harness;
  }

  test.each([
    [SRAM, { kind: "stuck-at", column: 67, value: 1 }],
    [ALU, { kind: "stuck-at", net: "s3", value: 1 }],
  ])("repairs a fault, and never loses the board (%#)", async (unit, fault) => {
    const harness = await started(unit);
    harness.inject(fault);
    await harness.until("repair.verified", 3600);
    expect(harness.story.slice(0, LOOP.length)).toEqual(LOOP);
    expect(harness.all("board.offline")).toEqual([]);
  });

  test("keeps a fabric held through a deep diagnosis", async () => {
    const design = fileWith("counter.blif", counter(4));
    const harness = await started({ ...FPGA, rows: 7, columns: 7, design });
    await harness.until("board.online");
    void harness.pipeline.supervisor.command({ action: "diagnose", method: "interconnect" });
    await harness.until(["diagnosis.passed", "check.error"], 3600);
    expect(harness.story).toEqual(["diagnosis.passed"]);
  });
});
