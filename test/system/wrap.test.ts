import { readFileSync, rmSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { parse } from "yaml";
import { makeRtl, run, wrap } from "../support/board-side.js";
import { tool } from "../support/debian.js";
import { COUNTER, folderWith } from "../support/files.js";
import { Harness, LOOP } from "../support/harness.js";
import { BUS, command, set, show, simulate } from "../support/icarus.js";
import { synthesisedCost } from "../support/synthesised-cost.mjs";

const RANGES = `module m (input [0:3] up, input [1:0] down, input [5:4] high, input [2:3] late, input [0:0] one,
    input [7:7] seventh, output [0:3] y, output [1:0] z);
  assign y = up ^ {down, high};
  assign z = late ^ {one, seventh};
endmodule
`;

test.each([
  ["m.v", undefined, "i_seventh_7"],
  // Our own reader leaves SystemVerilog to Yosys.
  ["m.sv", undefined, "i_seventh_7"],
  ["m.json", "write_json", "i_seventh_7"],
  // Yosys leaves the index of a single bit out of BLIF.
  ["m.blif", "write_blif", "i_seventh"],
])(
  "wrapped from %s, every kind of range is wired as in the source",
  async (file, write, seventh) => {
    const path = folderWith({ "m.v": RANGES, "m.sv": RANGES });
    if (write)
      await run(tool("yosys"), ["-q", "-p", `synth -top m; ${write} ${file}`, "m.v"], {
        cwd: path(),
      });
    const { notes } = await wrap(path, path(file));
    expect(readFileSync(path("m_top.v"), "utf8")).toMatch(/\[0:3\] i_up,[^]*\[0:3\] o_y,/);
    expect(notes).toEqual([
      expect.stringMatching(/"high" becomes 2 ports, from i_high_4 to i_high_5/),
      expect.stringMatching(/"late" becomes 2 ports/),
    ]);
    if (file === "m.v")
      expect(await makeRtl(path, "m_top", "lint")).toEqual({ stdout: "", stderr: "" });

    const design = `reg [11:0] x = 0; wire [5:0] wanted, got;
    m source (x[3:0], x[5:4], x[7:6], x[9:8], x[10], x[11], wanted[3:0], wanted[5:4]);
    m_tested dut (${BUS}, .enable(1'b1), .i_up(x[3:0]), .i_down(x[5:4]), .i_high_5(x[7]), .i_high_4(x[6]),
      .i_late_2(x[9]), .i_late_3(x[8]), .i_one(x[10]), .${seventh}(x[11]), .o_y(got[3:0]), .o_z(got[5:4]));`;
    const heard = await simulate(path, design, [
      'repeat (200) begin x = $random; @(negedge clk) $display("outputs %h %h", wanted, got); end',
    ]);
    expect(heard("outputs")).toHaveLength(200);
    expect(heard("outputs").filter(([wanted, got]) => wanted !== got)).toEqual([]);
  },
);

test("BLIF that lists a vector from its highest index keeps the usual range, and wrap says so", async () => {
  const path = folderWith({
    "m.blif": ".model m\n.inputs a[1] a[0]\n.outputs y\n.names a[1] a[0] y\n10 1\n.end\n",
  });
  const { notes } = await wrap(path, path("m.blif"));
  expect(readFileSync(path("m_top.v"), "utf8")).toContain("[1:0] i_a");
  expect(notes).toEqual([expect.stringMatching(/does not say which way i_a runs/)]);
});

/** A random check of the primary, or of whichever copy serves. */
const check = (label) => [
  set(0x20, 3),
  set(0x21, 1),
  set(0x22, 128),
  set(0x28, 0x1234567),
  command(1),
  show(label, 0x100),
];
const TO_TWIN = [set(0x23, 3), set(0x24, 0), command(3)];

const BLOCKS = {
  combinational: "assign y = a ^ {a[0], a[3:1]};",
  registered: "reg [3:0] q = 0; always @(posedge clk) q <= q ^ a; assign y = q;",
  mixed: "reg [3:0] q = 0; always @(posedge clk) q <= q ^ a; assign y = {q[3:2], ~q[1:0]};",
};

test.each(
  Object.keys(BLOCKS).flatMap((block) => [
    [block, "--tcam-entries=0"],
    [block, "--no-twin"],
  ]),
)("a %s block wrapped with %s shows only what its source has just shown", async (block, flag) => {
  const path = folderWith({
    "m.v": `module m (input clk, input [3:0] a, output [3:0] y); ${BLOCKS[block]} endmodule`,
  });
  await wrap(path, path("m.v"), flag);
  // The application is busy, then fitful, then idle. The source is clocked only when the wrapper steps.
  const design = `reg [3:0] a = 0; reg enable = 0, tick = 0, was_ready = 0; wire ready; wire [3:0] wanted, got;
      m source (tick, a, wanted);
      m_tested dut (${BUS}, .enable(enable), .ready(ready), .i_a(a), .o_y(got));
      always @(posedge clk) if (!rst) begin
        $display("clock %h %h %h %h", enable, ready, wanted, got);
        tick <= enable && ready;
        was_ready <= ready;
      end
      always @(negedge clk) begin
        tick <= 0;
        if (was_ready) a <= $random;
        if (was_ready || !enable) enable <= clocks % 96 < 32 || (clocks % 96 < 64 && $random % 2);
      end`;
  const heard = await simulate(path, design, [...check("first"), ...TO_TWIN, ...check("second")]);
  expect(heard("second")).toEqual(heard("first"));

  const clocks = heard("clock").map(([enable, ready, wanted, got]) => ({
    enable,
    ready,
    wanted,
    got,
  }));
  const stalled = clocks.filter(({ ready }) => !ready);
  expect(stalled).toHaveLength(256);
  expect(new Set(stalled.map(({ enable }) => enable)).size).toBe(2);
  let lastShown;
  const expected = clocks.map(({ ready, wanted }) => {
    if (ready || block === "registered") lastShown = wanted;
    return lastShown;
  });
  expect(clocks.map(({ got }) => got)).toEqual(expected);
  if (block !== "mixed") return;
  const isBehind = clocks.map(({ wanted, got }) => wanted !== got);
  expect(isBehind.filter((behind, i) => behind && isBehind[i + 1])).toEqual([]);
});

test.each([
  ["the flip-flop", "dut.state", "fire", false],
  ["its gate", "dut.primary.n_next", "next", true],
])("with %s stuck, the simulator's verdict is that of the cores", async (_, wire, net, isFound) => {
  const path = folderWith({
    "m.bench": "INPUT(arm)\nOUTPUT(fire)\nnext = XOR(arm, fire)\nfire = DFF(next)\n",
  });
  const { unit, untested } = await wrap(path, path("m.bench"));
  expect(untested).toEqual([expect.stringMatching(/flip-flop goes untested.*fieldbist protect/)]);
  const heard = await simulate(path, `m_tested dut (${BUS}, .enable(1'b1), .i_arm(1'b1));`, [
    ...check("sound"),
    `force ${wire} = 1'b1;`,
    ...check("stuck"),
  ]);
  expect(String(heard("stuck")) !== String(heard("sound"))).toBe(isFound);

  const harness = await Harness.started({ m: { ...unit, netlist: path("m.bench") } });
  await harness.run(1);
  harness.inject({ kind: "stuck-at", net, value: 1 });
  await harness.run(30);
  expect(harness.story).toEqual(isFound ? LOOP : []);
  expect((await harness.harmOver(5)) > 0).toBe(!isFound);
  expect(harness.unit.blindSpots).toEqual(untested);
});

test("the estimated cost is within a tenth of what Yosys builds", async () => {
  const path = folderWith();
  const { cost, cores } = await wrap(path, COUNTER, "--tcam-entries", "2");
  const built = synthesisedCost(path(), "counter", cores);
  expect(cost.before.flipFlops).toBe(16);
  for (const resource of ["luts", "flipFlops", "blockRams"])
    expect(Math.abs(cost.after[resource] / built[resource] - 1)).toBeLessThan(0.1);
});

const ACCUMULATOR = `module accumulator (input clk, input [3:0] a, output reg [3:0] total);
  wire [3:0] sum;
  adder add (total, a, sum);
  always @(posedge clk) total <= sum;
endmodule
`;
const ADDER = `module adder (input [3:0] x, input [3:0] y, output [3:0] z);
  wire [3:0] masked;
  assign masked = y & {4{x != 4'd9}};
  assign z = x + masked;
endmodule
`;

test("suspects have the names and lines of the RTL, which the host no longer needs", async () => {
  const sources = folderWith({ "accumulator.v": ACCUMULATOR, "adder.v": ADDER });
  const path = folderWith();
  const wrapRtl = () => wrap(path, sources("accumulator.v"), "--source", sources("adder.v"));
  const { written } = await wrapRtl();
  expect((await wrapRtl()).written).toEqual(written.filter((file) => !file.endsWith(".yaml")));
  rmSync(sources("accumulator.v"));
  rmSync(sources("adder.v"));
  const { netlist } = parse(readFileSync(path("accumulator.yaml"), "utf8")).units.accumulator;

  const suspectsOf = async (net) => {
    const harness = await Harness.started({ u: { kind: "logic", netlist: path(netlist) } });
    await harness.run(1);
    harness.inject({ kind: "stuck-at", net, value: 1 });
    return (await harness.until("fault.diagnosed")).suspects;
  };
  expect(await suspectsOf("add.masked[2]")).toContainEqual(
    expect.objectContaining({ signal: "add.masked[2]", source: `${sources("adder.v")}:2` }),
  );
  // The comparison has no name, and the block's Verilog tells which net it became.
  const block = readFileSync(path("accumulator_block.v"), "utf8");
  const [, number] = /wire n_add_masked_2 = .*\bn_(\d+)\b/.exec(block);
  expect(await suspectsOf(`_${number}_`)).toContainEqual(
    expect.objectContaining({
      net: `_${number}_`,
      signal: expect.stringMatching(/^add\.masked\[\d\]$/),
      source: `${sources("adder.v")}:3`,
    }),
  );
});
