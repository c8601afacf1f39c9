/** The rules of long requests. */
import { crc32, sameBytes } from "../../firmware-protocol/codec/bytes.js";
import { encodeFrame } from "../../firmware-protocol/codec/framing.js";
import { encodeRequest } from "../../firmware-protocol/codec/messages.js";
import { padded } from "./frames.js";
import type { BoardContext } from "./handshake.js";
import { answerIn, type Probe } from "./probe.js";
import { ensure, ensureRefusal, type Rule, skipUnless } from "./rule.js";

const HEARTBEAT = padded(encodeRequest({ heartbeat: {} }), 12);
/** A larger buffer would take too long to fill. */
const MAX_FILLED_BYTES = 16_000;

function staging(
  id: string,
  text: string,
  check: (probe: Probe) => Promise<void>,
): Rule<BoardContext> {
  return {
    id: `staging.${id}`,
    text,
    check({ probe }) {
      skipUnless(probe.identity.maxTransferBytes >= HEARTBEAT.length, "It has no staging buffer.");
      return check(probe);
    },
  };
}

export const STAGING_RULES: Rule<BoardContext>[] = [
  staging(
    "whole",
    "a request that comes in chunks is carried out, and offset 0 starts afresh",
    async (probe) => {
      await probe.stage(Buffer.alloc(HEARTBEAT.length - 1, 0xff));
      await probe.stage(HEARTBEAT, 5);
      answerIn("heartbeat", await probe.runStaged(HEARTBEAT));
    },
  ),
  staging(
    "retry",
    "a chunk or a run_staged that is sent twice takes effect once",
    async (probe) => {
      await probe.stage(HEARTBEAT.subarray(0, 5));
      const rest = { chunk: { offset: 5, data: HEARTBEAT.subarray(5) } };
      for (const request of [
        rest,
        { runStaged: { length: HEARTBEAT.length, crc: crc32(HEARTBEAT) } },
      ]) {
        const frame = encodeFrame(probe.encode(request));
        const [first, again] = [await probe.exchange(frame), await probe.exchange(frame)];
        answerIn("chunk", first.reply);
        ensure(sameBytes(first.message, again.message), "The retry got another reply.");
      }
    },
  ),
  staging(
    "offset",
    "a chunk that leaves a gap or overlaps is refused, and changes nothing",
    async (probe) => {
      await probe.stage(HEARTBEAT.subarray(0, 5));
      for (const offset of [4, 6, 0xffff_ffff])
        ensureRefusal(
          `Offset ${offset} after 5 bytes`,
          await probe.send({ chunk: { offset, data: Uint8Array.of(1) } }),
          "BAD_TRANSFER",
        );
      await probe.request("chunk", { offset: 5, data: HEARTBEAT.subarray(5) });
      answerIn("heartbeat", await probe.runStaged(HEARTBEAT));
    },
  ),
  staging("check", "a wrong length or CRC is refused", async (probe) => {
    const [length, crc] = [HEARTBEAT.length, crc32(HEARTBEAT)];
    const wrong = {
      "A wrong length": { length: length - 1, crc },
      "A wrong CRC": { length, crc: (crc ^ 1) >>> 0 },
    };
    for (const [what, runStaged] of Object.entries(wrong)) {
      await probe.stage(HEARTBEAT);
      ensureRefusal(what, await probe.send({ runStaged }), "BAD_TRANSFER");
    }
  }),
  staging("emptied", "run_staged and a new session each empty the buffer", async (probe) => {
    await probe.stage(HEARTBEAT);
    await probe.runStaged(HEARTBEAT);
    ensureRefusal("A second run_staged", await probe.runStaged(HEARTBEAT), "BAD_TRANSFER");
    await probe.stage(HEARTBEAT);
    await probe.hello();
    ensureRefusal(
      "A run_staged in the next session",
      await probe.runStaged(HEARTBEAT),
      "BAD_TRANSFER",
    );
  }),
  staging("nested", "a staged hello, chunk or run_staged is refused", async (probe) => {
    for (const body of ["hello", "chunk", "runStaged"]) {
      const inner = encodeRequest({ [body]: {} });
      await probe.stage(inner);
      ensureRefusal(`A staged ${body}`, await probe.runStaged(inner), "BAD_TRANSFER");
    }
  }),
  {
    id: "staging.size",
    text: "the buffer takes max_transfer_bytes, and refuses a byte more",
    async check({ probe }) {
      const { maxTransferBytes: offset } = probe.identity;
      skipUnless(
        offset <= MAX_FILLED_BYTES,
        `A buffer of over ${MAX_FILLED_BYTES} bytes is not filled.`,
      );
      const whole =
        offset >= HEARTBEAT.length
          ? padded(encodeRequest({ heartbeat: {} }), offset)
          : new Uint8Array(offset);
      await probe.stage(whole);
      ensureRefusal(
        "A byte too many",
        await probe.send({ chunk: { offset, data: Uint8Array.of(1) } }),
        "BAD_TRANSFER",
      );
      if (offset >= HEARTBEAT.length) answerIn("heartbeat", await probe.runStaged(whole));
    },
  },
];
