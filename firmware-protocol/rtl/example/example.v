// An SRAM with spares in slot 0 and an adder in slot 1, behind one bridge, with an application that
// uses both all the time. The LED lights if it has ever had a wrong result.
//
// The adder comes from: fieldbist wrap adder32.bench --name alu0 --tcam-entries 8
module example #(
    parameter integer CLOCKS_PER_BIT = 12  // 1,000,000 baud at 12 MHz
) (
    input  wire clk,
    input  wire uart_rx,
    output wire uart_tx,
    output reg  led
);
  // 128 clocks. An iCE40's block RAM reads zero for about 36 after configuration (icestorm#76).
  reg [7:0] since_power_on = 8'd0;
  wire rst = !since_power_on[7];
  always @(posedge clk) if (rst) since_power_on <= since_power_on + 1'b1;

  wire bus_write;
  wire [20:0] bus_address;
  wire [31:0] bus_write_data, sram_registers, alu_registers;

  fb_uart_bridge #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) bridge (
      .clk(clk), .rst(rst), .uart_rx(uart_rx), .uart_tx(uart_tx),
      .bus_write(bus_write), .bus_address(bus_address), .bus_write_data(bus_write_data),
      .bus_read_data(sram_registers | alu_registers));

  // The application reads a word in every clock and checks it. In one sweep of 256, it writes them
  // all afresh.
  reg [15:0] epoch, expected;
  reg [7:0] sweep;
  reg [8:0] address;
  reg checking;
  wire sram_ready, ram_write, unused_ram_enable;
  wire [9:0] ram_address;
  wire [15:0] read_data;
  wire [17:0] ram_write_data, ram_read_data;
  wire [15:0] word = {address[6:0], address} + epoch;
  wire writing = sweep == 8'd0;
  wire wrong_word = checking && read_data != expected;

  fb_memory #(
      .SLOT(4'd0), .ROWS(64), .WORDS_PER_ROW(8), .WORD_BITS(16), .SPARE_ROWS(2), .SPARE_COLUMNS(2)
  ) sram0 (
      .clk(clk), .rst(rst), .bus_write(bus_write), .bus_address(bus_address),
      .bus_write_data(bus_write_data), .bus_read_data(sram_registers),
      .enable(1'b1), .ready(sram_ready), .write(writing), .address(address),
      .write_data(word), .read_data(read_data),
      .ram_enable(unused_ram_enable), .ram_write(ram_write), .ram_address(ram_address),
      .ram_write_data(ram_write_data), .ram_read_data(ram_read_data));

  fb_ram #(.WORDS((64 + 2) * 8), .BITS(16 + 2)) ram (
      .clk(clk), .write(ram_write), .write_address(ram_address), .write_data(ram_write_data),
      .read_address(ram_address), .read_data(ram_read_data));

  always @(posedge clk) begin
    checking <= sram_ready && !writing;
    expected <= word;
    if (sram_ready) {epoch, sweep, address} <= {epoch, sweep, address} + 1'b1;
    if (rst) {epoch, sweep, address, checking} <= 34'd0;
  end

  // And it adds pseudo-random numbers, checking each sum with an adder of its own.
  reg [63:0] operands;
  wire alu_ready;
  wire [32:0] sum;
  wire wrong_sum = alu_ready && sum != {1'b0, operands[31:0]} + {1'b0, operands[63:32]};

  alu0_tested #(.SLOT(4'd1)) alu0 (
      .clk(clk), .rst(rst), .bus_write(bus_write), .bus_address(bus_address),
      .bus_write_data(bus_write_data), .bus_read_data(alu_registers),
      .enable(1'b1), .ready(alu_ready), .i_a(operands[31:0]), .i_b(operands[63:32]), .o_s(sum));

  always @(posedge clk) begin
    if (alu_ready) operands <= {operands[62:0], 1'b0} ^ (operands[63] ? 64'h1b : 64'h0);
    if (wrong_word || wrong_sum) led <= 1'b1;
    if (rst) {operands, led} <= {64'h9e3779b97f4a7c15, 1'b0};
  end
endmodule
