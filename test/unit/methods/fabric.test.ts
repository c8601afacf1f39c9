import { describe, expect, test } from "@jest/globals";
import { FabricLayout } from "../../../firmware-protocol/codec/fabric-layout.js";
import { CELL_NODES } from "../../../hal/sim/fabric/cell.js";
import { Fabric } from "../../../hal/sim/fabric/fabric.js";
import { counter } from "../../../scripts/designs.mjs";
import {
  configurePhase,
  faultyBlock,
  PHASES,
  rolesIn,
  SESSIONS,
} from "../../../src/methods/fabric/bister.js";
import { mapDesign } from "../../../src/methods/fabric/design.js";
import { closeSwitches } from "../../../src/methods/fabric/image.js";
import { spreadPads } from "../../../src/methods/fabric/pads.js";
import { planRoving } from "../../../src/methods/fabric/roving.js";
import { Router } from "../../../src/methods/fabric/route.js";
import { planRounds } from "../../../src/methods/fabric/tester.js";
import { readBench } from "../../../src/methods/netlist/bench.js";
import { readBlif } from "../../../src/methods/netlist/blif.js";
import { range } from "../../support/files.js";
import { bitsOf, evaluate } from "../../support/netlists.js";

function load(fabric, image) {
  const { layout } = fabric;
  for (const column of range(layout.columns))
    fabric.configuration.writeFrame(column, 0, layout.columnOf(image, column));
}

function plan(netlist, shape, retired = []) {
  const design = mapDesign(netlist);
  const pads = spreadPads(new FabricLayout(shape), design.inputs.length, design.outputs.length);
  return { pads, ...planRoving({ shape, design, pads, retired }) };
}

describe("BISTer-1", () => {
  test("diagnoses all sixteen syndromes as Verma and Dutt's Table 1 does", () => {
    const table = { 12: "C", 124: "C", 23: "D", 123: "D", 34: "A", 234: "A", 14: "B", 134: "B" };
    for (const syndrome of range(16)) {
      const failed = bitsOf(syndrome, 4).map(Boolean);
      const sessions = [1, 2, 3, 4].filter((session) => failed[session - 1]).join("");
      expect(faultyBlock(["A", "B", "C", "D"], failed)).toBe(table[sessions]);
    }
  });

  const layout = new FabricLayout({ rows: 2, columns: 2, tracks: 12 });
  const bister = [0, 1, 3, 2];
  const [{ sessions }] = planRounds(
    layout,
    new Router(layout),
    { position: 0, designWires: [] },
    bister,
  );
  const images = SESSIONS.map((session) =>
    PHASES.map((phase) => {
      const image = new Uint8Array(layout.imageBytes);
      closeSwitches(image, sessions[session]);
      configurePhase(layout, image, rolesIn(bister, session), phase);
      return image;
    }),
  );

  function syndromeOf(fault) {
    const fabric = new Fabric(layout, []);
    if (fault) fabric.inject(fault);
    return SESSIONS.map((session) =>
      PHASES.some(({ cycles }, phase) => {
        load(fabric, images[session][phase]);
        fabric.reset("test");
        fabric.clock("test", cycles);
        return range(4).some((cell) =>
          fabric.readFlipFlop(rolesIn(bister, session).ora * 4 + cell),
        );
      }),
    );
  }

  const mislocated = (faults) =>
    faults.filter((fault) => faultyBlock(bister, syndromeOf(fault)) !== fault.tile);
  const inEveryCell = (faults) =>
    range(16).flatMap((i) =>
      faults.map((fault) => ({ kind: "cell", tile: i >> 2, cell: i & 3, fault })),
    );
  const acrossCells = (faults) =>
    faults.map((fault, i) => ({ kind: "cell", tile: (i >> 2) & 3, cell: i & 3, fault }));

  test("passes a healthy tile", () => {
    expect(syndromeOf(undefined)).toEqual([false, false, false, false]);
  });

  test("locates every stuck LUT bit, pin and flip-flop of every cell", () => {
    const stuck = [0, 1].flatMap((value) => [
      ...range(16).map((bit) => ({ kind: "lut-bit", bit, value })),
      ...CELL_NODES.map((node) => ({ kind: "node", node, value })),
    ]);
    expect(mislocated(inEveryCell(stuck))).toEqual([]);
  });

  test("locates every stuck mode bit", () => {
    const stuck = range(4 * 4 * 7 * 2).map((i) => ({
      kind: "configuration",
      tile: i & 3,
      offset: 64 + 8 * ((i >> 2) & 3) + (i >> 5),
      value: (i >> 4) & 1,
    }));
    // Stuck in the test domain, a cell works under test; only a readback shows that.
    const visible = stuck.filter(({ offset, value }) => !(offset % 8 === 3 && value === 1));
    expect(mislocated(visible)).toEqual([]);
  });

  test("locates every read of no LUT bit, a wrong one or a second one", () => {
    const misreads = range(16).flatMap((address) => [
      { kind: "lut-read", address, reads: [], combine: "and" },
      ...range(16)
        .filter((other) => other !== address)
        .flatMap((other) => [
          { kind: "lut-read", address, reads: [other], combine: "and" },
          ...["and", "or"].map((combine) => ({
            kind: "lut-read",
            address,
            reads: [address, other],
            combine,
          })),
        ]),
    ]);
    expect(mislocated(acrossCells(misreads))).toEqual([]);
  });

  test("locates every wrong truth table of either multiplexer", () => {
    const tables = range(256).filter((table) => table !== 0b11001010);
    const faults = ["data", "output"].flatMap((which) =>
      tables.map((table) => ({ kind: "multiplexer", which, table })),
    );
    expect(mislocated(acrossCells(faults))).toEqual([]);
  });
});

describe("a design", () => {
  const shape = { rows: 5, columns: 6, tracks: 16 };
  const inputs = "a b c d e f g";

  test.each([
    [
      "wide gates",
      readBench(
        `${inputs.replace(/\w/g, "INPUT($&)\n")}OUTPUT(x)\nOUTPUT(y)\nOUTPUT(a)\nx = XNOR(a,b,c,d,e,f,g)\ny = OR(a,b,c,d,e,f,g,a,b)`,
      ),
    ],
    [
      "wide covers and constants",
      readBlif(
        `.inputs ${inputs}\n.outputs x y one zero\n.names ${inputs} x\n1-0-1-0 1\n0111111 1\n--1---0 1\n00----- 1\n-----01 1\n.names ${inputs} y\n10101-- 0\n--01010 0\n.names one\n1\n.names ${inputs} zero`,
      ),
    ],
  ])("with %s computes its netlist at every stop of the tester", (_, netlist) => {
    const { stops, pads } = plan(netlist, shape, [8]);
    for (const { image } of stops) {
      const fabric = new Fabric(new FabricLayout(shape), pads.outputs);
      load(fabric, image);
      for (const x of range(128))
        expect(fabric.drivePads(pads.inputs, bitsOf(x, 7))).toEqual(
          evaluate(netlist, bitsOf(x, 7)),
        );
    }
  });

  test("keeps off retired blocks, and a sweep tests all the others", () => {
    const [retired, layout] = [[0, 9, 10, 29], new FabricLayout(shape)];
    const { stops } = plan(readBlif(counter(12)), shape, retired);
    const tested = new Set(
      stops.flatMap(({ rounds }) => rounds.flatMap(({ bisters }) => bisters.flat())),
    );
    expect([...tested].sort((a, b) => a - b)).toEqual(
      range(30).filter((tile) => !retired.includes(tile)),
    );
    for (const { image, position } of stops) {
      const offLimits = range(30).filter(
        (tile) => retired.includes(tile) || [position, position + 1].includes(tile % 6),
      );
      const cellBytes = offLimits.flatMap((tile) =>
        range(12).map((byte) => image[layout.imageBit(tile, 8 * byte) / 8]),
      );
      expect(cellBytes.filter(Boolean)).toEqual([]);
    }
  });

  test("that no longer fits, or leaves no room for a tester, is told so", () => {
    expect(plan(readBlif(counter(8)), { ...shape, rows: 2, columns: 4 }, [0]).obstacle).toMatch(
      /needs 15 cells, and 12/,
    );
    expect(plan(readBlif(counter(2)), { ...shape, rows: 2 }, [0]).obstacle).toMatch(
      /columns 0 and 1 have too few/,
    );
  });

  test("that cannot be routed has its nets named", () => {
    const layout = new FabricLayout({ rows: 2, columns: 2, tracks: 12 });
    const nets = ["x", "y"].map((name, cell) => ({
      name,
      driver: { tile: 0, source: 4 + cell },
      sinks: [{ tile: 1, sink: cell }],
    }));
    const oneWireOut = (wire) => (wire >= 24 || wire === 0 ? 1 : Infinity);
    expect(new Router(layout).route(nets, oneWireOut)).toEqual({ routed: false, nets: ["x", "y"] });
  });

  test.each([
    [".latch a q re c 0\n.latch a r re d 0", /line 4: "d" is a second clock/],
    [".latch a q fe c 0", /line 3: .*falling edge/],
    [".latch c q re c 0", /line 3: The clock "c" is used as data/],
    [".latch a q re g 0\n.names c d g\n11 1", /line 3: The clock "g" is no input/],
  ])("is refused for its clocking: %j", (body, message) => {
    expect(() => mapDesign(readBlif(`.inputs a c d\n.outputs q\n${body}`))).toThrow(message);
  });
});
