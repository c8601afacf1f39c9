import { expect, test } from "@jest/globals";
import { Subject } from "rxjs";
import { bytesToValue, valueToBytes } from "../../../firmware-protocol/codec/bytes.js";
import {
  FabricLayout,
  lutOffset,
  modeOffset,
  wireSwitch,
} from "../../../firmware-protocol/codec/fabric-layout.js";
import { decodeMarch, encodeMarch } from "../../../firmware-protocol/codec/march-program.js";
import * as codec from "../../../firmware-protocol/codec/messages.js";
import {
  encodeTcamEntries,
  maxPorts,
  stagesOf,
} from "../../../firmware-protocol/codec/signature-layout.js";
import { SimBoard } from "../../../hal/sim/board.js";
import { SimLogic } from "../../../hal/sim/logic/unit.js";
import { SimMemory } from "../../../hal/sim/memory/unit.js";
import { goldenSignatures, patterns } from "../../../src/methods/logic/signature.js";
import { topUpSignature } from "../../../src/methods/logic/top-up.js";
import { readBench } from "../../../src/methods/netlist/bench.js";
import { compileCircuit } from "../../../src/methods/netlist/circuit.js";
import { seededRandom } from "../../../src/methods/random.js";
import { hex, range, unhex, vectors } from "../../support/files.js";

test.each(vectors("messages"))("decodes and encodes $text", ({ type, text, bytes }) => {
  const message = codec[`decode${type}`](unhex(bytes));
  const body = /(\w+) \{/.exec(text)[1].replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  expect(message).toMatchObject({ session: 0x12345678, body });
  expect(hex(codec[`encode${type}`](message))).toBe(bytes);
});

test("the vectors hold every request and every reply", () => {
  const bodies = vectors("messages").map(
    ({ type, bytes }) => codec[`decode${type}`](unhex(bytes)).body,
  );
  expect(bodies).toEqual(expect.arrayContaining(Object.entries(codec.ANSWERS).flat()));
});

test("the simulated board holds the conversation to the byte", () => {
  const shape = { rows: 4, wordsPerRow: 2, wordBits: 8, spareRows: 1, spareColumns: 1 };
  const board = new SimBoard("vector", new Map([["sram0", new SimMemory(shape, seededRandom(1))]]));
  const bytes$ = new Subject();
  const answers = [];
  board.accept({
    bytes$,
    write: (bytes) => answers.push(hex(bytes)),
    close: async () => undefined,
  });
  for (const { name, send, expect: answer } of vectors("conversation")) {
    bytes$.next(unhex(send));
    expect([name, answers.splice(0)]).toEqual([name, answer ? [answer] : []]);
  }
});

test.each(vectors("signatures"))(
  "host and simulator give the $bits-bit signatures of $ports ports",
  (vector) => {
    const { bits, ports, patternsPerInterval } = vector;
    const netlist = readBench(
      range(ports)
        .map((i) => `INPUT(i${i})\nOUTPUT(o${i})\no${i} = AND(i${i}, i${(i + 3) % ports})`)
        .join("\n"),
    );
    const register = { bits, polynomial: BigInt(vector.polynomial) };
    const run = {
      seed: BigInt(vector.seed),
      intervals: vector.signatures.length,
      patternsPerInterval,
    };
    const expected = vector.signatures.map(BigInt).map(String);

    const streams = patterns(ports, register, run);
    expect(range(3).map((t) => streams.map(([word]) => (word >>> (31 - t)) & 1).join(""))).toEqual(
      vector.firstPatterns,
    );
    expect(goldenSignatures(compileCircuit(netlist), register, run).map(String)).toEqual(expected);

    const unit = new SimLogic({ netlist, register, twin: false, tcamEntries: 0 }, seededRandom(1));
    const runSignature = {
      ...run,
      path: codec.Path.PATH_PRIMARY,
      seed: valueToBytes(run.seed, bits),
    };
    const stored = vector.topUpPatterns.map((text) =>
      valueToBytes(BigInt(`0b${[...text].reverse().join("")}`), ports),
    );
    const runPatterns = { ...runSignature, patterns: Buffer.concat(stored) };
    const topUps = [
      topUpSignature(compileCircuit(netlist), register, run.seed, stored),
      bytesToValue(unit.handle({ deadlineMs: 200, runPatterns }).signatureResult.signatures),
    ];
    expect(topUps.map((each) => `0x${each.toString(16)}`)).toEqual([
      vector.topUpSignature,
      vector.topUpSignature,
    ]);

    const { signatures } = unit.handle({ deadlineMs: 200, runSignature }).signatureResult;
    const size = signatures.length / run.intervals;
    expect(
      range(run.intervals).map((i) =>
        String(bytesToValue(signatures.subarray(i * size, (i + 1) * size))),
      ),
    ).toEqual(expected);
  },
);

test.each([16, 17, 32, 64])("no two ports share their stages of a %i-bit register", (bits) => {
  const sets = range(maxPorts(bits)).map((port) => [...new Set(stagesOf(port, bits))].sort());
  expect(new Set(sets.map(String)).size).toBe(maxPorts(bits));
  expect(sets.every(({ length }) => length % 2 === 1)).toBe(true);
});

test.each(vectors("fabric"))("finds frame $frame, bit $bit", (v) => {
  const layout = new FabricLayout(v);
  const offset =
    "lutBit" in v
      ? lutOffset(v.cell) + v.lutBit
      : "modeBit" in v
        ? modeOffset(v.cell) + v.modeBit
        : "wire" in v
          ? wireSwitch(v.wire, v.source)
          : layout.sinkSwitch(v.sink, v.source);
  const bit = layout.imageBit(layout.tileAt(v), offset);
  expect(layout.framesPerColumn).toBe(v.framesPerColumn);
  expect(bit).toBe((v.column * v.framesPerColumn + v.frame) * 16 * v.rows + v.bit);
  expect(layout.locate(bit)).toEqual({ tile: v.row * v.columns + v.column, offset });
});

test("wires and pads lie where the specification puts them", () => {
  const layout = new FabricLayout({ rows: 3, columns: 4, tracks: 12 });
  const wire = (tile, local) => tile * 24 + local;
  expect(layout.edgeTiles).toEqual([0, 1, 2, 3, 7, 11, 10, 9, 8, 4]);
  expect(range(4).map((s) => layout.neighbour(wire(5, 11), s))).toEqual([
    wire(4, 11),
    wire(6, 11),
    wire(5, 23),
    wire(5, 12),
  ]);
  expect(range(4).map((s) => layout.neighbour(wire(1, 14), s))).toEqual([
    -1,
    wire(5, 14),
    wire(1, 2),
    wire(1, 3),
  ]);
});

test("March programs and TCAM entries follow the specification's examples", () => {
  const elements = [
    { descending: false, operations: [{ write: true, value: 0 }] },
    {
      descending: true,
      operations: [
        { write: false, value: 0 },
        { write: true, value: 1 },
      ],
    },
  ];
  expect(hex(encodeMarch(elements))).toBe("0a040f");
  expect(decodeMarch(unhex("0a040f"))).toEqual(elements);
  for (const bad of ["", "02", "1a", "000f"]) expect(decodeMarch(unhex(bad))).toBeUndefined();
  expect(hex(encodeTcamEntries(["10------1"], 9))).toBe("03010101");
});
