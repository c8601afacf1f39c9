// Up to 32 chains' share of the scan buffer. It holds a pattern before a slice, the design's state
// during it, and the response after it. A row is never read while it is written.
module fb_scan_buffer #(
    parameter integer WIDTH    = 32,
    parameter integer ROW_BITS = 8
) (
    input  wire                clk,
    input  wire [ROW_BITS-1:0] read_row,
    output reg  [   WIDTH-1:0] read_data,
    input  wire                write,
    input  wire [ROW_BITS-1:0] write_row,
    input  wire [   WIDTH-1:0] write_data
);
  (* no_rw_check, ram_style = "block" *) reg [WIDTH-1:0] rows[0:(1<<ROW_BITS)-1];

  always @(posedge clk) begin
    if (write) rows[write_row] <= write_data;
    read_data <= rows[read_row];
  end
endmodule
