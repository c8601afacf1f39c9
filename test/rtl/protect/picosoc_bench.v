// PicoSoC between a flash and a serial terminal, neither of which knows of fb_busy.
// The terminal answers each byte with the next value, and expects three more than that back.
module picosoc_bench #(
    parameter CLOCKS_PER_BIT = 4
) (
    input  clk,
    input  uart_rx,
    output uart_tx
);
  localparam BIT_CLOCKS = 16;

  integer clocks = 0, slices = 0, slices_in_transfer = 0, bytes = 0, errors = 0;
  wire from_soc, flash_select_n, flash_clock, busy;
  tri1 [3:0] flash_io;
  reg [9:0] answer = ~0;

  hx8kdemo_protected #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) dut (
      .clk(clk), .ser_tx(from_soc), .ser_rx(answer[0]),
      .flash_csb(flash_select_n), .flash_clk(flash_clock), .flash_io0(flash_io[0]),
      .flash_io1(flash_io[1]), .flash_io2(flash_io[2]), .flash_io3(flash_io[3]),
      .fb_rx(uart_rx), .fb_tx(uart_tx), .fb_busy(busy));

  // A serial flash that knows command 3, read. The firmware is at 1 MB.
  reg [31:0] firmware[0:63];
  reg [31:0] request = 0;
  reg flash_out = 1;
  integer edges = 0;
  wire [7:0] address = request[7:0] + (edges - 32) / 8;
  wire [7:0] stored = firmware[address[7:2]] >> 8 * address[1:0];
  initial $readmemh("firmware.hex", firmware);
  assign flash_io[1] = flash_select_n ? 1'bz : flash_out;
  always @(posedge flash_clock or posedge flash_select_n)
    if (flash_select_n) begin
      edges <= 0;
    end else begin
      edges <= edges + 1;
      if (edges < 32) request <= {request[30:0], flash_io[0]};
    end
  always @(negedge flash_clock)
    flash_out <= edges >= 32 && request[31:8] == 24'h031000 ? stored[7-edges%8] : 1'b1;

  integer phase = -1, answer_timer = 0;
  reg [7:0] received = 0, due = 0;
  reg was_busy = 0;
  always @(posedge clk) begin
    answer_timer <= (answer_timer + 1) % BIT_CLOCKS;
    if (answer_timer == BIT_CLOCKS - 1) answer <= {1'b1, answer[9:1]};
    if (phase >= 0) phase <= phase + 1;
    else if (clocks > 8 && !from_soc) phase <= 1;
    if (phase > BIT_CLOCKS && phase % BIT_CLOCKS == BIT_CLOCKS / 2) received <= {from_soc, received[7:1]};
    if (phase == 9 * BIT_CLOCKS + BIT_CLOCKS / 2) begin
      phase        <= -1;
      bytes        <= bytes + 1;
      due          <= received + 8'd4;
      answer       <= {1'b1, received + 8'd1, 1'b0};
      answer_timer <= 0;
      if (received != due || !from_soc) errors <= errors + 1;
    end

    clocks   <= clocks + 1;
    was_busy <= busy;
    if (busy && !was_busy) slices <= slices + 1;
    if (busy && !was_busy && !flash_select_n) slices_in_transfer <= slices_in_transfer + 1;
    if (clocks % 4096 == 0) begin
      $write("{\"clocks\":%0d,\"slices\":%0d,\"slicesInTransfer\":%0d,", clocks, slices, slices_in_transfer);
      $display("\"bytes\":%0d,\"errors\":%0d}", bytes, errors);
      $fflush;
    end
  end
endmodule

// A pad as PicoSoC sets it up. Verilator cannot build Yosys's own model of it.
module SB_IO #(
    parameter PIN_TYPE = 0,
    parameter PULLUP = 0
) (
    inout  PACKAGE_PIN,
    input  CLOCK_ENABLE,
    input  OUTPUT_ENABLE,
    input  D_OUT_0,
    output D_IN_0
);
  assign PACKAGE_PIN = OUTPUT_ENABLE ? D_OUT_0 : 1'bz;
  assign D_IN_0 = PACKAGE_PIN;
endmodule
