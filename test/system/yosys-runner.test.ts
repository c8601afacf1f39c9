import { afterEach, describe, expect, test } from "@jest/globals";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import {
  hierarchyCommand,
  runYosys,
  runYosysSync,
  yosysDataFile,
} from "../../hal/toolchain/yosys.js";
import { tool } from "../support/debian.js";
import { folderWith } from "../support/files.js";

/** Each of these characters means something in a Yosys script. */
const ODD = '-a "b"; #c';

function treeWith(files) {
  const path = folderWith();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  }
  return path;
}

function jobFor(sources, parameters = {}) {
  const script = `${hierarchyCommand("top", parameters)}; proc; memory; opt; write_json out.json`;
  return { sources, script, outputs: ["out.json"] };
}

const topOf = (result) => JSON.parse(result.outputs["out.json"]).modules.top;
const constantAt = (top, port) => parseInt(top.ports[port].bits.toReversed().join(""), 2);

afterEach(() => {
  delete process.env.FIELDBIST_YOSYS;
});

describe.each(["system", "builtin"])("the %s Yosys", (which) => {
  test("finds what a design refers to, and names its files as the caller did", async () => {
    tool("yosys");
    process.env.FIELDBIST_YOSYS = which;
    const path = treeWith({
      [`${ODD}/first.v`]: Buffer.from("\xef\xbb\xbf// Ren\xe9\r\n`define FIRST 1\r\n", "latin1"),
      [`${ODD}/beside.vh`]: "`define BESIDE\u00a02\n",
      [`${ODD}/inc/far.vh`]: '`include "next.vh"\n',
      [`${ODD}/inc/next.vh`]: "`define FAR 4\n",
      [`${ODD}/rom one.hex`]: "11 22",
      [`${ODD}/top x.v`]: `\`include "beside.vh"
        \`include "far.vh"
        module top #(parameter N = 9, S = "") (output logic [7:0] sum, word, output below, same);
          reg [7:0] rom [0:1];
          initial $readmemh("rom one.hex", rom);
          assign sum = \`FIRST + \`BESIDE + \`FAR + \`GIVEN, word = rom[1], below = N - 8 < 0;
          assign same = S == "a\\"; b", stray = 1;
        endmodule`,
    });
    const file = relative(".", path(`${ODD}/top x.v`));
    const sources = {
      files: [path(`${ODD}/first.v`), file],
      includes: [path(`${ODD}/inc`)],
      defines: { GIVEN: "8 /* ; # */" },
    };
    const result = await runYosys(jobFor(sources, { N: "5", S: 'a"; b' }));
    const top = topOf(result);
    const values = ["sum", "word", "below", "same"].map((port) => constantAt(top, port));
    expect(values).toEqual([15, 0x22, 1, 1]);
    expect(top.attributes.src.startsWith(`${file}:3.`)).toBe(true);
    expect(result.warnings).toContain(`${file}:7: Identifier \`\\stray' is implicitly declared.`);
    expect(yosysDataFile("ice40/cells_sim.v")).toContain("module SB_LUT4");
  });
});

const ROM = `module top #(parameter FILE = "none.hex") (output [7:0] word);
  reg [7:0] rom [0:1];
  initial $readmemh(FILE, rom);
  assign word = rom[1];
endmodule`;

test("a computed name for $readmem is found beside the source, or from the current folder", () => {
  const path = treeWith({ "rtl/top.v": ROM, "data/rom.hex": "1 2" });
  const sources = { files: [path("rtl/top.v")] };
  for (const FILE of ["../data/rom.hex", relative(".", path("data/rom.hex"))]) {
    expect(constantAt(topOf(runYosysSync(jobFor(sources, { FILE }))), "word")).toBe(2);
  }
});

test.each([
  ["a missing $readmem file", ROM, /none\.hex/, expect.any(Number)],
  ["a missing include", '\n`include "none.vh"', /none\.vh/, 2],
  ["bad Verilog", "module top;\nwire logic;\nassign = 1;\nendmodule", /syntax error/, 3],
  ["bad SystemVerilog", "module top;\nlogic [1:0] a;\nassign = 1;\nendmodule", /syntax error/, 3],
])("%s is an error with its place", (_, text, message, line) => {
  const file = treeWith({ [`${ODD}.v`]: text })(`${ODD}.v`);
  expect(() => runYosysSync(jobFor({ files: [file] }))).toThrow(
    expect.objectContaining({ file, line, message: expect.stringMatching(message) }),
  );
});

test("names and values that would run on into the script are refused", () => {
  expect(() => hierarchyCommand("top; stat", {})).toThrow(/not a Verilog name/);
  expect(() => hierarchyCommand("top", { "N)": "1" })).toThrow(/not a Verilog name/);
  expect(() => runYosysSync(jobFor({ files: [], defines: { A: "1\n2" } }))).toThrow(/first line/);
});
