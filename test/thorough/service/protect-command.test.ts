// What `protect` takes, what it refuses, and what it writes.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "@jest/globals";
import { parse } from "yaml";
import { insertScan } from "../../../src/design-tools/protect/insert/insert-scan.js";
import { proveEqual } from "../../../src/design-tools/protect/prove/prove.js";
import { readDesign } from "../../../src/design-tools/protect/read/read-design.js";
import { verilogFiles } from "../../../src/design-tools/protect/write/verilog.js";
import { folderWith } from "../../support/files.js";
import { fieldbistJson, MAIN, start } from "../../support/processes.js";

const COUNTER = `module m (input clk, input go, input rst_n, output reg [3:0] count = 4'd5);
  always @(posedge clk or negedge rst_n) if (!rst_n) count <= 0; else if (go) count <= count + 1;
endmodule`;

async function protect(source, ...flags) {
  const path = folderWith({ "m.v": source });
  return { path, ...(await protectAgain(path, ...flags)) };
}

const protectAgain = (path, ...flags) =>
  fieldbistJson("protect", path("m.v"), "--top", "m", "--out", path("out"), ...flags);

test.each([
  [
    "a latch",
    "module m (input e, d,\noutput reg q);\nalways @* if (e) q = d;\nendmodule",
    [],
    /m\.v:2: q is a latch/,
  ],
  [
    "a loop",
    "module m (input a, b, output y);\nwire ring = a ? !ring : b;\nassign y = !ring;\nendmodule",
    [],
    /m\.v:\d: \w+ depends on itself/,
  ],
  [
    "a set and a reset",
    "module m (input c, s, r, d,\noutput reg q);\nalways @(posedge c, posedge s, posedge r) if (r) q <= 0; else if (s) q <= 1; else q <= d;\nendmodule",
    [],
    /m\.v:2: q has both an asynchronous set and a reset/,
  ],
  [
    "high impedance that would be lost",
    "module m (input a, b, c, output y);\nassign y = a ? c : b ? !c : 1'bz;\nendmodule",
    [],
    /m\.v:2: .*high impedance/,
  ],
  [
    "two drivers",
    "module m (input c, a, b,\noutput reg q);\nalways @(posedge c) q <= a;\nalways @(posedge c) q <= b;\nendmodule",
    [],
    /m\.v:2: q has more than one driver/,
  ],
  [
    "two clocks",
    "module m (input a, b, d, output reg x, y);\nalways @(posedge a) x <= d;\nalways @(posedge b) y <= x;\nendmodule",
    [],
    /several clocks: "[ab]", "[ab]"\. Give --clock/,
  ],
  [
    "a missing module",
    "module m (input a, output y);\nnowhere n (a, y);\nendmodule",
    [],
    /nowhere.*blackbox/,
  ],
  [
    "one of our names",
    "module m (\ninput fb_rx, output y);\nassign y = fb_rx;\nendmodule",
    [],
    /m\.v:2: .*fb_rx/,
  ],
  ["an idle net that is not there", COUNTER, ["--idle", "quiet"], /--idle: m has no net "quiet"/],
  ["an idle net of several bits", COUNTER, ["--idle", "count"], /--idle takes one bit/],
  ["too short a stall", COUNTER, ["--max-stall", "8"], /--max-stall at least 16/],
])("%s is refused by name, and nothing is written", async (_, source, flags, message) => {
  const { status, error, path } = await protect(source, ...flags);
  expect(error).toMatch(message);
  expect(status).toBe(2);
  expect(existsSync(path("out"))).toBe(false);
});

test("with neither --idle nor --lockstep it warns, and the board file tests only on request", async () => {
  const { status, warnings, module, path } = await protect(COUNTER, "--id", "007");
  expect({ status, module }).toEqual({ status: 0, module: "m_protected" });
  expect(warnings.join()).toContain("stretches its outputs and misses its inputs");
  const board = parse(readFileSync(path("out/007.yaml"), "utf8"));
  expect(board).toMatchObject({ id: "007", units: { m: { kind: "design", onlyInWindow: true } } });
  expect((await fieldbistJson("check", path("out/host.yaml"))).status).toBe(0);

  // The user's changes to the board file outlast another run, and their own files are never replaced.
  writeFileSync(path("out/007.yaml"), "# mine");
  expect((await protectAgain(path, "--id", "007")).warnings.join()).toContain("kept as it is");
  expect(readFileSync(path("out/007.yaml"), "utf8")).toBe("# mine");
  writeFileSync(path("out/m_protected.v"), "// mine");
  expect((await protectAgain(path)).error).toContain("will not be overwritten");
});

test("a netlist file that has been changed is an error", async () => {
  const { path } = await protect(COUNTER, "--idle", "go");
  const file = path("out/m_protected.json");
  writeFileSync(file, readFileSync(file, "utf8").replace(/"table":(\d+)/, '"table":1$1'));
  expect(await fieldbistJson("check", path("out/host.yaml"))).toMatchObject({
    status: 2,
    error: expect.stringContaining("changed or damaged"),
  });
});

test("black boxes keep their parameters, and are listed as untested", async () => {
  const { untested, warnings, path } = await protect(`module m (input pin, input d, output y);
    wire fast; reg q;
    SB_PLL40_CORE #(.DIVF(7'd63), .FEEDBACK_PATH("SIMPLE")) pll (.REFERENCECLK(pin), .PLLOUTCORE(fast), .RESETB(1'b1));
    always @(posedge fast) q <= d;
    FDRE outside (.C(fast), .CE(1'b1), .R(1'b0), .D(q), .Q(y));
    mine #(.WIDTH(3), .NAME("x")) own (.a(q));
  endmodule
  (* blackbox *) module mine #(parameter WIDTH = 1, parameter NAME = "") (input a); endmodule`);
  const verilog = readFileSync(path("out/m_protected.v"), "utf8");
  expect(verilog).toContain(`SB_PLL40_CORE #(.DIVF(7'b0111111), .FEEDBACK_PATH("SIMPLE"))`);
  expect(verilog).toMatch(/mine #\(\.NAME\("x"\), \.WIDTH\(32'b0+11\)\)/);
  expect(untested).toContainEqual({
    what: "the black box pll, a SB_PLL40_CORE",
    source: `${path("m.v")}:3`,
  });
  expect(warnings.join()).toContain("Nothing pauses outside, a FDRE");
});

test("it needs no Yosys to be installed, and takes SystemVerilog, includes, defines, parameters and $readmemh", async () => {
  const path = folderWith({
    "m.sv": `\`include "width.svh"
      module m #(parameter WORDS = 2) (input logic [\`WIDTH-1:0] a, output logic [\`OUT-1:0] y);
        logic [3:0] table_ [WORDS];
        initial $readmemh("table.hex", table_);
        always_comb y = table_[a];
      endmodule`,
    "width.svh": "`define WIDTH 2",
    "table.hex": "3 c 5 9",
  });
  const args = [
    "protect",
    path("m.sv"),
    "--top",
    "m",
    "--out",
    path("out"),
    "--define",
    "OUT=3",
    "--param",
    "WORDS=4",
  ];
  const { status, stderr } = await start(process.execPath, [MAIN, ...args], { env: { PATH: "" } })
    .ended;
  expect(stderr).not.toContain("fieldbist:");
  expect(status).toBe(0);
  const verilog = readFileSync(path("out/m_protected.v"), "utf8");
  expect(verilog).toMatch(
    /input wire \[1:0\] \\?a ?,\s+output wire \[2:0\] \\?y ?,\s+input wire fb_clk/,
  );
});

describe("the proof", () => {
  let made;
  async function proofOf(change) {
    made ??= await readDesign({
      inputs: { "m.v": COUNTER },
      top: "m",
      parameters: {},
      family: "generic",
    });
    const { netlist, netsByName } = made;
    const options = {
      family: "generic",
      clock: netsByName.get("clk"),
      isLockstep: false,
      maxStallClocks: 128,
    };
    const inserted = insertScan(netlist, options);
    const verilog = verilogFiles(inserted.design, 0)["m_protected.v"];
    return proveEqual(netlist, inserted, { "m_protected.v": change(verilog) });
  }

  test("holds for what is written", async () => {
    await expect(proofOf((text) => text)).resolves.toBeUndefined();
  });

  test.each([
    ["a wrong initial value", /4'b0101;/, "4'b0100;", /initial value/],
    ["a wrong sum", / \+ /, " - ", /next value of count/],
    ["a wrong reset value", /(count \[1\] <= 1'b)0/, "$11", /next value of count\[1\]/],
    ["the wrong edge", /posedge \\clk( +or)/g, "negedge \\clk$1", /another edge/],
    [
      "swapped outputs",
      /assign \\count \[0\](.*\n *)assign \\count \[1\]/,
      "assign \\count [1]$1assign \\count [0]",
      /port count/,
    ],
    ["a mirrored range", /output wire \[3:0\]/, "output wire [0:3]", /declared otherwise/],
  ])("fails for %s", async (_, before, after, message) => {
    await expect(proofOf((text) => text.replace(before, after))).rejects.toThrow(message);
  });
});
