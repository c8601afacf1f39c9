// Two protected builds of recorder.v on one line: a pausing one, and with the file `lockstep` in
// the working folder, one in lockstep. Other files there switch on the defects that a test has
// written into their Verilog.
module two_recorders #(
    parameter integer CLOCKS_PER_BIT = 4
) (
    input  wire clk,
    input  wire uart_rx,
    output wire uart_tx
);
  function exists(input [8*16-1:0] name);
    integer file;
    begin
      file   = $fopen(name, "r");
      exists = file != 0;
      if (exists) $fclose(file);
    end
  endfunction

  reg lockstep, stuck_buffer, stuck_chain, no_capture, slow, no_reset, stuck_ram;
  reg leak, spoilt_state, no_change, no_follow;
  initial begin
    lockstep     = exists("lockstep");
    stuck_buffer = exists("stuck_buffer");
    stuck_chain  = exists("stuck_chain");
    no_capture   = exists("no_capture");
    slow         = exists("slow");
    no_reset     = exists("no_reset");
    stuck_ram    = exists("stuck_ram");
    leak         = exists("leak");
    spoilt_state = exists("spoilt_state");
    no_change    = exists("no_change");
    no_follow    = exists("no_follow");
  end

  wire [7:0] sample;
  wire single_tx, double_tx;
  assign uart_tx = lockstep ? double_tx : single_tx;

  single_protected #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) pausing (
      .clk(clk), .rst(1'b0), .quiet(1'b0), .sample(sample), .recalled(),
      .fb_rx(uart_rx), .fb_tx(single_tx), .fb_busy());
  double_protected #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) doubled (
      .clk(clk), .rst(1'b0), .quiet(1'b0), .sample(), .recalled(),
      .fb_rx(uart_rx), .fb_tx(double_tx), .fb_busy());
endmodule
