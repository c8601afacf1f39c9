import { cpSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "@jest/globals";
import { ImageFolder } from "../../../hal/ice40/folder.js";
import { placesOfWires } from "../../../hal/ice40/placement.js";
import { Section } from "../../../src/config/section.js";
import { Ice40Builder } from "../../../src/kinds/design/ice40/builder.js";
import { readImageRecord } from "../../../src/kinds/design/ice40/records.js";
import { readIce40Target } from "../../../src/kinds/design/ice40/target.js";
import { wiresOfNets } from "../../../src/kinds/design/ice40/wires.js";
import { folderWith, root } from "../../support/files.js";

const OUTPUTS = ["O", "Q", "CO", "COUT"];

function cell(type, pins, more = {}) {
  const entries = Object.entries(pins);
  const directions = entries.map(([pin]) => [pin, OUTPUTS.includes(pin) ? "output" : "input"]);
  return {
    type,
    connections: Object.fromEntries(entries.map(([pin, bit]) => [pin, [bit]])),
    port_directions: Object.fromEntries(directions),
    ...more,
  };
}

describe("the ice40 keys", () => {
  function read(keys, link = {}, family = "ice40") {
    const ice40 = { device: "hx8k", package: "ct256", pins: "a.pcf", images: "images", ...keys };
    const path = folderWith({
      "a.pcf": "",
      "b.yaml": { link: { bridge: "port", ...link }, ice40 },
    });
    const written = { design: { family, netlist: { top: "soc" } } };
    return readIce40Target(Section.read(path("b.yaml")).at("ice40"), written, path("soc.json"));
  }

  test("the clocks of a bit follow from the clock and the link", () => {
    expect(read({})).toMatchObject({ clocksPerBit: 12, top: "soc_protected" });
    expect(read({ megahertz: 48 }, { baud: 115_200 }).clocksPerBit).toBe(417);
  });

  test.each([
    [{ megahertz: 3 }, {}, /baud rate cannot be made/],
    [{ megahertz: 0 }, {}, /baud rate cannot be made/],
    [{ megahertz: 100 }, { baud: 300 }, /too slow/],
    [{ top: "outer" }, {}, /No file defines outer/],
    [{ top: "outer; shell", sources: ["a.v"] }, {}, /the name of the top module/],
    [{ sources: ["missing.v"] }, {}, /missing\.v/],
    [{ pins: "missing.pcf" }, {}, /missing\.pcf/],
    [{ defects: [{ x: 25, y: 1, cell: 0 }] }, {}, /hx8k has no logic tile/],
  ])("%j with the link %j is refused", (keys, link, message) => {
    expect(() => read(keys, link)).toThrow(message);
  });

  test("a netlist for any vendor is refused", () => {
    expect(() => read({}, {}, "generic")).toThrow(/not a netlist of iCE40 cells/);
  });
});

describe("a synthesised netlist", () => {
  // Net 4 is net 2 and not net 3. Net 3 stores it, on the clock 5.
  const netlist = {
    gates: [{ kind: "lut", inputs: [2, 3], table: 0b0010, output: 4 }],
    flipFlops: [{ clock: 5, data: 4, enable: 1, reset: 0, output: 3 }],
  };
  const lut = (pins, LUT_INIT = "0000000011110000") =>
    cell(
      "SB_LUT4",
      { I0: "0", I1: "0", I2: 20, I3: 30, O: 40, ...pins },
      { parameters: { LUT_INIT } },
    );
  const cells = { "u.fb_c4": lut({}), "u.fb_c3": cell("SB_DFF", { C: 50, D: 40, Q: 30 }) };

  test("gives the wire of each net", () => {
    const wires = wiresOfNets(netlist, { cells });
    expect([2, 3, 4].map((net) => wires.get(net))).toEqual([20, 30, 40]);
  });

  test.each([
    ["another table", { ...cells, "u.fb_c4": lut({}, "0000111100000000") }],
    ["swapped inputs", { ...cells, "u.fb_c4": lut({ I2: 30, I3: 20 }) }],
    ["a cell missing", { "u.fb_c4": lut({}) }],
    ["a second instance", { ...cells, "v.fb_c4": lut({}) }],
  ])("is refused with %s", (_, changed) => {
    expect(() => wiresOfNets(netlist, { cells: changed })).toThrow(/has changed the cell/);
  });
});

test("a carry's place includes nextpnr's cells that lead into and out of its chain", () => {
  const at = (lc, pins) =>
    cell("ICESTORM_LC", pins, { attributes: { NEXTPNR_BEL: `X1/Y1/lc${lc}` } });
  const cells = {
    $nextpnr_ICESTORM_LC_0: at(0, { I1: 1, COUT: 2 }),
    fb_c7$CARRY: at(1, { CIN: 2, COUT: 3 }),
    $nextpnr_ICESTORM_LC_1: at(2, { I3: 3, O: 4 }),
  };
  const netnames = { sum: { bits: [4], attributes: { fieldbist_wire: "wire 70" } } };
  const placed = JSON.stringify({ modules: { top: { cells, netnames } } });
  expect([...placesOfWires({ cells: {} }, placed)]).toEqual([
    [70, ["X1/Y1/lc1", "X1/Y1/lc0", "X1/Y1/lc2"]],
  ]);
});

describe("a LUT that the router uses as a wire", () => {
  // Wire 70 leaves lc0, and is read by lc1 and lc2. The router may lead it through lc7.
  const input = (lc) => `1.1.lutff_${lc}:in_3_lut`;
  const output = (lc) => `1.1.lutff_${lc}:out`;
  const through = [
    [output(0), input(7)],
    [input(7), output(7)],
  ];

  function placesWith(switches) {
    const fields = switches.map(([from, to]) => `X1/Y1/${to};X1/Y1/${from}.->.${to};1`);
    const cells = {};
    const netnames = {};
    for (const lc of [0, 1, 2]) {
      const attributes = { NEXTPNR_BEL: `X1/Y1/lc${lc}` };
      cells[lc] = cell("ICESTORM_LC", { O: 10 + lc }, { attributes });
      netnames[lc] = { bits: [10 + lc], attributes: { fieldbist_wire: `wire ${70 + lc}` } };
    }
    netnames[0].attributes.ROUTING = fields.join(";");
    const placed = JSON.stringify({ modules: { top: { cells, netnames } } });
    return Object.fromEntries(placesOfWires({ cells: {} }, placed));
  }

  test("goes with the driver if every reader is behind it", () => {
    const places = placesWith([...through, [output(7), input(1)], [output(7), input(2)]]);
    expect(places).toEqual({
      70: ["X1/Y1/lc0", "X1/Y1/lc7"],
      71: ["X1/Y1/lc1"],
      72: ["X1/Y1/lc2"],
    });
  });

  test("goes with the one reader that is behind it", () => {
    const places = placesWith([...through, [output(0), input(1)], [output(7), input(2)]]);
    expect(places).toEqual({
      70: ["X1/Y1/lc0"],
      71: ["X1/Y1/lc1"],
      72: ["X1/Y1/lc2", "X1/Y1/lc7"],
    });
  });
});

describe("a built design's record", () => {
  const name = { image: 4660, key: "0123456789abcdef0123456789abcdef" };

  test("of version 1 is read, for its own netlist and number alone", async () => {
    const imagesFolder = folderWith()();
    cpSync(join(root, "test/fixtures/design-image-1"), imagesFolder, { recursive: true });
    const find = (digest, image) => new Ice40Builder({ imagesFolder }, { digest }).find(image);
    const known = await find(77, 4660);
    expect([known.file, known.avoided, known.cellsOfNet(5), known.cellsOfEngine("buffer")]).toEqual(
      [
        undefined,
        [{ x: 1, y: 2, cell: 3 }],
        [{ x: 12, y: 30, cell: 7 }],
        [{ x: 4, y: 5, cell: 6 }],
      ],
    );
    expect([await find(78, 4660), await find(77, 0)]).toEqual([undefined, undefined]);
  });

  test("of a later version is refused, and a damaged one counts as not built", async () => {
    const read = (text) =>
      readImageRecord(
        new ImageFolder(folderWith({ [`design-4660-${name.key}.json`]: text })()),
        name,
      );
    await expect(read('{"format":2}')).rejects.toThrow(/later release/);
    expect([await read('{"format":1}'), await read('{"form')]).toEqual([undefined, undefined]);
  });
});
