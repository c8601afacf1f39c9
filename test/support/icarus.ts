/** Drives a core's registers under Icarus, which knows x and so shows what a reset leaves unset. */
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PROTOCOL, run } from "./board-side.js";
import { tool } from "./debian.js";

export const BUS =
  ".clk(clk), .rst(rst), .bus_write(write), .bus_address(address), .bus_write_data(data), .bus_read_data(answer)";

const chunks = (bits) => Array.from({ length: Math.ceil(bits / 32) }, (_, i) => i);

/** Statements. A value may have any number of bits. */
export const set = (register, value, bits = 32) =>
  chunks(bits)
    .map(
      (i) =>
        `put(${register + i}, 32'h${BigInt.asUintN(32, BigInt(value) >> BigInt(32 * i)).toString(16)});`,
    )
    .join(" ");
export const show = (label, register, bits = 32, stride = 1) =>
  `gathered = 0; ${chunks(bits)
    .map((i) => `get(${register + stride * i});`)
    .reverse()
    .join(" ")} $display("${label} %0h", gathered);`;
export const command = (number) => `order(${number});`;

/** Runs the statements on `design`. Gives a function from a label to the fields of its lines. */
export async function simulate(path, design, statements) {
  writeFileSync(
    path("bench.v"),
    `module bench;
      reg clk = 0, rst = 1, write = 0;
      reg [20:0] address = 0;
      reg [31:0] data = 0;
      reg [7:0] token = 0;
      reg [255:0] gathered;
      wire [31:0] answer;
      integer clocks = 0;
      always #1 clk = !clk;
      always @(posedge clk) clocks <= clocks + 1;
      initial #2000000 $finish;
      ${design}
      task put(input [20:0] at, input [31:0] value);
        begin address = at; data = value; write = 1; @(negedge clk) write = 0; end
      endtask
      task get(input [20:0] at);
        begin address = at; repeat (2) @(negedge clk); gathered = {gathered, answer}; end
      endtask
      task order(input [3:0] number);
        begin
          token = token + 1;
          // Twice, as the bridge sends it when a reply is lost.
          repeat (2) begin
            put(2, {token, 4'd0, number});
            address = 1;
            repeat (2) @(negedge clk);
            while (answer[0] !== 1'b0) @(negedge clk);
          end
        end
      endtask
      initial begin
        repeat (2) @(negedge clk);
        rst = 0;
        order(15);
        ${statements.join("\n")}
        $display("finished");
        $finish;
      end
    endmodule`,
  );
  const files = readdirSync(path()).filter((file) => file.endsWith(".v"));
  await run(
    tool("iverilog"),
    ["-g2005", "-s", "bench", "-y", join(PROTOCOL, "rtl/cores"), "-o", "bench", ...files],
    { cwd: path() },
  );
  const { stdout } = await run(tool("vvp"), ["-n", "bench"], { cwd: path() });
  if (!/^finished$/m.test(stdout)) throw new Error("The core never finished.");
  const lines = stdout.split("\n").map((line) => line.trim().split(/ +/));
  // An x makes this throw.
  return (label) =>
    lines
      .filter(([first]) => first === label)
      .map((line) => line.slice(1).map((field) => BigInt(`0x${field}`)));
}
