// Receives 8N1. A byte whose stop bit is missing is dropped.
module fb_uart_rx #(
    parameter integer CLOCKS_PER_BIT = 12  // at least 4
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       rx,
    output reg        valid,
    output reg  [7:0] data
);
  localparam integer TIMER_BITS = $clog2(CLOCKS_PER_BIT);
  localparam integer WHOLE = CLOCKS_PER_BIT - 1;
  localparam integer HALF = CLOCKS_PER_BIT / 2 - 1;

  reg [2:0] line;  // two stages against metastability, and one to find the start's edge
  reg [3:0] bits_left;
  reg [TIMER_BITS-1:0] timer;

  always @(posedge clk) begin
    line  <= {line[1:0], rx};
    valid <= 1'b0;
    if (bits_left == 0) begin
      timer <= HALF[TIMER_BITS-1:0];
      if (line[2] && !line[1]) bits_left <= 4'd10;
    end else if (timer != 0) begin
      timer <= timer - 1'b1;
    end else begin
      timer     <= WHOLE[TIMER_BITS-1:0];
      bits_left <= bits_left == 4'd10 && line[1] ? 4'd0 : bits_left - 1'b1;
      if (bits_left == 4'd1) valid <= line[1];
      else data <= {line[1], data[7:1]};
    end
    if (rst) begin
      line      <= 3'b111;
      bits_left <= 4'd0;
      valid     <= 1'b0;
    end
  end
endmodule
