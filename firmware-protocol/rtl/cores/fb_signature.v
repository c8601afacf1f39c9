// The LFSR, the MISR, a signature for each interval, and a store of top-up patterns.
// It offers a pattern in every clock, and moves on in each where `taken` is 1.
module fb_signature #(
    parameter integer INPUTS = 64,
    parameter integer OUTPUTS = 33,
    parameter integer BITS = 32,
    parameter [63:0] POLYNOMIAL = 64'haf,
    parameter integer INTERVALS = 32,
    parameter integer PATTERNS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               start_random,
    input  wire               start_stored,
    input  wire [   BITS-1:0] seed,           // the LFSR's, or for stored patterns the MISR's
    input  wire [        6:0] intervals,
    input  wire [       23:0] interval_length,
    input  wire               pattern_write,
    input  wire [        7:0] pattern_index,
    input  wire [        6:0] pattern_chunk,
    input  wire [       31:0] pattern_data,
    output reg                busy,
    output wire               more,           // a pattern will be on offer in the next clock
    output wire [ INPUTS-1:0] operand,
    input  wire               taken,
    input  wire [OUTPUTS-1:0] result,
    output reg  [       29:0] applied,
    input  wire [        5:0] signature_index,
    output wire [   BITS-1:0] signature
);
  localparam integer INTERVAL_BITS = INTERVALS > 1 ? $clog2(INTERVALS) : 1;
  localparam integer PATTERN_BITS = PATTERNS > 1 ? $clog2(PATTERNS) : 1;

  // Whether an input or output is wired to a stage, as the wire protocol lays down.
  function wired(input integer port, input integer stage);
    integer lap, span, a, b, c;
    begin
      lap = port / BITS - 1;
      span = (BITS - 1) / 3;
      a = port % BITS;
      b = a + 1 + lap % span;
      c = b + 1 + lap / span % span;
      wired = stage == a || (port >= BITS && (stage == b % BITS || stage == c % BITS));
    end
  endfunction

  function [BITS-1:0] stages_of(input integer port);
    integer stage;
    for (stage = 0; stage < BITS; stage = stage + 1) stages_of[stage] = wired(port, stage);
  endfunction

  function [OUTPUTS-1:0] outputs_of(input integer stage);
    integer port;
    for (port = 0; port < OUTPUTS; port = port + 1) outputs_of[port] = wired(port, stage);
  endfunction

  function [BITS-1:0] shifted(input [BITS-1:0] value);
    shifted = {value[BITS-2:0], 1'b0} ^ (value[BITS-1] ? POLYNOMIAL[BITS-1:0] : {BITS{1'b0}});
  endfunction

  reg [BITS-1:0] lfsr, misr;
  reg [23:0] left;
  reg [6:0] interval;
  reg stored;
  wire [INPUTS-1:0] random_pattern, stored_pattern;
  wire [BITS-1:0] folded;

  wire [BITS-1:0] next_misr = shifted(misr) ^ folded;
  wire closes = taken && left == 24'd1;
  wire [29:0] next_applied = taken ? applied + 1'b1 : applied;
  wire unused = &{pattern_write, pattern_index, pattern_chunk, pattern_data, signature_index};

  assign more = busy && !(closes && interval + 1'b1 == intervals);
  assign operand = stored ? stored_pattern : random_pattern;

  genvar i;
  generate
    for (i = 0; i < INPUTS; i = i + 1) begin : spread
      localparam [BITS-1:0] STAGES = stages_of(i);
      assign random_pattern[i] = ^(lfsr & STAGES);
    end
    for (i = 0; i < BITS; i = i + 1) begin : fold
      localparam [OUTPUTS-1:0] PORTS = outputs_of(i);
      assign folded[i] = ^(result & PORTS);
    end
    for (i = 0; 32 * i < INPUTS; i = i + 1) begin : store
      localparam integer WIDTH = INPUTS - 32 * i < 32 ? INPUTS - 32 * i : 32;
      if (PATTERNS == 0) begin : none
        assign stored_pattern[32*i+:WIDTH] = random_pattern[32*i+:WIDTH];
      end else begin : chunk
        fb_ram #(.WORDS(PATTERNS), .BITS(WIDTH)) patterns (
            .clk(clk), .write(pattern_write && pattern_chunk == i),
            .write_address(pattern_index[PATTERN_BITS-1:0]), .write_data(pattern_data[WIDTH-1:0]),
            .read_address(next_applied[PATTERN_BITS-1:0]), .read_data(stored_pattern[32*i+:WIDTH]));
      end
    end
  endgenerate

  fb_ram #(.WORDS(INTERVALS), .BITS(BITS)) signatures (
      .clk(clk), .write(closes), .write_address(interval[INTERVAL_BITS-1:0]), .write_data(next_misr),
      .read_address(signature_index[INTERVAL_BITS-1:0]), .read_data(signature));

  always @(posedge clk) begin
    busy    <= more;
    applied <= next_applied;
    if (taken) begin
      lfsr <= shifted(lfsr);
      misr <= closes ? {BITS{1'b0}} : next_misr;
      left <= closes ? interval_length : left - 1'b1;
    end
    if (closes) interval <= interval + 1'b1;
    if (start_random || start_stored) begin
      busy     <= 1'b1;
      stored   <= start_stored;
      lfsr     <= seed;
      misr     <= start_stored ? seed : {BITS{1'b0}};
      left     <= interval_length;
      interval <= 7'd0;
      applied  <= 30'd0;
    end
    if (rst) {busy, applied} <= 31'd0;
  end
endmodule
