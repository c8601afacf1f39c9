// Picks 32 bits of a value of any width. Bits beyond its end read as 0.
module fb_chunk #(
    parameter integer BITS = 32
) (
    input  wire [BITS-1:0] value,
    input  wire [     6:0] chunk,
    output reg  [    31:0] read_data
);
  localparam integer CHUNKS = (BITS + 31) / 32;

  wire [32*CHUNKS-1:0] padded = {{(32 * CHUNKS - BITS) {1'b0}}, value};
  integer c;

  always @* begin
    read_data = 32'd0;
    for (c = 0; c < CHUNKS; c = c + 1) if (chunk == c[6:0]) read_data = padded[32*c+:32];
  end
endmodule
