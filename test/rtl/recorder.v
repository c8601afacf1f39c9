// A small design for protect, with a module inside it, an asynchronous reset and a RAM.
module recorder_counter (
    input  wire       clk,
    input  wire       rst,
    output reg  [3:0] count = 4'd0
);
  always @(posedge clk or posedge rst)
    if (rst) count <= 4'd5;
    else count <= count + 4'd1;
endmodule

module recorder (
    input  wire       clk,
    input  wire       rst,
    input  wire       quiet,
    output reg  [7:0] sample = 8'd1,
    output reg  [7:0] recalled
);
  wire [3:0] count;
  (* ram_style = "block" *) reg [7:0] samples[0:15];

  // It reads words before it has written them, and in lockstep they must be equal in both memories.
  integer i;
  initial for (i = 0; i < 16; i = i + 1) samples[i] = 8'd0;

  recorder_counter counter (.clk(clk), .rst(rst), .count(count));

  always @(posedge clk) begin
    if (!quiet) sample <= {sample[6:0], ^(sample & 8'hb8)};
    samples[count] <= sample;
    recalled <= samples[~count];
  end
endmodule
