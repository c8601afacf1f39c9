// Most of its flip-flops are on a clock that the engine does not run on.
module two_clocks (
    input  wire       fast,
    input  wire       slow,
    output reg        toggle = 0,
    output reg  [3:0] slow_count = 0
);
  always @(posedge fast) toggle <= !toggle;
  always @(posedge slow) slow_count <= slow_count + 1;
endmodule
