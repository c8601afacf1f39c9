// The example, with faults that appear when a file of their name does. It prints how many results
// its application has had, and how many were wrong.
// verilator lint_off WIDTH
// verilator lint_off MULTIDRIVEN
module faulty_example #(
    parameter integer CLOCKS_PER_BIT = 12
) (
    input  wire clk,
    input  wire uart_rx,
    output wire uart_tx
);
  example #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) dut (
      .clk(clk), .uart_rx(uart_rx), .uart_tx(uart_tx), .led());

  function exists(input [8*16-1:0] name);
    integer file;
    begin
      file = $fopen(name, "r");
      exists = file != 0;
      if (exists) $fclose(file);
    end
  endfunction

  reg [31:0] clocks = 0, words = 0, wrong_words = 0, sums = 0, wrong_sums = 0;
  reg stuck_cell = 0, stuck_net = 0, reset = 0, was_reset = 0;

  always @(posedge clk) begin
    clocks <= clocks + 1;
    if (!dut.rst) begin
      words <= words + dut.checking;
      wrong_words <= wrong_words + dut.wrong_word;
      sums <= sums + dut.alu_ready;
      wrong_sums <= wrong_sums + dut.wrong_sum;
    end
    if (clocks % 20000 == 0) begin
      stuck_cell <= exists("stuck-cell");
      stuck_net <= exists("stuck-net");
      reset <= exists("reset");
      $display("{\"words\":%0d,\"wrongWords\":%0d,\"sums\":%0d,\"wrongSums\":%0d}", words, wrong_words, sums, wrong_sums);
      $fflush;
    end
  end

  always @(negedge clk) begin
    if (stuck_cell) dut.ram.words[100][3] <= 1'b1;
    if (stuck_net) force dut.alu0.primary.n_p15_12 = 1'b0;
    if (reset && !was_reset) dut.since_power_on <= 8'd0;
    was_reset <= reset;
  end
endmodule
