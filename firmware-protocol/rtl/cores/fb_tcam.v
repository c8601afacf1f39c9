// A ternary CAM in flip-flops. An operand matches if it equals one of the first `used` entries
// wherever that entry cares.
module fb_tcam #(
    parameter integer INPUTS  = 64,
    parameter integer ENTRIES = 8    // at least 1
) (
    input  wire              clk,
    input  wire              write,
    input  wire [       7:0] entry,
    input  wire              half,        // 0 for the care bits, 1 for the value
    input  wire [       6:0] chunk,
    input  wire [      31:0] write_data,
    output wire [      31:0] read_data,
    input  wire [       8:0] used,
    input  wire [INPUTS-1:0] operand,
    output wire              match
);
  wire [INPUTS*ENTRIES-1:0] cares, values;
  wire [ENTRIES-1:0] hits;
  reg [INPUTS-1:0] addressed;
  integer n;

  assign match = |hits;

  genvar e;
  generate
    for (e = 0; e < ENTRIES; e = e + 1) begin : entries
      fb_wide_register #(.BITS(INPUTS)) care_bits (
          .clk(clk), .write(write && entry == e && !half), .chunk(chunk), .write_data(write_data),
          .value(cares[INPUTS*e+:INPUTS]));
      fb_wide_register #(.BITS(INPUTS)) value_bits (
          .clk(clk), .write(write && entry == e && half), .chunk(chunk), .write_data(write_data),
          .value(values[INPUTS*e+:INPUTS]));
      assign hits[e] = e < used && ((operand ^ values[INPUTS*e+:INPUTS]) & cares[INPUTS*e+:INPUTS]) == 0;
    end
  endgenerate

  always @* begin
    addressed = {INPUTS{1'b0}};
    for (n = 0; n < ENTRIES; n = n + 1)
      if (entry == n[7:0]) addressed = half ? values[INPUTS*n+:INPUTS] : cares[INPUTS*n+:INPUTS];
  end

  fb_chunk #(.BITS(INPUTS)) reader (.value(addressed), .chunk(chunk), .read_data(read_data));
endmodule
