import { readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { makeRtl, run, wrap } from "../support/board-side.js";
import { tool } from "../support/debian.js";
import { folderWith } from "../support/files.js";
import { BUS, simulate } from "../support/icarus.js";

const RANGES = `module m (input [0:3] up, input [1:0] down, input [5:4] high, input [2:3] late, input [0:0] one,
    input [7:7] seventh, output [0:3] y, output [1:0] z);
  assign y = up ^ {down, high};
  assign z = late ^ {one, seventh};
endmodule
`;

test.each([
  ["m.v", undefined, "i_seventh_7"],
  ["m.json", "write_json", "i_seventh_7"],
  // Yosys leaves the index of a single bit out of BLIF.
  ["m.blif", "write_blif", "i_seventh"],
])(
  "wrapped from %s, every kind of range is wired as in the source",
  async (file, write, seventh) => {
    const path = folderWith({ "m.v": RANGES });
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
    if (!write) expect(await makeRtl(path, "m_top", "lint")).toEqual({ stdout: "", stderr: "" });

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
