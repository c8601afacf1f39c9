// A register of any width, written 32 bits at a time, lowest first.
module fb_wide_register #(
    parameter integer BITS = 32
) (
    input  wire            clk,
    input  wire            write,
    input  wire [     6:0] chunk,
    input  wire [    31:0] write_data,
    output reg  [BITS-1:0] value
);
  wire unused = &write_data;

  genvar c;
  generate
    for (c = 0; 32 * c < BITS; c = c + 1) begin : chunks
      localparam integer WIDTH = BITS - 32 * c < 32 ? BITS - 32 * c : 32;
      always @(posedge clk) if (write && chunk == c) value[32*c+:WIDTH] <= write_data[WIDTH-1:0];
    end
  endgenerate
endmodule
