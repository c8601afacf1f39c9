/**
 * Four images that test every logic cell. Each fills half of the columns with chains of cells under test, so the
 * bridge, the pattern generator and the analyzer must lie in the other half. The second image of a half has the
 * complement in every LUT, and runs the other way, which tells a cell's output from its neighbour's input.
 */
import { bandsOf, belOf, cellsIn, type Device, type LogicCell, without } from "./devices.js";

export interface SelfTest {
  /** One for each column, from its head to its tail. */
  chains: LogicCell[][];
  inverted: boolean;
}

/** A pin that floats is neither driven nor pulled. */
export type HeldLevel = "low" | "high" | "float";

export const heldPort = (index: number): string => `held_${index}`;

export const SELF_TEST_TOP = "fieldbist_self_test";
export const SELF_TEST_CORES = [
  "fb_uart_rx",
  "fb_uart_tx",
  "fb_uart_bridge",
  "fb_control",
  "fb_chain_test",
];

export function selfTestsOf(device: Device, avoided: readonly LogicCell[]): SelfTest[] {
  return bandsOf(device, 2).flatMap((columns) => {
    const chains = columns.map((x) => without(cellsIn(device, x), avoided));
    return [
      { chains, inverted: false },
      { chains: chains.map((cells) => cells.toReversed()), inverted: true },
    ];
  });
}

export function selfTestVerilog(
  { chains, inverted }: SelfTest,
  image: number,
  clocksPerBit: number,
  levels: readonly HeldLevel[] = [],
): string {
  const ports = ["input clk", "input uart_rx", "output uart_tx"];
  const holds: string[] = [];
  for (const [index, level] of levels.entries()) {
    // nextpnr turns off the pull-up of every pin that is a port, even of an input that nothing reads.
    ports.push(`${level === "float" ? "input" : "output"} ${heldPort(index)}`);
    if (level !== "float")
      holds.push(`  assign ${heldPort(index)} = 1'b${Number(level === "high")};`);
  }
  const links = chains.flatMap((cells, chain) =>
    cells.flatMap((cell, i) => {
      const [name, before] = [`c${chain}_${i}`, i === 0 ? "head" : `c${chain}_${i - 1}_q`];
      return [
        `  wire ${name}_d, ${name}_q;`,
        `  (* keep, BEL = "${belOf(cell)}" *) SB_LUT4 #(.LUT_INIT(16'h${inverted ? "9669" : "6996"})) ${name} (.I0(${before}), .I1(pattern[0]), .I2(pattern[1]), .I3(pattern[2]), .O(${name}_d));`,
        `  (* keep *) SB_DFF ${name}_ff (.C(clk), .D(${name}_d), .Q(${name}_q));`,
      ];
    }),
  );
  const bus =
    ".clk(clk), .rst(!awake[1]), .bus_write(write), .bus_address(address), .bus_write_data(written), .bus_read_data(read)";
  const tails = chains.map((cells, chain) => `c${chain}_${cells.length - 1}_q`).reverse();
  return [
    `module ${SELF_TEST_TOP} (${ports.join(", ")});`,
    ...holds,
    "  reg [1:0] awake = 0;",
    "  always @(posedge clk) awake <= {awake[0], 1'b1};",
    "  wire write, head; wire [2:0] pattern; wire [20:0] address; wire [31:0] written, read;",
    ...links,
    `  fb_uart_bridge #(.CLOCKS_PER_BIT(${clocksPerBit})) bridge (${bus}, .uart_rx(uart_rx), .uart_tx(uart_tx));`,
    `  fb_chain_test #(.IMAGE(32'd${image}), .CHAINS(${chains.length})) tester (${bus}, .pattern(pattern), .head(head), .tails({${tails.join(", ")}}));`,
    "endmodule",
    "",
  ].join("\n");
}
