// A synchronous RAM that any tool infers. fb_memory keeps its buffers in these, and can stand in
// front of one. What is read in the clock that writes the same word is never used.
module fb_ram #(
    parameter integer WORDS = 256,
    parameter integer BITS = 16,
    parameter integer ADDRESS_BITS = WORDS > 1 ? $clog2(WORDS) : 1
) (
    input  wire                    clk,
    input  wire                    write,
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [        BITS-1:0] write_data,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output reg  [        BITS-1:0] read_data
);
  (* no_rw_check *) reg [BITS-1:0] words[0:WORDS-1];

  always @(posedge clk) begin
    if (write) words[write_address] <= write_data;
    read_data <= words[read_address];
  end
endmodule
