// Two scan engines, each round 40 chains of 10 flip-flops that invert in every step. Files choose
// what happens: "patient" gives the line to the engine whose slices wait for `idle`, "occupied"
// keeps `idle` at 0, and "reset" resets both. "chains" gives the line to an iCE40's chain test, with
// chains of 5 and 9 cells. It prints each change, and when each slice begins.
// verilator lint_off WIDTH
// verilator lint_off MULTIDRIVEN
// verilator lint_off PINMISSING
module scanned_inverters #(
    parameter integer CLOCKS_PER_BIT = 12
) (
    input  wire clk,
    input  wire uart_rx,
    output wire uart_tx
);
  localparam integer CHAINS = 40, LENGTH = 10;

  function exists(input [8*16-1:0] name);
    integer file;
    begin
      file = $fopen(name, "r");
      exists = file != 0;
      if (exists) $fclose(file);
    end
  endfunction

  reg [31:0] clocks = 0;
  reg chains = 0, patient = 0, occupied = 0, reset = 0, was_reset = 0;
  reg [3:0] shown = 0;
  wire [2:0] tx;
  wire [1:0] chosen = chains ? 2 : patient;
  assign uart_tx = tx[chosen];

  always @(posedge clk) begin
    clocks <= clocks + 1;
    if (clocks % 2000 == 0)
      {chains, patient, occupied, reset} <=
          {exists("chains"), exists("patient"), exists("occupied"), exists("reset")};
    shown <= {chains, patient, occupied, reset};
    if (shown != {chains, patient, occupied, reset}) begin
      $display("chains %0d patient %0d occupied %0d reset %0d", chains, patient, occupied, reset);
      $fflush;
    end
  end
  always @(negedge clk) was_reset <= reset;

  genvar i;
  generate
    for (i = 0; i < 2; i = i + 1) begin : designs
      reg [CHAINS*LENGTH-1:0] state;
      reg was_busy = 0;
      wire [CHAINS-1:0] scan_in;
      wire [1:0] run, shift;
      wire busy;

      fb_scan_engine #(
          .CLOCKS_PER_BIT(CLOCKS_PER_BIT), .IMAGE(1), .DIGEST(32'hd16e5700), .CHAINS(CHAINS),
          .LENGTH(LENGTH), .IDLE(i)
      ) engine (
          .clk(clk), .rx(uart_rx || chosen != i), .tx(tx[i]), .busy(busy), .differs(1'b0),
          .idle(!occupied && clocks % 1777 == 0), .scan_in(scan_in),
          .scan_out(state[CHAINS*LENGTH-1-:CHAINS]), .run(run), .shift(shift));

      always @(posedge clk) begin
        if (run[0]) state <= shift[0] ? {state, scan_in} : ~state;
        was_busy <= busy;
        if (busy && !was_busy) begin
          $display("slice %0d", clocks);
          $fflush;
        end
      end
      always @(negedge clk) if (reset && !was_reset) engine.started <= 1'b0;
    end
  endgenerate

  wire bus_write, head;
  wire [20:0] bus_address;
  wire [31:0] bus_write_data, bus_read_data;
  wire [2:0] pattern;
  reg [8:0] cells;
  always @(posedge clk) cells <= {cells, head} ^ {9{^pattern}};

  fb_uart_bridge #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) bridge (
      .clk(clk), .rst(!chains), .uart_rx(uart_rx), .uart_tx(tx[2]), .bus_write(bus_write),
      .bus_address(bus_address), .bus_write_data(bus_write_data), .bus_read_data(bus_read_data));
  fb_chain_test #(.IMAGE(77)) chain_test (
      .clk(clk), .rst(!chains), .bus_write(bus_write), .bus_address(bus_address),
      .bus_write_data(bus_write_data), .bus_read_data(bus_read_data), .pattern(pattern),
      .head(head), .tails({cells[8], cells[4]}));
endmodule
