import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { cobsDecode, cobsEncode } from "../../../firmware-protocol/codec/cobs.js";
import { encodeFrame, FrameParser } from "../../../firmware-protocol/codec/framing.js";
import { hex, unhex, vectors } from "../../support/files.js";

const message = fc.uint8Array({ minLength: 1, maxLength: 1024, size: "max" });
const repeatable = { seed: 1, numRuns: 300 };

test.each(vectors("frames").filter((v) => v.message))("frames $name to the byte", (vector) => {
  expect(hex(encodeFrame(unhex(vector.message)))).toBe(vector.frame);
  expect(new FrameParser().push(unhex(vector.frame)).map(hex)).toEqual([vector.message]);
});

test.each(vectors("frames").filter((v) => !v.message))("drops and counts $name", ({ frame }) => {
  const parser = new FrameParser();
  expect(parser.push(unhex(frame))).toEqual([]);
  expect(parser.discardedBytes).toBe(frame.length / 2 - 2);
});

test("accepts an empty block after a full last block", () => {
  const data = new Uint8Array(254).fill(7);
  expect(hex(cobsDecode(Buffer.concat([cobsEncode(data), unhex("01")])))).toBe(hex(data));
});

test("finds every message however the stream is cut, and whatever precedes it", () => {
  const banner = fc.uint8Array({ maxLength: 3000, size: "max" });
  const property = fc.property(
    banner,
    fc.array(message, { maxLength: 4 }),
    fc.integer({ min: 1, max: 700 }),
    (junk, messages, cut) => {
      const stream = Buffer.concat([junk, ...messages.map(encodeFrame)]);
      const parser = new FrameParser();
      const found = [];
      for (let at = 0; at < stream.length; at += cut)
        found.push(...parser.push(stream.subarray(at, at + cut)));
      expect(found.map(hex)).toEqual(messages.map(hex));
    },
  );
  fc.assert(property, repeatable);
});

test("a changed or missing byte costs its own frame and no other", () => {
  const property = fc.property(
    message,
    message,
    fc.nat(),
    fc.integer({ min: 0, max: 255 }),
    (first, second, at, flip) => {
      const damaged = [...encodeFrame(first)];
      const index = 1 + (at % (damaged.length - 2));
      if (flip === 0) damaged.splice(index, 1);
      else damaged[index] ^= flip;
      const found = new FrameParser().push(
        Buffer.concat([Buffer.from(damaged), encodeFrame(second)]),
      );
      expect(found.map(hex)).toEqual([hex(second)]);
    },
  );
  fc.assert(property, repeatable);
});

test("the smallest board needs the 262 bytes that the specification says", () => {
  const parser = new FrameParser(256);
  parser.push(new Uint8Array(100_000).fill(1));
  expect(parser.pendingBytes).toBe(262);
  expect(parser.push(encodeFrame(new Uint8Array(256).fill(1)))).toHaveLength(1);
  expect(parser.push(encodeFrame(new Uint8Array(257)))).toHaveLength(0);
});
