/** The rules of framing: what must be taken, and what must be dropped without a word. */
import { crc32, valueToBytes } from "../../firmware-protocol/codec/bytes.js";
import { cobsEncode } from "../../firmware-protocol/codec/cobs.js";
import { encodeFrame, MAX_MESSAGE_BYTES } from "../../firmware-protocol/codec/framing.js";
import type { BoardContext } from "./handshake.js";
import { answerIn, type Probe } from "./probe.js";
import { ensure, type Rule } from "./rule.js";

/** Field 2000, as bytes. No version of the protocol has it. */
const UNKNOWN_TAG = [0x82, 0x7d];
const FULL_BLOCK = 254;

/** Lengthens a message by an unknown field, whose own length takes two bytes however short it is. */
export function padded(message: Uint8Array, length: number, filler = 0x55): Uint8Array {
  const size = length - message.length - UNKNOWN_TAG.length - 2;
  const head = Uint8Array.of(...UNKNOWN_TAG, 0x80 | (size & 0x7f), size >> 7);
  return Buffer.concat([message, head, Buffer.alloc(size, filler)]);
}

function withCrc(message: Uint8Array, flip = 0): Uint8Array {
  return Buffer.concat([message, valueToBytes(BigInt((crc32(message) ^ flip) >>> 0), 32)]);
}

/** Unlike `encodeFrame`, it frames anything. */
function framed(...stuffed: ArrayLike<number>[]): Uint8Array {
  return Buffer.concat([[0], ...stuffed, [0]].map((part) => Uint8Array.from(part)));
}

const heartbeat = (probe: Probe): Uint8Array => probe.encode({ heartbeat: {} });

async function ensureTaken(probe: Probe, bytes: Uint8Array): Promise<void> {
  answerIn("heartbeat", (await probe.exchange(bytes)).reply);
}

/** A frame's bytes that are one block of code 255. It is a hello, since that alone can hold no zero. */
function oneFullBlock(probe: Probe): Uint8Array {
  for (;;) {
    probe.session = probe.freshSession();
    const checked = withCrc(padded(probe.encode({ hello: { version: 1 } }), FULL_BLOCK - 4));
    if (!checked.includes(0)) return cobsEncode(checked);
  }
}

export const FRAME_RULES: Rule<BoardContext>[] = [
  {
    id: "frames.split",
    text: "a frame may come in pieces, with pauses between them",
    async check({ probe }) {
      const frame = encodeFrame(heartbeat(probe));
      for (const byte of frame.subarray(0, -1)) {
        probe.wire.write(Uint8Array.of(byte));
        await probe.wire.pause(5);
      }
      await ensureTaken(probe, frame.subarray(-1));
    },
  },
  {
    id: "frames.after-noise",
    text: "a frame is found behind a banner, half a frame or a run of zeros",
    async check({ probe }) {
      const half = encodeFrame(heartbeat(probe)).subarray(0, 9);
      for (const noise of [Buffer.from("booting\r\n\xff\xfe", "latin1"), half, Buffer.alloc(8)])
        await ensureTaken(probe, Buffer.concat([noise, encodeFrame(heartbeat(probe))]));
    },
  },
  {
    id: "frames.longest",
    text: "a message of max_message_bytes is taken, with or without zeros in it",
    async check({ probe }) {
      for (const filler of [0x55, 0x00])
        await ensureTaken(
          probe,
          encodeFrame(padded(heartbeat(probe), probe.identity.maxMessageBytes, filler)),
        );
    },
  },
  {
    id: "frames.full-block",
    text: "a frame that ends in a block of code 255 is taken, with or without an empty block behind it",
    async check({ probe }) {
      for (const tail of [[], [1]]) await probe.exchange(framed(oneFullBlock(probe), tail));
    },
  },
  {
    id: "frames.crc",
    text: "a frame with a wrong CRC is dropped",
    async check({ probe }) {
      for (const bit of [0, 15, 31]) {
        const frame = framed(cobsEncode(withCrc(heartbeat(probe), 1 << bit)));
        await probe.ensureIgnored(`A frame with bit ${bit} of its CRC wrong`, frame);
      }
    },
  },
  {
    id: "frames.cobs",
    text: "a frame that is cut short, or whose last block runs past its end, is dropped",
    async check({ probe }) {
      await probe.ensureIgnored(
        "A frame without its last byte",
        framed(cobsEncode(withCrc(heartbeat(probe))).subarray(0, -1)),
      );
      const stuffed = Uint8Array.from(cobsEncode(withCrc(heartbeat(probe))));
      let last = 0;
      while (last + stuffed[last] < stuffed.length) last += stuffed[last];
      stuffed[last]++;
      await probe.ensureIgnored(
        "A frame whose last block claims a byte more than it has",
        framed(stuffed),
      );
    },
  },
  {
    id: "frames.not-a-message",
    text: "an empty message, or one that is no protobuf, is dropped though its CRC is right",
    async check({ probe }) {
      await probe.ensureIgnored("An empty message", framed(cobsEncode(withCrc(new Uint8Array()))));
      const torn = Buffer.concat([heartbeat(probe), Uint8Array.of(...UNKNOWN_TAG, 9)]);
      await probe.ensureIgnored("A message that ends within a field", encodeFrame(torn));
    },
  },
  {
    id: "frames.oversized",
    text: "a frame that is too long is dropped whole, and harms nothing",
    async check({ probe }) {
      const longest = (): Uint8Array =>
        withCrc(padded(heartbeat(probe), probe.identity.maxMessageBytes));
      const surplus = Buffer.alloc(MAX_MESSAGE_BYTES, 0x55);
      await probe.ensureIgnored(
        "A sound message with more behind its CRC",
        framed(cobsEncode(Buffer.concat([longest(), surplus]))),
      );
      const huge = withCrc(padded(heartbeat(probe), 4 * MAX_MESSAGE_BYTES));
      await probe.ensureIgnored("A message of 4,096 bytes", framed(cobsEncode(huge)));
    },
  },
];

/** It judges all that the board has sent, so it comes last. */
export const REPLY_RULE: Rule<BoardContext> = {
  id: "frames.replies",
  text: "the board sends nothing but whole frames, each with a leading zero and within max_message_bytes",
  check({ probe: { wire, identity } }) {
    const { longest, withoutLeadingZero, undecodable, discardedBytes } = wire.seen;
    ensure(
      discardedBytes === 0,
      `${discardedBytes} bytes formed no frame. Does anything else write to this line?`,
    );
    ensure(undecodable === 0, `${undecodable} frames held no Reply.`);
    ensure(withoutLeadingZero === 0, `${withoutLeadingZero} frames had no leading zero.`);
    ensure(longest <= identity.maxMessageBytes, `A reply had ${longest} bytes.`);
  },
};
