// Stands between an application and two copies of a combinational block: signatures, steering,
// and their registers. `fieldbist wrap` writes the module that joins it to a netlist.
//
// An operand that matches the TCAM is reissued to the twin in the next clock. A test and the
// application take turns, so neither waits for more than one operation of the other.
module fb_logic #(
    parameter [3:0] SLOT = 4'd0,
    parameter integer INPUTS = 64,          // up to 4096
    parameter integer OUTPUTS = 33,
    parameter integer SIGNATURE_BITS = 32,  // 16 to 64
    parameter [63:0] POLYNOMIAL = 64'haf,
    parameter [63:0] REFERENCE = 64'd0,     // the netlist's reference signature; 0 if unknown
    parameter integer TWIN = 1,
    parameter integer TCAM_ENTRIES = 8,     // up to 256, and 0 without a twin
    parameter integer INTERVALS = 32,       // 1 to 64
    parameter integer PATTERNS = 32,        // top-up patterns held at once, up to 256
    parameter integer STATE_BITS = 0        // the highest bits of `result` that only feed flip-flops
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               bus_write,
    input  wire [       20:0] bus_address,
    input  wire [       31:0] bus_write_data,
    output wire [       31:0] bus_read_data,
    // `result` is that of `operand` in a clock where `enable` and `ready` are both 1.
    // While a test has the block, `result` stays as it last was, but for its STATE_BITS.
    input  wire               enable,
    output wire               ready,
    input  wire [ INPUTS-1:0] operand,
    output wire [OUTPUTS-1:0] result,
    output wire [ INPUTS-1:0] primary_operand,
    input  wire [OUTPUTS-1:0] primary_result,
    output wire [ INPUTS-1:0] twin_operand,
    input  wire [OUTPUTS-1:0] twin_result
);
  localparam [3:0] RUN_RANDOM = 4'd1, RUN_STORED = 4'd2, STEER = 4'd3;
  // As the wire protocol numbers them.
  localparam [1:0] PATH_PRIMARY = 2'd1, PATH_TWIN = 2'd2;
  localparam [1:0] STEER_PRIMARY = 2'd1, STEER_TCAM = 2'd2, STEER_TWIN = 2'd3;
  localparam integer HELD_BITS = OUTPUTS - STATE_BITS;

  generate
    if (INPUTS > 4096 || SIGNATURE_BITS < 16 || SIGNATURE_BITS > 64 || INTERVALS < 1 || INTERVALS > 64 ||
        PATTERNS > 256 || STATE_BITS >= OUTPUTS || TCAM_ENTRIES > (TWIN != 0 ? 256 : 0)) begin : bad_size
      a_parameter_of_fb_logic_is_out_of_range stop ();
    end
  endgenerate

  wire [16:0] register;
  wire register_write, busy, more, match;
  wire [3:0] command;
  wire [29:0] applied;
  wire [31:0] tcam_data, signature_data;
  wire [INPUTS-1:0] pattern;
  wire [SIGNATURE_BITS-1:0] seed, signature;
  reg [31:0] register_data;
  reg [1:0] path, mode, next_mode;
  reg [6:0] intervals;
  reg [8:0] entries, next_entries;
  reg [23:0] interval_length;
  reg testing, reissuing, stepped;
  reg [HELD_BITS-1:0] held;

  wire [1:0] route = testing && path == PATH_PRIMARY ? STEER_PRIMARY
                   : testing && path == PATH_TWIN ? STEER_TWIN : mode;
  wire to_twin = TWIN != 0 && (route == STEER_TWIN || reissuing);
  wire alarm = route == STEER_TCAM && match && !reissuing;
  wire stalls = alarm && (testing || enable);

  assign ready = !testing && !stalls;
  assign primary_operand = testing ? pattern : operand;
  // An idle twin does not switch, and so does not age as the primary does.
  assign twin_operand = primary_operand & {INPUTS{to_twin}};
  wire [OUTPUTS-1:0] computed = to_twin ? twin_result : primary_result;

  // Only a register chooses, so that no output comes to depend on `enable` or on the TCAM's match.
  assign result[HELD_BITS-1:0] = testing ? held : computed[HELD_BITS-1:0];
  generate
    if (STATE_BITS != 0) begin : with_state
      assign result[OUTPUTS-1:HELD_BITS] = computed[OUTPUTS-1:HELD_BITS];
    end
  endgenerate

  // After a step the application has one more turn, or a whole test would show its last state but one.
  wire wants_turn = enable || (STATE_BITS != 0 && stepped);

  fb_control #(.SLOT(SLOT), .KIND(8'd2)) control (
      .clk(clk), .rst(rst), .bus_write(bus_write), .bus_address(bus_address),
      .bus_write_data(bus_write_data), .bus_read_data(bus_read_data), .busy(busy),
      .read_data(register_data), .register(register), .write(register_write), .command(command));

  fb_wide_register #(.BITS(SIGNATURE_BITS)) seed_register (
      .clk(clk), .write(register_write && register[16:1] == 16'h14), .chunk({6'd0, register[0]}),
      .write_data(bus_write_data), .value(seed));

  fb_signature #(
      .INPUTS(INPUTS), .OUTPUTS(OUTPUTS), .BITS(SIGNATURE_BITS), .POLYNOMIAL(POLYNOMIAL),
      .INTERVALS(INTERVALS), .PATTERNS(PATTERNS)
  ) engine (
      .clk(clk), .rst(rst), .start_random(command == RUN_RANDOM), .start_stored(command == RUN_STORED),
      .seed(seed), .intervals(intervals), .interval_length(interval_length),
      .pattern_write(register_write && register[16:15] == 2'b01), .pattern_index(register[14:7]),
      .pattern_chunk(register[6:0]), .pattern_data(bus_write_data),
      .busy(busy), .more(more), .operand(pattern), .taken(testing && !alarm), .result(computed),
      .applied(applied), .signature_index(register[5:0]), .signature(signature));

  fb_chunk #(.BITS(SIGNATURE_BITS)) signature_reader (
      .value(signature), .chunk({6'd0, register[6]}), .read_data(signature_data));

  generate
    if (TCAM_ENTRIES == 0) begin : no_tcam
      assign {match, tcam_data} = 33'd0;
    end else begin : with_tcam
      // Half an entry could let a failing operand through, so none changes while they are in force.
      fb_tcam #(.INPUTS(INPUTS), .ENTRIES(TCAM_ENTRIES)) tcam (
          .clk(clk), .write(register_write && register[16] && mode != STEER_TCAM),
          .entry(register[15:8]), .half(register[7]), .chunk(register[6:0]),
          .write_data(bus_write_data), .read_data(tcam_data), .used(entries),
          .operand(primary_operand), .match(match));
    end
  endgenerate

  always @(posedge clk) begin
    reissuing <= stalls;
    if (!stalls) testing <= more && !(testing && wants_turn);
    if (ready) stepped <= enable;
    if (!testing && !alarm) held <= computed[HELD_BITS-1:0];
    if (command == STEER && TWIN != 0) {mode, entries} <= {next_mode, next_entries};
    if (rst) {reissuing, testing, mode, entries} <= {2'b00, STEER_PRIMARY, 9'd0};

    if (register_write) begin
      case (register)
        17'h20:  path <= bus_write_data[1:0];
        17'h21:  intervals <= bus_write_data[6:0];
        17'h22:  interval_length <= bus_write_data[23:0];
        17'h23:  next_mode <= bus_write_data[1:0];
        17'h24:  next_entries <= bus_write_data[8:0];
        default: ;
      endcase
    end
  end

  always @* begin
    case (register)
      17'h10:  register_data = INPUTS;
      17'h11:  register_data = OUTPUTS;
      17'h12:  register_data = SIGNATURE_BITS;
      17'h13:  register_data = TWIN;
      17'h14:  register_data = TCAM_ENTRIES;
      17'h15:  register_data = INTERVALS;
      17'h16:  register_data = PATTERNS;
      17'h18:  register_data = POLYNOMIAL[31:0];
      17'h19:  register_data = POLYNOMIAL[63:32];
      17'h1a:  register_data = REFERENCE[31:0];
      17'h1b:  register_data = REFERENCE[63:32];
      17'h30:  register_data = {2'd0, applied};
      17'h32:  register_data = {30'd0, mode};
      17'h33:  register_data = {23'd0, entries};
      default: register_data = 32'd0;
    endcase
    if (register[16:7] == 10'h2) register_data = signature_data;
    if (register[16]) register_data = tcam_data;
  end
endmodule
