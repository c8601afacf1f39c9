// Projects as their owners build them, with the real tools. The designs are tiny, since builds are dear.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "@jest/globals";
import { stringify } from "yaml";
import { changedFile, synthesise } from "../../hal/ice40/synthesis.js";
import { buildSelfTest } from "../../src/units/ice40/builds.js";
import { DesignFiles } from "../../src/units/ice40/design-files.js";
import { designPinsOf, heldPinsOf, holdWarnings } from "../../src/units/ice40/holds.js";
import { Shelf } from "../../src/units/ice40/shelf.js";
import { readBoard } from "../../src/units/registry.js";
import { tool } from "../support/debian.js";
import { boardWith, folderWith } from "../support/files.js";
import { levelsOf } from "../support/ice40-pins.js";

const UNIT = {
  kind: "ice40",
  device: "hx1k",
  package: "tq144",
  sources: ["top.v"],
  top: "top",
  pins: "top.pcf",
  bridge: { clock: 21, rx: 9, tx: 8 },
  loader: { command: ["true", "{image}"] },
  images: "images",
};
const MAINTENANCE = [{ from: "01:00", to: "02:00" }];

class Project {
  path = folderWith();

  constructor(files) {
    for (const [name, text] of Object.entries(files)) this.write(name, text);
  }

  write(name, text) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), text);
  }

  spec(keys = {}) {
    const board = boardWith({ u: { ...UNIT, ...keys } }, { maintenance: MAINTENANCE });
    this.write("b.yaml", stringify(board));
    return readBoard(this.path("b.yaml")).units.get("u");
  }

  async synthesised(keys) {
    const spec = this.spec(keys);
    const { text, reads } = await synthesise(spec.design, new DesignFiles(spec).texts);
    return { spec, reads, module: JSON.parse(text).modules.top };
  }
}

const pcfOf = (pins) =>
  Object.entries(pins)
    .map(([name, pin]) => `set_io ${name} ${pin}\n`)
    .join("");

describe("a project in a folder of its own", () => {
  const FILES = {
    "a b/rtl/top.sv": `\`include "conf/board.vh"
      \`include "far.vh"
      module top #(parameter ROM = "", parameter AT = 0) (output logic [3:0] y);
        reg rom[0:1];
        initial $readmemb(ROM, rom);
        assign y = {rom[AT], \`BOARD, \`FAR, \`GIVEN};
      endmodule`,
    "a b/conf/board.vh": "`define BOARD 1'b0\n",
    "a b/lib/far.vh": "`define FAR 1'b1\n",
    "a b/fw/rom.txt": "0 1\n",
    "a b/hook.py": "open('hook.ran', 'w').close()\n",
    "top.pcf": pcfOf({ "y[0]": 99, "y[1]": 98, "y[2]": 97, "y[3]": 96 }),
  };
  const KEYS = {
    folder: "a b",
    sources: ["a b/rtl/top.sv"],
    includes: ["a b/lib"],
    defines: { GIVEN: "1'b0" },
    parameters: { ROM: "fw/rom.txt", AT: 1 },
    synthesis: "-abc9 -nobram",
    nextpnr: ["--seed 7", "--pre-pack=hook.py"],
  };

  test("is built once, and again when its ROM changes under a running host", async () => {
    const project = new Project(FILES);
    const told = [];
    const shelf = new Shelf(project.spec(KEYS), (text) => told.push(text));
    const first = await shelf.design([]);
    expect([await shelf.design([]), told]).toEqual([first, ["Building the design."]]);
    expect(readFileSync(project.path("a b/hook.ran"), "utf8")).toBe("");
    const pins = [96, 97, 98, 99];
    const levels = { 96: "high", 97: "low", 98: "high", 99: "low" };
    expect(levelsOf(project.path(`images/${first.file}`), pins)).toEqual(levels);

    project.write("a b/fw/rom.txt", "0 0\n");
    expect((await shelf.design([])).file).not.toBe(first.file);

    // With no tools, the host picks the image of the ROM that it has, or says that there is none.
    const prebuilt = (keys) => new Shelf(project.spec({ ...KEYS, prebuilt: true, ...keys }));
    project.write("a b/fw/rom.txt", "0 1\r\n");
    expect((await prebuilt().design([])).file).toBe(first.file);
    for (const keys of [{ synthesis: "-abc9" }, { nextpnr: "--seed 8" }, { defines: { GIVEN: 1 } }])
      await expect(prebuilt(keys).design([])).rejects.toThrow(/has no design/);
    for (const [name, text] of [
      ["a b/fw/rom.txt", "1 1\n"],
      ["a b/lib/far.vh", "`define FAR 1'b0\n"],
      ["a b/hook.py", "pass\n"],
      ["top.pcf", FILES["top.pcf"].replace("99", "95")],
      // A new file that Yosys would find before the one that it read.
      ["a b/far.vh", "`define FAR 1'b0\n"],
    ]) {
      expect((await prebuilt().design([])).file).toBe(first.file);
      project.write(name, text);
      await expect(prebuilt().design([])).rejects.toThrow(/has no design/);
      if (name in FILES) project.write(name, FILES[name]);
      else rmSync(project.path(name));
    }

    // It needs no copy of a file that was the same in every build.
    rmSync(project.path("a b/lib/far.vh"));
    expect((await prebuilt().design([])).file).toBe(first.file);
    rmSync(project.path("a b/fw/rom.txt"));
    await expect(prebuilt().design([])).rejects.toThrow(/has no design/);
  });

  test("names the key when a file is not found", async () => {
    const shelf = new Shelf(new Project(FILES).spec({ ...KEYS, folder: ".", nextpnr: [] }));
    await expect(shelf.design([])).rejects.toThrow(/top.sv:1: .*conf\/board.vh.*Set folder/s);
  });
});

test("a file whose absolute path the design computes is watched too", async () => {
  const project = new Project({ "rom.txt": "1\n", "top.pcf": "" });
  project.write(
    "top.v",
    `module top (output y); localparam DIR = "${project.path()}"; localparam FILE = {DIR, "/rom.txt"};
      reg rom[0:0]; initial $readmemb(FILE, rom);
      assign y = rom[0]; endmodule`,
  );
  const { reads } = await project.synthesised();
  expect(Object.keys(reads).sort()).toEqual(["rom.txt", "top.v"]);
  project.write("rom.txt", "0\n");
  expect(changedFile(project.path(), reads)).toBe("rom.txt");
});

test("a netlist that is already synthesised is built, as JSON and as BLIF", async () => {
  const project = new Project({
    "top.v": `module top (input clk, output reg [2:1] y);
      always @(posedge clk) y <= {~y[1], y[2]}; endmodule`,
    "top.pcf": pcfOf({ clk: 21, "y[1]": 99, "y[2]": 98 }),
  });
  const script = "synth_ice40 -top top -json top.json -blif top.blif";
  execFileSync(tool("yosys"), ["-q", "-p", script, "top.v"], { cwd: project.path() });
  const { module } = await project.synthesised({ sources: ["top.json"] });
  expect(module).toEqual(JSON.parse(readFileSync(project.path("top.json"), "utf8")).modules.top);

  const { pins, clocks } = await new Shelf(project.spec({ sources: ["top.blif"] })).design([]);
  expect([pins.map(({ name }) => name), clocks]).toMatchObject([
    ["clk", "y[1]", "y[2]"],
    [{ name: "clk", megahertz: 12 }],
  ]);
});

test("each clock has its own constraint: from the .pcf, from a key, or through a PLL", async () => {
  const project = new Project({
    "top.v": `module top (input slow, input in, input other, output reg a, b, c);
      wire fast;
      SB_PLL40_CORE #(.FEEDBACK_PATH("SIMPLE"), .DIVR(0), .DIVF(63), .DIVQ(3), .FILTER_RANGE(1))
        pll (.REFERENCECLK(in), .PLLOUTCORE(fast), .RESETB(1'b1), .BYPASS(1'b0));
      reg [47:0] count = 0;
      always @(posedge slow) {a, count} <= count + 1'b1;
      always @(posedge fast) b <= !b;
      always @(posedge other) c <= !c;
    endmodule`,
    "top.pcf": `${pcfOf({ slow: 21, in: 20, other: 93, a: 99, b: 98, c: 97 })}set_frequency slow 10\n`,
  });
  const build = (clocks) => new Shelf(project.spec({ megahertz: 200, clocks })).design([]);
  const { clocks } = await build({ in: 12.5 });
  const speeds = Object.fromEntries(clocks.map((clock) => [clock.name, clock]));
  // The PLL multiplies by 64, and divides by 8.
  expect([speeds.slow, speeds.fast, speeds.other].map(({ megahertz }) => megahertz)).toEqual([
    10, 100, 200,
  ]);
  expect(speeds.slow.achieved).toBeLessThan(200);
  await expect(build({ slow: 400 })).rejects.toThrow(/slow.*FAIL at 400.*under synthesis/s);
});

test("an UltraPlus design that needs its multiplier gets it, unless the options are stated", async () => {
  const project = new Project({
    "top.v": `module top (input clk, input d, output reg q);
      reg [15:0] s, p;
      always @(posedge clk) begin s <= {s, d}; p <= s[15:8] * s[7:0]; q <= p[15]; end
    endmodule`,
    "top.pcf": pcfOf({ clk: 35, d: 6, q: 9 }),
  });
  const keys = { device: "up5k", package: "sg48", megahertz: 90 };
  const told = [];
  const { synthesis } = await new Shelf(project.spec(keys), (text) => told.push(text)).design([]);
  expect([synthesis, told[1]]).toEqual([["-dsp", "-spram"], expect.stringMatching(/without -dsp/)]);
  const stated = new Shelf(project.spec({ ...keys, synthesis: [] }));
  await expect(stated.design([])).rejects.toThrow(/FAIL at 90/);
});

describe("the pins during a self-test", () => {
  const FILES = {
    "top.v": `module top (input clk, key, output motor, cs_n, lamp, output [1:0] bus, inout sda);
      SB_IO #(.PIN_TYPE(6'b101001), .PULLUP(1)) pad (.PACKAGE_PIN(sda), .OUTPUT_ENABLE(key), .D_OUT_0(1'b0));
      assign {motor, cs_n, lamp, bus} = {5{key}};
    endmodule`,
    "top.pcf": `${pcfOf({ clk: 21, motor: 99, cs_n: 98, lamp: 97, "bus[0]": 96, "bus[1]": 95, sda: 78 })}
      set_io -pullup yes key 79 # a button
      set_io -nowarn spare 80\n`,
  };
  const hold = { motor: "low", cs_n: "high", "bus[1]": "pull-up", bus: "low", 81: "low" };

  test("have their levels in the unpacked bitstream", async () => {
    const project = new Project(FILES);
    const { spec, module } = await project.synthesised({ hold });
    const { assignments } = new DesignFiles(spec);
    const pins = designPinsOf(module, assignments);
    const held = heldPinsOf(spec, assignments, pins);
    const chains = [1, 2].map((x) => [{ x, y: 1, cell: 0 }]);
    const bytes = await buildSelfTest(spec, "test", { chains, inverted: false, id: 1 }, held, []);
    expect(levelsOf(bytes, [99, 98, 97, 96, 95, 78, 79, 80, 81])).toEqual({
      99: "low",
      98: "high",
      97: "float",
      96: "low",
      95: "pull-up",
      78: "pull-up",
      79: "pull-up",
      80: "pull-up",
      81: "low",
    });
    expect(holdWarnings(spec, assignments, pins)).toEqual([
      expect.stringMatching(/are pulled high: sda\./),
      expect.stringMatching(/float: lamp\./),
    ]);

    const heldWith = (keys) => heldPinsOf(project.spec(keys), assignments, pins);
    expect(heldWith({ holdOutputs: "high", hold: { bus: "pull-up", lamp: "float" } })).toEqual([
      { pin: "97", level: "float" },
      { pin: "98", level: "high" },
      { pin: "99", level: "high" },
    ]);
    expect(() => heldWith({ hold: { key: "low" } })).toThrow(/key is an input/);
  });

  test.each([
    [{ hold: { moter: "low" } }, /no pin "moter"/],
    [{ hold: { clk: "low" } }, /need pin 21/],
    [{ hold: { motor: "low", 99: "high" } }, /two levels/],
    [{ hold: { motor: "off" } }, /low, high, float, pull-up/],
    [{ synthesis: "-dsp; shell" }, /not an option of synth_ice40/],
    [{ synthesis: ["-json", "a"] }, /decides -json itself/],
    [{ nextpnr: "--freq=50" }, /decides --freq itself/],
    [{ nextpnr: "--pre-pack missing.py" }, /no file .*missing.py/],
    [{ nextpnr: "--seed" }, /has no number/],
    [{ clocks: { "a\nset_io": 1 } }, /No net can be called/],
    [{ defines: { "A B": 1 } }, /not a Verilog name/],
    [{ folder: "missing" }, /no folder/],
  ])("%j is refused", (keys, message) => {
    expect(() => new Project(FILES).spec(keys)).toThrow(message);
  });
});
