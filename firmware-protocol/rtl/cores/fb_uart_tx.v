// Sends 8N1. It takes `data` in a clock where `valid` and `ready` are both 1.
module fb_uart_tx #(
    parameter integer CLOCKS_PER_BIT = 12
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       valid,
    input  wire [7:0] data,
    output wire       ready,
    output wire       tx
);
  localparam integer TIMER_BITS = $clog2(CLOCKS_PER_BIT);
  localparam integer WHOLE = CLOCKS_PER_BIT - 1;

  reg [8:0] inverted;  // so that flip-flops that start at 0 leave the line idle
  reg [3:0] bits_left;
  reg [TIMER_BITS-1:0] timer;

  assign ready = bits_left == 0;
  assign tx = !inverted[0];

  always @(posedge clk) begin
    timer <= ready || timer == 0 ? WHOLE[TIMER_BITS-1:0] : timer - 1'b1;
    if (rst) begin
      inverted  <= 9'd0;
      bits_left <= 4'd0;
    end else if (ready && valid) begin
      inverted  <= {~data, 1'b1};
      bits_left <= 4'd10;
    end else if (!ready && timer == 0) begin
      inverted  <= inverted >> 1;
      bits_left <= bits_left - 1'b1;
    end
  end
endmodule
