/** Netlists as tools and people write them. */
import { writeFileSync } from "node:fs";
import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { withNetlistFile } from "../../../src/config/netlist-file.js";
import { readBlif } from "../../../src/methods/netlist/blif.js";
import { findConflict } from "../../../src/methods/netlist/conflicts.js";
import { TooLargeError } from "../../../src/methods/netlist/size.js";
import { readVerilog } from "../../../src/methods/netlist/verilog/reader.js";
import { readBoard } from "../../../src/units/registry.js";
import { boardWith, fileWith, folderWith, range } from "../../support/files.js";
import { Harness } from "../../support/harness.js";
import { truthTable } from "../../support/netlists.js";
import { fieldbist, MAIN, start } from "../../support/processes.js";

function read(name, text) {
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const netlist = withNetlistFile(fileWith(name, text), undefined, (found) => found, { onWarning });
  return { netlist, warnings };
}

const lines = (count, lineOf) => range(count).map(lineOf).join("\n");
const model = (name, body) => `.model ${name}\n.inputs a b\n.outputs y\n${body}\n.end\n`;
const within = (body) => `module m(input a, b, output y);\n${body}\nendmodule\n`;
const AND = ".names a b y\n11 1";
const PORTS = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\n";
const USES_PART = ".subckt part a=a b=b y=t\n.names t y\n0 1";

test.each([
  ["a part before the whole", "a.blif", model("part", AND) + model("whole", USES_PART), "1110"],
  ["a dead alias of an undriven net", "a.blif", model("m", `${AND}\n.names u.y t\n1 1`), "0001"],
  ["implicit constants", "a.eblif", model("m", ".names a $true t\n11 1\n.conn t y"), "0101"],
  [
    "dead gates on an undriven net",
    "a.bench",
    `${PORTS}y = OR(a, b)\nt = NOT(p)\nu = AND(t, a)`,
    "0111",
  ],
  ["a LUT", "a.bench", `${PORTS}y = LUT 0x4 ( a, b )`, "0010"],
  ["constants", "a.bench", `${PORTS}h = vdd\nl = gnd\ny = XOR(a, h, l)`, "1010"],
  ["a title", "a.pla", "2 bit and\n.i 2\n.o 1\n11 1\n.e", "0001"],
  ["a title", "a.kiss2", "toggle\n.i 1\n.o 1\n1 p q 0\n- q p 1\n.e", "00011010"],
  ["a reduction", "a.v", within("assign y = ^~{a, b};"), "1001"],
  ["a range after its use", "a.v", within("assign v = {a, b}, y = ^v; wire [1:0] v;"), "0110"],
  ["a number wider than 32 bits", "a.v", within("assign y = a & |4294967296;"), "0101"],
  [
    "code for simulators",
    "a.v",
    within("// synopsys translate_off\nnot (y, b);\n/* synopsys translate_on */ buf (y, a);"),
    "0101",
  ],
  [
    "comments in Windows-1252",
    "a.v",
    Buffer.from(within("/* J\xfcrgen */ buf (y, b);// f\xfcr"), "latin1"),
    "0011",
  ],
])("%s in %s is read", (_, name, text, table) => {
  const { netlist, warnings } = read(name, text);
  expect(truthTable(netlist).join("")).toBe(table);
  expect(warnings).toEqual([]);
});

test.each([
  ["a.blif", `.model m\n.inputs a b\n.outputs y\n${AND}\n`, /a.blif:5: .* without .end/],
  ["a.pla", ".i 2\n.o 1\n11 1\n", /a.pla:3: .* without .e,/],
  ["a.kiss2", ".i 1\n.o 1\n1 p p 1\n", /a.kiss2:3: .* without .e,/],
  ["a.blif", model("one", AND) + model("two", AND), /a.blif:7: Both "one" and "two" .* first/],
])("%s is read with a warning (%#)", (name, text, warning) => {
  expect(read(name, text).warnings).toEqual([expect.stringMatching(warning)]);
});

test.each([
  [
    "a.blif",
    model("part", AND) + model("p", USES_PART) + model("q", USES_PART),
    /Both "p" and "q" .*--top/,
  ],
  [
    "a.bench",
    `${PORTS}y = OR(a, t)\nu = NOT(dead)\nt = NOT(live)`,
    /:6: Nothing drives net "live"/,
  ],
  ["a.bench", `${PORTS}y = LUT 0x14 (a, b)`, /:4: Cannot read this LUT/],
  ["a.bench", `${PORTS}y = DFFRSE(a, b, gnd, gnd, gnd)`, /:4: A DFFRSE/],
  ["a.blif", model("m", ".subckt SB_LUT4 I0=a I1=b O=y"), /:4: .* no .param .*write_blif -param/],
  [
    "a.v",
    within("\\$_DFF_P_ f (.C(a), .D(b), .Q(y));\ninitial f.Q = 1'h1;"),
    /:3: Only a simulator/,
  ],
  ["a.edif", "(edif top)", /not read. Write the design again/],
])("%s is refused (%#)", (name, text, message) => {
  expect(() => read(name, text)).toThrow(message);
});

test.each([
  ["carriage returns alone", (text) => text.replaceAll("\n", "\r")],
  ["UTF-16 with no mark", (text) => Buffer.from(text, "utf16le")],
  ["big-endian UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ["a last Ctrl-Z", (text) => `${text}\x1a`],
])("RTL that is saved with %s is read", (_, save) => {
  const { netlist } = read("a.sv", save(`// less\n${within("assign y = a < b;")}`));
  expect(truthTable(netlist).join("")).toBe("0010");
});

test("unused constants and aliases of BLIF are no gates, and other dead logic stays", () => {
  const unused = ".names $false\n.names $true\n1\n.names $true t\n1 1\n.names a u\n0 1";
  const { netlist } = read("a.blif", model("m", `${AND}\n${unused}`));
  expect(netlist.gates.map(({ output }) => output)).toEqual(["y", "u"]);
});

test("a wide cover and a flip-flop with no clock are kept on the way through Yosys", () => {
  const cover = `.names ${"a b ".repeat(7)}t\n1${"-".repeat(12)}0 0`;
  const body = `${cover}\n.latch t q 1\n.subckt SB_LUT4 I0=q O=y\n.param LUT_INIT 10`;
  const { netlist } = read("a.blif", model("m", body));
  expect(truthTable(netlist)).toEqual(["01", "00", "01", "01", "11", "10", "11", "11"]);
  expect(netlist.latches.map(({ initial, clock }) => [initial, clock])).toEqual([[1, undefined]]);
});

test.each([
  ["(* keep, init = 1'h1 *) wire q;", 1],
  ['(* src = "a, init = 1" *) wire q;', 0],
  ["(* init = 2'b01 *) wire [1:0] both = {a, q};", 1],
  ["(* init = 2'b10 *) wire [1:0] both = {a, q};", 0],
  ["reg q = 1 & 1;", 1],
])("after %s the flip-flop starts at %d", (declaration, initial) => {
  const { netlist } = read(
    "a.v",
    within(`${declaration}\nalways @(posedge a) q <= b;\nassign y = q;`),
  );
  expect(netlist.latches).toMatchObject([{ initial }]);
});

test("a fabric that was loaded when init attributes were skipped runs on undisturbed", async () => {
  const toggle = (attribute) =>
    within(`${attribute} reg q;\nalways @(posedge a) q <= q ^ b;\nassign y = q;`);
  const design = fileWith("toggle.v", toggle(""));
  const units = { fpga: { kind: "fabric", rows: 5, columns: 5, design, every: "200ms" } };
  const harness = await Harness.started(units);
  await harness.run(3);
  harness.kill();
  writeFileSync(design, toggle("(* init = 1'b1 *)"));
  await harness.start(readBoard(fileWith("board.yaml", boardWith(units))));
  expect(await harness.harmOver(5)).toBe(0);
  expect(harness.story.filter((type) => /^(fault|repair)/.test(type))).toEqual([]);
  expect(harness.unit.health).toBe("healthy");
});

describe("a pattern has an ascending vector from its lowest index", () => {
  const design = (bits) => `module m(input clk, input ${bits} a, output y);
    reg ${bits} q; always @(posedge clk) q <= a; assign y = a[0] & ~a[1] & q[0] & ~q[1]; endmodule`;
  const path = folderWith({
    "up.v": design("[0:1]"),
    "down.v": design("[1:0]"),
    "one.pat": "0 10 10\n",
  });

  test("in a command", async () => {
    const run = (file) => fieldbist("faultsim", path(file), "--patterns", path("one.pat"));
    expect((await run("up.v")).stdout).toBe((await run("down.v")).stdout);
  });

  test("in a unit's trace", () => {
    const unit = { kind: "logic", netlist: path("up.v"), trace: path("one.pat") };
    const { netlist, trace } = readBoard(fileWith("b.yaml", boardWith({ unit }))).units.get("unit");
    const names = [
      ...netlist.inputs.map(({ net }) => net),
      ...netlist.latches.map((x) => x.output),
    ];
    expect(names.filter((_, i) => trace[0][i] === 1)).toEqual(["a[0]", "q[0]"]);
  });
});

test("a conflict between rows is found exactly when trying every pair finds one", () => {
  const clash = (a, b) => [...a].some((mark, i) => ["01", "10"].includes(mark + b[i]));
  const conflicts = (a, b) => !clash(a.inputs, b.inputs) && clash(a.outputs, b.outputs);
  const cube = (length) =>
    fc.string({ unit: fc.constantFrom(..."0101-"), minLength: length, maxLength: length });
  const row = fc.record({ inputs: cube(10), outputs: cube(2) });
  const holds = (given, last) => {
    const rows = [];
    for (const each of given) if (!rows.some((other) => conflicts(each, other))) rows.push(each);
    expect(findConflict(rows)).toBeUndefined();
    const found = findConflict([...rows, last]);
    expect(found !== undefined).toBe(rows.some((other) => conflicts(last, other)));
  };
  fc.assert(fc.property(fc.array(row, { minLength: 100, maxLength: 150 }), row, holds), {
    seed: 1,
    numRuns: 40,
  });
});

describe("limits", () => {
  const chain = (levels, uses, leaf) =>
    `module m0(input a, output y); assign y = ${leaf}; endmodule\n` +
    lines(levels, (i) => `module m${i + 1}(input a, output y); ${uses(`m${i}`)} endmodule`);
  const once = (type) => `${type} u(a, y);`;
  const twice = (type) => `${type} u(a, t), v(t, y);`;
  const wide = (body) => `module m(input [65535:0] w0, output [65535:0] y);\n${body}\nendmodule`;

  test.each([
    ["vectors", wide(lines(99, (i) => `wire [65535:0] w${i + 1} = ~w${i};`)), /5 million/],
    ["modules that double", chain(30, twice, "~a"), /5 million/],
    ["RTL modules that double", chain(30, twice, "a + 1"), /5 million/],
    [
      "a multiplier",
      "module m(input [2047:0] a, b, output [2047:0] y); assign y = a * b; endmodule",
      /5 million/,
    ],
    ["levels", chain(210, once, "~a"), /200 levels/],
    ["levels of RTL", chain(210, once, "a + 1"), /200 levels/],
    ["a width", "module m(input [65536:0] a); endmodule", /65536 bits/],
    [
      "a parameter",
      "module m #(parameter W = 65537) (input [W-1:0] a, output y); assign y = a[0]; endmodule",
      /65536 bits/,
    ],
    ["brackets", within(`assign y = ${"(".repeat(201)}a${")".repeat(201)};`), /200 brackets/],
  ])("a design that is too large by %s is refused", (_, text, message) => {
    expect(() => read("a.v", text)).toThrow(message);
  });

  test("gates are counted as an expression or a hierarchy makes them", () => {
    const options = { maxParts: 100 };
    const widened = "module m(input a, output [199:0] y); assign y = ~a; endmodule";
    expect(() => readVerilog(widened, options)).toThrow(TooLargeError);
    const inner = model("part", `${AND}\n${lines(60, (i) => `.names a t${i}\n0 1`)}`);
    const uses = ".subckt part a=a b=b y=t\n.subckt part a=t b=b y=y";
    expect(() => readBlif(model("m", uses) + inner, options)).toThrow(/memory for 100\./);
  });

  test("a netlist that would not fit the heap is refused, with the remedy", async () => {
    const file = fileWith("a.bench", `${PORTS}${lines(200_000, (i) => `n${i} = NOT(a)`)}`);
    const args = ["--max-old-space-size=100", MAIN, "faultsim", file, "--random", "1"];
    const { status, stderr } = await start(process.execPath, args).ended;
    expect(status).toBe(2);
    expect(stderr).toMatch(/has memory for .*--max-old-space-size/);
  });

  test("Yosys is stopped in a hierarchy that has no end", async () => {
    const endless =
      "module r #(parameter N = 0) (input a, output y); r #(N + 1) u(a, y); endmodule";
    const args = [
      MAIN,
      "faultsim",
      fileWith("a.v", `${endless}\n${within("r u(a, y);")}`),
      "--random",
      "1",
    ];
    const env = { ...process.env, FIELDBIST_YOSYS_EFFORT: "0.09" };
    const { status, stderr } = await start(process.execPath, args, { env }).ended;
    expect(status).toBe(2);
    expect(stderr).toMatch(/too large: Yosys reached its limit/);
  });
});
