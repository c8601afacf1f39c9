// Clocks that a simulation must find for itself: from a PLL, through a gate, and divided. With a two-way pin and an I/O cell.
module awkward_clocks (
    input  wire       crystal,
    input  wire       wake,
    inout  wire       permit,
    inout  wire       bus,
    output reg  [2:0] count = 0
);
  wire fast, locked, buffered;
  SB_PLL40_CORE #(.DIVQ(3'd4)) pll (
      .REFERENCECLK(crystal), .PLLOUTCORE(fast), .LOCK(locked), .RESETB(1'b1), .BYPASS(1'b0));
  SB_GB buffer (.USER_SIGNAL_TO_GLOBAL_BUFFER(fast), .GLOBAL_BUFFER_OUTPUT(buffered));

  wire permitted;
  SB_IO #(.PIN_TYPE(6'b000000)) registered (.PACKAGE_PIN(permit), .INPUT_CLK(fast), .D_IN_0(permitted));

  wire gated = buffered && wake;
  reg  half = 0;
  always @(posedge gated) if (locked && permitted) half <= !half;
  always @(posedge half) count <= count + bus;
  assign bus = count[2] ? 1'b0 : 1'bz;
endmodule
