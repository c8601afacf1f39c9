// The self-test engine of a design that `fieldbist protect` has given scan chains, with its own
// bridge. README.md has its registers. It needs no reset.
module fb_scan_engine #(
    parameter integer CLOCKS_PER_BIT = 12,
    parameter integer IMAGE          = 0,   // tells one build of the design from another
    parameter [31:0]  DIGEST         = 0,   // of the netlist
    parameter integer CHAINS         = 1,
    parameter integer LENGTH         = 4,   // 4 to 127
    parameter integer IDLE           = 0,   // whether a slice waits for `idle`
    parameter integer LOCKSTEP       = 0    // whether there are two copies of the design
) (
    input  wire              clk,
    input  wire              rx,
    output wire              tx,
    output wire              busy,
    input  wire              idle,
    input  wire              differs,  // the design's own comparators have seen a difference
    output wire [CHAINS-1:0] scan_in,
    input  wire [CHAINS-1:0] scan_out,
    output reg               server = 1'b0,
    // The controls, which fb_scan_sequencer.v explains.
    output wire [       1:0] run,
    output wire [       1:0] run_falling,
    output wire [       1:0] shift,
    output wire [       1:0] shift_falling,
    output wire [       1:0] isolate,
    output wire [       1:0] mask_resets,
    output wire [       1:0] pulse_resets,
    output wire [       1:0] follow,
    output wire              hold,
    output wire              ram_open,
    output wire              march,
    output wire              ram_write,
    output wire              ram_partner,
    output wire              ram_stand_in,
    output wire              ram_sample,
    output wire              rom_sample,
    output wire [       2:0] rom_word
);
  localparam integer LANES = (CHAINS + 31) / 32;
  localparam integer ROW_BITS = $clog2(LENGTH + 1);
  localparam [16:0] SHAPE = 17'h10, BUILD = 17'h11, NETLIST = 17'h12, FLAGS = 17'h30;
  localparam [3:0] CLEAR = 4'd5;

  reg started = 1'b0;
  reg state_lost = 1'b0, diverged = 1'b0;
  reg [CHAINS-1:0] parity = {CHAINS{1'b0}};
  reg [1:0] write_delay = 2'b00;
  reg [ROW_BITS-1:0] write_row;
  reg [31:0] read_data;

  wire bus_write, write, line;
  wire [20:0] bus_address;
  wire [31:0] bus_write_data, bus_read_data;
  wire [16:0] register;
  wire [3:0] command;
  wire pending, active, shifting, returning, releasing;
  wire [7:0] row;
  wire [32*LANES-1:0] words;

  wire is_buffer = register[16];
  wire [7:0] lane = register[15:8];
  wire [ROW_BITS-1:0] read_row = active ? row[ROW_BITS-1:0] : register[ROW_BITS-1:0];
  // Until the first clock has reset them, the bridge's registers may hold anything.
  wire start = started &&
      ((command >= 4'd1 && command <= 4'd4) || command[3:2] == 2'b10 || command == 4'd14);
  wire switches = started && ((command[3:1] == 3'b011 && !diverged) || command[3:1] == 3'b110);
  wire at_rest = !busy && &run && !hold && ram_open && !march &&
      (shift | isolate | mask_resets | pulse_resets | follow) == 2'b00;
  wire unused = &{row, bus_write_data};

  assign tx = line || !started;

  fb_uart_bridge #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) bridge (
      .clk(clk), .rst(!started), .uart_rx(rx), .uart_tx(line), .bus_write(bus_write),
      .bus_address(bus_address), .bus_write_data(bus_write_data), .bus_read_data(bus_read_data));

  fb_control #(.KIND(8'd5)) control (
      .clk(clk), .rst(!started), .bus_write(bus_write), .bus_address(bus_address),
      .bus_write_data(bus_write_data), .bus_read_data(bus_read_data), .busy(pending || active),
      .read_data(read_data), .register(register), .write(write), .command(command));

  fb_scan_sequencer #(.LENGTH(LENGTH), .IDLE(IDLE), .LOCKSTEP(LOCKSTEP)) sequencer (
      .clk(clk), .start(start), .command(command), .idle(idle),
      .target(LOCKSTEP == 0 || server ? 2'b01 : 2'b10),
      .pending(pending), .active(active), .busy(busy), .row(row), .shifting(shifting),
      .returning(returning), .releasing(releasing), .run(run), .run_falling(run_falling),
      .shift(shift), .shift_falling(shift_falling), .isolate(isolate), .mask_resets(mask_resets),
      .pulse_resets(pulse_resets), .follow(follow), .hold(hold), .ram_open(ram_open),
      .march(march), .ram_write(ram_write), .ram_partner(ram_partner), .ram_stand_in(ram_stand_in),
      .ram_sample(ram_sample), .rom_sample(rom_sample), .rom_word(rom_word));

  genvar i;
  generate
    for (i = 0; i < LANES; i = i + 1) begin : lanes
      localparam integer WIDTH = CHAINS - 32 * i < 32 ? CHAINS - 32 * i : 32;
      fb_scan_buffer #(.WIDTH(WIDTH), .ROW_BITS(ROW_BITS)) buffer (
          .clk(clk), .read_row(read_row), .read_data(scan_in[32*i+:WIDTH]),
          .write(shifting || (write_delay[1] && (LANES == 1 || lane == i))), .write_row(write_row),
          .write_data(active ? scan_out[32*i+:WIDTH] : bus_write_data[WIDTH-1:0]));
    end
    for (i = 0; i < 32 * LANES; i = i + 1) begin : bits
      if (i < CHAINS) begin : used
        assign words[i] = scan_in[i];
      end else begin : spare
        assign words[i] = 1'b0;
      end
    end
  endgenerate

  always @* begin
    read_data = 32'd0;
    // During a slice the buffer holds the design's state, which is not for the link.
    if (is_buffer && !active) read_data = LANES == 1 ? words[31:0] : words[32*lane+:32];
    if (register == SHAPE) read_data = {6'd0, LOCKSTEP != 0, IDLE != 0, LENGTH[7:0], CHAINS[15:0]};
    if (register == BUILD) read_data = {IMAGE[15:0], CLOCKS_PER_BIT[15:0]};
    if (register == NETLIST) read_data = DIGEST;
    if (register == FLAGS) read_data = {28'd0, server, busy, diverged, state_lost};
  end

  always @(posedge clk) begin
    started     <= 1'b1;
    write_row   <= read_row;
    // A write waits until the bridge has the word's old value for its reply.
    write_delay <= {write_delay[0], started && write && is_buffer};

    // Each chain's bits are summed on their way into the buffer, and again on their way back.
    if (!active) parity <= {CHAINS{1'b0}};
    else if (shifting) parity <= parity ^ (returning ? scan_in : scan_out);

    if (command == CLEAR) begin
      state_lost <= 1'b0;
      diverged   <= 1'b0;
    end
    if (LOCKSTEP == 0 && releasing && parity != 0) state_lost <= 1'b1;
    if (differs || (!pending && !active && !at_rest)) diverged <= 1'b1;
    if (LOCKSTEP != 0 && switches) server <= command[0];
  end
endmodule
