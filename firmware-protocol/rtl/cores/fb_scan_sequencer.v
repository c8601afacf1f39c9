// Times one slice of a design's self-test. Once begun, a slice runs to its end by itself, so the
// design gets its state back whatever the host or the link does.
//
//   phase    clocks   what happens
//   begin    1        the design stops; its outputs are copied
//   hold     1        the outputs come from their copies
//   out      LENGTH   the state shifts out while the pattern shifts in
//   middle   1 to 10  one capture or two, a reset pulse, or a March test of two words
//   back     LENGTH   the response shifts out while the state shifts back
//   release  1        the design sees its inputs again
//   settle   1        a reset that came meanwhile takes effect
//   follow   1        in lockstep only: one more clock of taking the server's state
//
// Each control has a bit for each copy of the design, and comes straight from a flip-flop.
module fb_scan_sequencer #(
    parameter integer LENGTH   = 4,  // at least 4
    parameter integer IDLE     = 0,
    parameter integer LOCKSTEP = 0
) (
    input  wire       clk,
    input  wire       start,
    input  wire [3:0] command,  // valid with `start`
    input  wire       idle,
    input  wire [1:0] target,   // the copy to test
    output reg        pending = 1'b0,
    output reg        active = 1'b0,
    output wire       busy,
    output reg  [7:0] row = 8'd0,
    output reg        shifting = 1'b0,
    output reg        returning = 1'b0,
    output reg        releasing = 1'b0,

    output wire [1:0] run,
    output reg  [1:0] run_falling = 2'b11,
    output reg  [1:0] shift = 2'b00,
    output reg  [1:0] shift_falling = 2'b00,
    output reg  [1:0] isolate = 2'b00,
    output reg  [1:0] mask_resets = 2'b00,
    output reg  [1:0] pulse_resets = 2'b00,
    output reg  [1:0] follow = 2'b00,
    output reg        hold = 1'b0,
    output wire       ram_open,
    output reg        march = 1'b0,
    output reg        ram_write = 1'b0,
    output reg        ram_partner = 1'b0,
    output reg        ram_stand_in = 1'b0,
    output reg        ram_sample = 1'b0,
    output reg        rom_sample = 1'b0,
    output wire [2:0] rom_word
);
  localparam [3:0] CAPTURE = 4'd2, AT_SPEED = 4'd3, RESET = 4'd4, TWICE = 4'd14;
  localparam integer LAST_ROW = LENGTH - 1;
  localparam integer ROW_MASK = (1 << $clog2(LENGTH + 1)) - 1;

  reg [3:0] mode = 4'd0;
  reg [3:0] step = 4'd0;
  reg holding = 1'b0, leaving = 1'b0, middle = 1'b0, settling = 1'b0, following = 1'b0;
  reg chain_done = 1'b0, middle_done = 1'b0;
  reg stopped = 1'b0, ram_closed = 1'b0;
  reg [1:0] frozen = 2'b00;

  // A slice begins in the very clock in which the design says that it is idle.
  wire begins = pending && (IDLE == 0 || idle);
  wire begins_late = IDLE != 0 && begins;
  wire ends = LOCKSTEP != 0 ? following : settling;
  wire is_march = mode[3:2] == 2'b10;

  assign busy = stopped || begins_late;
  assign run = ~frozen & ~(target & {2{begins_late}});
  assign ram_open = !ram_closed && !begins_late;
  assign rom_word = step[2:0];

  wire next_active = begins || (active && !ends);
  wire next_stopped = next_active || (IDLE == 0 && start);
  wire next_leaving = holding || (leaving && !chain_done);
  wire next_middle = (leaving && chain_done) || (middle && !middle_done);
  wire next_returning = middle_done || (returning && !chain_done);
  wire next_shifting = next_leaving || next_returning;
  wire next_releasing = returning && chain_done;
  wire [3:0] next_step = middle && !middle_done ? step + 4'd1 : 4'd0;
  wire [3:0] last_step = is_march ? 4'd9 : mode == AT_SPEED ? 4'd0 : mode == TWICE ? 4'd3 : 4'd2;
  wire next_middle_done = next_middle && next_step == last_step;
  wire next_capture = mode == TWICE ? next_middle && next_step[1] :
      next_middle_done && (mode == CAPTURE || mode == AT_SPEED);
  wire next_moves = next_shifting || next_capture;
  wire next_march = next_middle && is_march;

  // Steps 0 to 7 read and invert the first word, the second, the first and the second again.
  // The word that is watched is read first in mode bit 0's turn, and again either half way or,
  // with mode bit 1, at the end. The two readings are summed, so the contents cancel out.
  wire next_partner = !next_step[3] && next_step[1] != mode[0];
  wire next_reading = next_step[3] ? mode[1] : !next_partner && !(next_step[2] && mode[1]);

  always @(posedge clk) begin
    if (start) mode <= command;
    pending     <= start || (pending && !begins);
    active      <= next_active;
    stopped     <= next_stopped;
    holding     <= begins;
    leaving     <= next_leaving;
    middle      <= next_middle;
    middle_done <= next_middle_done;
    returning   <= next_returning;
    shifting    <= next_shifting;
    releasing   <= next_releasing;
    settling    <= releasing;
    following   <= settling;
    step        <= next_step;
    row         <= next_shifting ? (row + 8'd1) & ROW_MASK[7:0] : 8'd0;
    chain_done  <= row == LAST_ROW[7:0];

    frozen       <= target & {2{next_stopped && !next_moves}};
    run_falling  <= ~(target & {2{busy && !next_moves && !(LOCKSTEP != 0 && ends)}});
    shift        <= target & {2{next_shifting}};
    isolate      <= target & {2{next_shifting || next_middle}};
    mask_resets  <= target & {2{begins || next_shifting || next_middle || next_releasing}};
    pulse_resets <= target & {2{next_middle && mode == RESET && next_step == 4'd1}};
    follow       <= target & {2{LOCKSTEP != 0 && (next_releasing || releasing || settling)}};
    hold         <= next_active;
    ram_closed   <= next_stopped && !next_march;
    march        <= next_march;
    ram_write    <= next_march && next_step[0] && !next_step[3];
    ram_partner  <= next_partner;
    ram_stand_in <= next_shifting || next_middle_done;
    ram_sample   <= next_moves || (next_march && next_step[0] && next_reading);
    rom_sample   <= next_moves || (next_march && next_step != 4'd0 && next_step != 4'd9);
  end

  // A second copy, since flip-flops on the falling edge have only half a clock to see it.
  (* keep *) always @(posedge clk) shift_falling <= target & {2{next_shifting}};
endmodule
