// PicoSoC's UART in lockstep, sending without a break to a receiver that never pauses.
// A file named "fault" sticks one flip-flop: in the copy that then waits if it holds 1, and in the one that serves if 2.
module uart_bench #(
    parameter CLOCKS_PER_BIT = 4
) (
    input  clk,
    input  uart_rx,
    output uart_tx
);
  localparam BIT_CLOCKS = 8;

  integer clocks = 0, compared = 0, paused = 0, bytes = 0, errors = 0, switches = 0;
  integer fault_at = 0, last_error = 0, bytes_since_error = 0;
  reg [7:0] next = 0, due = 0, received = 0;
  wire line, waits, busy;
  wire sending = clocks >= 8;

  simpleuart_protected #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) dut (
      .clk(clk), .resetn(clocks >= 4), .ser_tx(line), .ser_rx(line),
      .reg_div_we({4{clocks == 5}}), .reg_div_di(BIT_CLOCKS - 2),
      .reg_dat_we(sending), .reg_dat_re(1'b0), .reg_dat_di({24'd0, next}), .reg_dat_wait(waits),
      .fb_rx(uart_rx), .fb_tx(uart_tx), .fb_busy(busy));

  // Every value comes once in 256 bytes, and each follows from the one before.
  function [7:0] after(input [7:0] value);
    after = value * 8'd5 + 8'd17;
  endfunction

  integer phase = -1;
  always @(posedge clk) begin
    if (sending && !waits) next <= after(next);
    if (phase >= 0) phase <= phase + 1;
    else if (sending && !line) phase <= 1;
    if (phase > BIT_CLOCKS && phase % BIT_CLOCKS == BIT_CLOCKS / 2) received <= {line, received[7:1]};
    if (phase == 9 * BIT_CLOCKS + BIT_CLOCKS / 2) begin
      phase             <= -1;
      bytes             <= bytes + 1;
      bytes_since_error <= bytes_since_error + 1;
      due               <= after(received);
      if (received != due || !line) begin
        errors            <= errors + 1;
        last_error        <= clocks;
        bytes_since_error <= 0;
      end
    end
  end

  integer file, wish;
  reg faulty_copy = 0, server = 0;
  always @(posedge clk) begin
    clocks <= clocks + 1;
    server <= dut.fb_engine.server;
    if (server != dut.fb_engine.server) switches <= switches + 1;
    if (!dut.fb_engine.hold) compared <= compared + 1;
    if (busy) paused <= paused + 1;
    if (clocks % 4096 == 0) begin
      file = 0;
      if (fault_at == 0) file = $fopen("fault", "r");
      if (file != 0) begin
        wish = $fgetc(file);
        faulty_copy <= wish == "2" ? dut.fb_engine.server : !dut.fb_engine.server;
        fault_at    <= clocks;
        $fclose(file);
      end
      $write("{\"clocks\":%0d,\"compared\":%0d,\"paused\":%0d,\"bytes\":%0d,", clocks, compared, paused, bytes);
      $write("\"errors\":%0d,\"switches\":%0d,\"faultAt\":%0d,", errors, switches, fault_at);
      $display("\"faultyCopy\":%0d,\"lastError\":%0d,\"bytesSinceError\":%0d}", faulty_copy, last_error, bytes_since_error);
      $fflush;
    end
  end

  always @(negedge clk) begin
    if (fault_at != 0 && !faulty_copy) dut.send_pattern[4] <= 1'b1;
    if (fault_at != 0 && faulty_copy) dut.\fb_copy1.send_pattern [4] <= 1'b1;
  end
endmodule
