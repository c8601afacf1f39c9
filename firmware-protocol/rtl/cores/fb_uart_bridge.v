// Reads and writes the cores' registers for an agent on a UART. README.md has the frames.
// A request with a wrong CRC has no effect, and gets no reply.
module fb_uart_bridge #(
    parameter integer CLOCKS_PER_BIT = 12
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        uart_rx,
    output wire        uart_tx,
    output reg         bus_write,
    output wire [20:0] bus_address,
    output wire [31:0] bus_write_data,
    input  wire [31:0] bus_read_data    // the OR of every core's
);
  localparam [3:0] REQUEST_BYTES = 4'd10;

  // CRC-16 with the polynomial 0x1021, over the lowest `count` bits, highest first.
  function [15:0] crc_after(input [15:0] crc, input [7:0] value, input integer count);
    integer i;
    begin
      crc_after = crc;
      for (i = count - 1; i >= 0; i = i - 1)
        crc_after = {crc_after[14:0], 1'b0} ^ (crc_after[15] != value[i] ? 16'h1021 : 16'h0000);
    end
  endfunction

  wire rx_valid, tx_ready;
  wire [7:0] rx_data;
  reg [69:0] request;
  reg [15:0] request_crc, reply_crc;
  reg [3:0] received;  // 0 while it waits for a first byte
  reg [3:0] settling;  // a 1 passes through while the core answers
  reg [31:0] reply;
  reg [2:0] reply_left;

  wire first = rx_data[7];
  wire accepted = received == REQUEST_BYTES && request_crc == 16'd0;
  wire [7:0] tx_data = reply_left > 3'd2 ? reply[31:24] : reply_crc[15:8];

  assign bus_address = request[68:48];
  assign bus_write_data = request[47:16];

  fb_uart_rx #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) receiver (
      .clk(clk), .rst(rst), .rx(uart_rx), .valid(rx_valid), .data(rx_data));
  fb_uart_tx #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) transmitter (
      .clk(clk), .rst(rst), .valid(reply_left != 0), .data(tx_data), .ready(tx_ready), .tx(uart_tx));

  always @(posedge clk) begin
    if (received == REQUEST_BYTES) received <= 4'd0;
    if (rx_valid && (first || received != 0)) begin
      request     <= {request[62:0], rx_data[6:0]};
      request_crc <= crc_after(first ? 16'hffff : request_crc, rx_data, 7);
      received    <= first ? 4'd1 : received + 1'b1;
    end
    bus_write <= accepted && request[69];
    settling  <= {settling[2:0], accepted};

    if (settling[3]) begin
      reply      <= bus_read_data;
      reply_crc  <= request[15:0];
      reply_left <= 3'd6;
    end else if (tx_ready && reply_left != 0) begin
      reply      <= reply << 8;
      // A CRC that is fed its own high byte moves its low byte up.
      reply_crc  <= crc_after(reply_crc, tx_data, 8);
      reply_left <= reply_left - 1'b1;
    end

    if (rst) begin
      received   <= 4'd0;
      bus_write  <= 1'b0;
      settling   <= 4'd0;
      reply_left <= 3'd0;
    end
  end
endmodule
