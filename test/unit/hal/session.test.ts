import { expect, test } from "@jest/globals";
import { Subject } from "rxjs";
import { encodeFrame } from "../../../firmware-protocol/codec/framing.js";
import {
  encodeReply,
  encodeRequest,
  decodeReply,
  RefusalReason,
} from "../../../firmware-protocol/codec/messages.js";
import { Session } from "../../../hal/link/session.js";
import { SimBoard } from "../../../hal/sim/board.js";
import { Endpoint } from "../../../hal/agents/endpoint.js";
import { VirtualClock } from "../../../src/scenario/virtual-clock.js";
import { hex, unhex } from "../../support/files.js";

/** A session with a board whose one unit records what it is asked to write. */
function connect() {
  const clock = new VirtualClock();
  const effects = [];
  const unit = {
    workload: { run: () => undefined },
    reboot: () => undefined,
    describe: () => ({ kind: "from-the-future", capabilities: [999] }),
    handle: ({ writeFrames }) =>
      writeFrames ? (effects.push(hex(writeFrames.frames)), { done: {} }) : undefined,
  };
  const board = new SimBoard("b", new Map([["u", unit]]));
  const [down$, up$] = [new Subject(), new Subject()];
  const line = { down: (bytes) => down$.next(bytes), up: (bytes) => up$.next(bytes) };
  const close = async () => undefined;
  board.accept({ bytes$: down$, write: (bytes) => line.up(bytes), close });
  const session = new Session(
    { name: "the test line", bytesPerSecond: 92_160 },
    { bytes$: up$, write: (bytes) => line.down(bytes), close },
    { scheduler: clock.scheduler, sessionId: 5 },
  );
  const settle = async (promise) => {
    let outcome;
    promise.then(
      (value) => (outcome = { value }),
      (error) => (outcome = error),
    );
    await clock.advance(600_000, () => outcome !== undefined);
    return outcome;
  };
  const write = (text) => settle(session.request("writeFrames", { frames: unhex(text) }));
  return { clock, board, session, line, up$, down$, effects, settle, write };
}

async function connected() {
  const ends = connect();
  expect(await ends.settle(ends.session.handshake())).toHaveProperty("value");
  return ends;
}

test("the handshake passes a boot banner, and describes a kind that the host does not know", async () => {
  const { session, up$, settle } = connect();
  up$.next(Buffer.from("U-Boot 2024.01\r\n"));
  await settle(session.handshake());
  expect(session.identity).toMatchObject({ board: "b", bootCount: 1, version: 1 });
  expect(session.units).toMatchObject([{ name: "u", kind: "from-the-future" }]);
  expect(session.counters.discardedBytes).toBe(16);
});

test("a retry after lost replies does not repeat the effect", async () => {
  const { session, line, up$, effects, write } = await connected();
  let losses = 3;
  line.up = (bytes) => losses-- > 0 || up$.next(bytes);
  expect(await write("01")).toHaveProperty("value");
  expect(effects).toEqual(["01"]);
  expect(session.counters.retries).toBe(3);
});

test("a late reply is not taken for the next request's", async () => {
  const { session, line, up$, write } = await connected();
  let late;
  line.up = (bytes) => (late ? up$.next(bytes) : (late = bytes));
  await write("01");
  line.down = () => up$.next(late);
  expect(await write("02")).toMatchObject({ code: "LINK_TIMEOUT" });
  expect(session.counters.strays).toBe(10);
});

test("a reboot between a request and its retry does not repeat the effect", async () => {
  const { board, line, up$, effects, write } = await connected();
  line.up = () => {
    board.reboot();
    line.up = (bytes) => up$.next(bytes);
  };
  expect(await write("01")).toMatchObject({ code: "BOARD_REBOOTED" });
  expect(effects).toEqual(["01"]);
});

test("a long request arrives whole and once, although frames are lost both ways", async () => {
  const { line, up$, down$, effects, write } = await connected();
  let frames = 0;
  line.up = (bytes) => ++frames % 5 === 0 || up$.next(bytes);
  line.down = (bytes) => ++frames % 7 === 0 || down$.next(bytes);
  const data = hex(Uint8Array.from({ length: 20_000 }, (_, i) => i % 251));
  expect(await write(data)).toHaveProperty("value");
  expect(effects).toEqual([data]);
});

test("heartbeats notice a silent board that nobody is asking anything", async () => {
  const { board, session, clock } = await connected();
  let loss;
  session.lost$.subscribe((cause) => (loss = cause));
  await clock.advance(60_000);
  expect(loss).toBeUndefined();
  board.plugged = false;
  await clock.advance(6000);
  expect(loss).toMatchObject({ code: "LINK_TIMEOUT" });
});

test("a line that echoes is no board, and one that babbles suggests the baud rate", async () => {
  const echo = connect();
  echo.line.down = (bytes) => echo.up$.next(bytes);
  expect(await echo.settle(echo.session.handshake())).toMatchObject({ code: "LINK_TIMEOUT" });

  const babble = connect();
  babble.line.down = () => babble.up$.next(unhex("f8fe80"));
  expect((await babble.settle(babble.session.handshake())).message).toMatch(
    /30 bytes .* baud rate/,
  );
});

test("a refusal, or an answer of the wrong kind, fails one request and no more", async () => {
  const { session, line, up$, settle, write } = await connected();
  expect(await settle(session.request("readSpares", {}))).toMatchObject({ code: "NOT_SUPPORTED" });
  line.up = () => up$.next(encodeFrame(encodeReply({ session: 5, id: 4 })));
  expect(await write("01")).toMatchObject({ code: "BAD_REPLY" });
  line.up = (bytes) => up$.next(bytes);
  expect(await write("02")).toHaveProperty("value");
});

test("a board refuses a transfer that is out of order, too long or damaged", () => {
  const endpoint = new Endpoint(8);
  let id = 0;
  const ask = (body) =>
    decodeReply(
      endpoint.answer(encodeRequest({ session: 1, id: ++id, ...body }), () => ({ done: {} })),
    ).refusal?.reason;
  expect(ask({ hello: {} })).toBeUndefined();
  expect(ask({ chunk: { offset: 2, data: unhex("01") } })).toBe(RefusalReason.BAD_TRANSFER);
  expect(ask({ chunk: { data: new Uint8Array(9) } })).toBe(RefusalReason.BAD_TRANSFER);
  expect(ask({ chunk: { data: encodeRequest({ heartbeat: {} }) } })).toBeUndefined();
  expect(ask({ runStaged: { length: 2, crc: 1 } })).toBe(RefusalReason.BAD_TRANSFER);
});
