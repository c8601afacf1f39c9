import { afterEach, beforeAll, expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { netlistDigest } from "../../src/config/netlist-digest.js";
import { withNetlist, withNetlistFile } from "../../src/config/netlist-file.js";
import { NO_RTL_SETTINGS } from "../../src/config/rtl-settings.js";
import { Section } from "../../src/config/section.js";
import { randomBelow, seededRandom } from "../../src/methods/random.js";
import { tool } from "../support/debian.js";
import { fileWith, folderWith, range } from "../support/files.js";
import { bitsOf, evaluate } from "../support/netlists.js";
import { fieldbist, fieldbistJson } from "../support/processes.js";

/** Arithmetic, an enable, an asynchronous and a synchronous reset, and a small memory. */
const DESIGN = `module adder #(parameter N = 1) (input [N-1:0] a, b, output [N-1:0] sum);
  assign sum = a + b;
endmodule
module top(input clk, rst_n, en, input [5:0] a, output [11:0] y);
  reg [5:0] total;
  reg [2:0] last;
  reg [1:0] words [0:1];
  wire [5:0] next;
  adder #(6) add(total, a, next);
  always @(posedge clk or negedge rst_n) if (!rst_n) total <= 5; else if (en) total <= next;
  always @(posedge clk) if (!rst_n) last <= 6; else last <= a[2:0] ^ total[5:3];
  always @(posedge clk) words[a[0]] <= a[2:1];
  assign y = {words[a[5]], a < total, last, ~total};
endmodule`;

const cell = (name, inputs, output) =>
  `cell(${name}) { area: 1; ${inputs.map((pin) => `pin(${pin}) { direction: input; }`).join(" ")}
    pin(Y) { direction: output; function: "${output}"; } }`;
const flipFlop = (name, forced) =>
  `cell(${name}) { area: 4; ff(IQ, IQN) { clocked_on: C; next_state: D; ${forced}: "R'"; }
    pin(C) { direction: input; clock: true; } pin(D) { direction: input; }
    pin(R) { direction: input; } pin(Q) { direction: output; function: "IQ"; } }`;
const LIBRARY = `library(small) {
  ${cell("BUF", ["A"], "A")} ${cell("INV", ["A"], "A'")}
  ${cell("NAND", ["A", "B"], "(A*B)'")} ${cell("NOR", ["A", "B"], "(A+B)'")}
  ${flipFlop("CLEARED", "clear")} ${flipFlop("SET", "preset")}
}`;

const FLOWS = {
  ice40: "synth_ice40",
  ecp5: "synth_ecp5 -nolutram",
  xilinx: "synth_xilinx -flatten -nolutram",
  liberty: "synth -flatten; dfflibmap -liberty small.lib; abc -liberty small.lib; opt_clean",
};

const COUNTER = `module counter #(parameter N = 4) (input clk, en, output reg [N-1:0] q = 0);
  always @(posedge clk) if (en) q <= q + \`STEP;
endmodule`;

const path = folderWith({
  "design.v": DESIGN,
  "small.lib": LIBRARY,
  "counter.v": `\`include "step.vh"\n${COUNTER}`,
  "step.vh": "`ifndef STEP\n`define STEP 1\n`endif\n",
});
const read = (file, settings = {}) =>
  withNetlistFile(file, undefined, (netlist) => netlist, {
    settings: { ...NO_RTL_SETTINGS, ...settings },
  });

/** The first two cycles reset the design and fill its memory. */
const random = seededRandom(1);
const CYCLES = range(200).map((cycle) => ({
  running: cycle >= 2 && randomBelow(random, 10) > 0 ? 1 : 0,
  en: randomBelow(random, 2),
  a: cycle < 2 ? cycle : randomBelow(random, 64),
}));
let icarusOutputs;

beforeAll(() => {
  const run = (program, ...args) =>
    execFileSync(tool(program), args, { cwd: path(), encoding: "utf8", stdio: "pipe" });
  for (const [name, flow] of Object.entries(FLOWS)) {
    const writes = `write_json ${name}.json; write_verilog ${name}.v; write_blif -param ${name}.blif`;
    run("yosys", "-q", "-p", `read_verilog design.v; hierarchy -top top; ${flow}; ${writes}`);
  }
  const steps = CYCLES.map(
    ({ running, en, a }) =>
      `rst_n = ${running}; en = ${en}; a = ${a}; #1 $display("%b", y); clk = 1; #1 clk = 0;`,
  );
  writeFileSync(
    path("bench.v"),
    `module bench; reg clk = 0, rst_n, en; reg [5:0] a; wire [11:0] y; top dut(clk, rst_n, en, a, y);
      initial begin ${steps.join("\n")} end endmodule`,
  );
  run("iverilog", "-o", "bench", "bench.v", "design.v");
  icarusOutputs = run("vvp", "bench").trim().split("\n").slice(2);
});

afterEach(() => {
  delete process.env.FIELDBIST_YOSYS;
});

function outputsOf(netlist) {
  let state = netlist.latches.map(({ initial }) => initial);
  return CYCLES.map(({ running, en, a }) => {
    const response = evaluate(netlist, [0, running, en, ...bitsOf(a, 6), ...state]);
    state = response.slice(12);
    return response.slice(0, 12).reverse().join("");
  }).slice(2);
}

test.each([
  ...["design.v", "ice40.v", "ice40.json", "ice40.blif", "ecp5.v", "xilinx.blif", "liberty.v"].map(
    (file) => [file, "system"],
  ),
  ["ecp5.json", "builtin"],
])("%s, through the %s Yosys, runs as its source does under Icarus", (file, which) => {
  process.env.FIELDBIST_YOSYS = which;
  const settings = file.startsWith("liberty") ? { liberty: path("small.lib") } : {};
  expect(outputsOf(read(path(file), settings))).toEqual(icarusOutputs);
});

test("a vendor's LUT stays one gate, and open pins are tied off", () => {
  const netlist = read(
    fileWith(
      "m.v",
      `module m(input c, a, b, output q); wire d;
        LUT2 #(.INIT(4'b0010)) lut(.I0(a), .I1(b), .O(d)); FDRE #(.INIT(1)) ff(.C(c), .D(d), .Q(q));
      endmodule`,
    ),
  );
  const lut = netlist.gates.find(({ output }) => output === "d");
  expect(lut).toMatchObject({ inputs: ["a", "b"], cubes: ["10"] });
  expect(netlist.latches).toMatchObject([{ output: "q", initial: 1 }]);
  // With q at 0, the flip-flop takes the LUT's 1: it is enabled, and not reset.
  expect(evaluate(netlist, [0, 1, 0, 0])).toEqual([0, 1]);
});

test("nets are traced to the user's signals and lines", () => {
  const file = path("design.v");
  const { origins, gates } = read(file);
  expect(origins.get("words[1][0]")).toEqual({ signal: "words[1][0]", file, line: 7 });
  expect(origins.get("total[2].state")).toEqual({ signal: "total[2]", file, line: 5 });
  const sum = gates.find(({ output }) => output === "next[4]");
  const insideAdder = sum.inputs.map((net) => origins.get(net));
  expect(insideAdder).toContainEqual({ signal: "next[4]", file, line: 2 });
});

test.each([
  [
    "a RAM",
    "reg [7:0] ram [0:63];\nalways @(posedge c) ram[a] <= a; assign y = ram[0];",
    /:2: "ram" is a memory of 512 bits.*protect/,
  ],
  ["a RAM block", "SB_RAM40_4K ram(.RDATA(y));", /:2: "ram" is a memory.*protect/],
  ["a PLL", "SB_PLL40_CORE pll(.PLLOUTCORE(y[0]));", /:2: .*"SB_PLL40_CORE".*protect/],
  [
    "a latch",
    "reg [7:0] held;\nalways @* if (c) held = a; assign y = ~held;",
    /:3: "held" is a latch/,
  ],
  ["a tri-state", "assign y = c ? a : 8'bz;", /:2: "y" is a tri-state/],
  ["a missing module", "other u(a, y);", /:2: .*"other".*--source/],
  ["a wrong pin", "SB_LUT4 u(.A(c), .O(y[0]));", /does not have a port named 'A'/],
  [
    "a second driver",
    "assign y = a + 1;\nassign y = a - 1;",
    /:[23]: "y" has more than one driver/,
  ],
  [
    "a constant as second driver",
    "assign y = a + 1;\nassign y = 0;",
    /:2: .* more than one driver/,
  ],
  ["an undriven net", "wire t;\nassign y = a + t;", /:2: Nothing drives net "t"/],
  ["a loop", "assign y = a + ~y;", /:\d: A combinational loop/],
  ["bad syntax", "assign y = a +;", /:2: .*syntax error/],
])("%s is refused by its name and place", (_, body, message) => {
  const text = `module m(input c, input [7:0] a, output [7:0] y);\n${body}\nendmodule`;
  expect(() => read(fileWith("m.v", text))).toThrow(message);
});

test("the top is never guessed", () => {
  const settings = { sources: [path("counter.v")] };
  expect(() => read(path("design.v"), settings)).toThrow(/could be the top module.*--top/);
  expect(read(path("design.v"), { ...settings, top: "counter" }).latches).toHaveLength(4);
});

test("flags and a board file's mapping give one netlist, which `netlist` keeps without Yosys", async () => {
  const out = path("kept.json");
  const flags = ["--top", "counter", "--param", "N=3", "--define", "STEP=3", "--out", out];
  const result = await fieldbistJson("netlist", path("counter.v"), ...flags);
  expect(result).toMatchObject({ status: 0, flipFlops: ["q[0]", "q[1]", "q[2]"] });
  const yaml = "{ file: counter.v, parameters: { N: 3 }, defines: { STEP: 3 } }";
  expect(withNetlist(Section.of(path("board.yaml"), yaml), netlistDigest)).toBe(result.digest);

  const kept = read(out);
  expect(netlistDigest(kept)).toBe(result.digest);
  expect(kept.origins.get("q[1]")).toEqual({ signal: "q[1]", file: path("counter.v"), line: 2 });
  // With the enable set, 2 + 3 is 5.
  expect(evaluate(kept, [0, 1, ...bitsOf(2, 3)]).slice(3)).toEqual(bitsOf(5, 3));
});

test("a board of RTL passes its tests", async () => {
  const counter = { file: path("counter.v"), parameters: { N: 3 } };
  const units = {
    block: { kind: "logic", netlist: counter },
    machine: { kind: "fsm", netlist: counter, idleCycles: 100 },
    fpga: { kind: "fabric", rows: 6, columns: 8, design: counter },
  };
  const board = fileWith("board.yaml", { id: "rtl", link: { simulated: true }, units });
  expect(await fieldbist("test", board)).toMatchObject({ status: 0 });
});

test("the commands for mapped designs take RTL, and build nothing from an asynchronous reset", async () => {
  const harden = (file) => fieldbist("harden", "rose", path(file), "--out", path("hard.blif"));
  expect((await harden("counter.v")).stdout).toContain("Proved equivalent");
  expect(await harden("design.v")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/design\.v:5: "total\[0\]" has an asynchronous reset.*protect/),
  });
  expect(await fieldbist("sensitivity", path("design.v"))).toMatchObject({ status: 0 });
});
