// A small design with a register file, for the tests of `sim --rtl` and `campaign --rtl`.
module accumulator (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       idle,
    input  wire [3:0] step,
    output wire [3:0] shown
);
  reg  [3:0] total = 0;
  reg  [4:0] place = 0;
  reg        armed = 1;
  reg  [3:0] history    [0:31];
  reg  [3:0] recalled;
  wire [3:0] running_sum = total;

  assign shown = running_sum ^ recalled;

  always @(posedge clk) begin
    if (!rst_n) total <= 0;
    else total <= total + step + armed;
    armed          <= total != 9;
    place          <= place + 1;
    history[place] <= total;
    recalled       <= history[~place];
  end
endmodule
