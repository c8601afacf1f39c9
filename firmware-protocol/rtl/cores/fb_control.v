// The registers that every core has: its identity, its status, and commands that run only once.
module fb_control #(
    parameter [3:0] SLOT = 4'd0,
    parameter [7:0] KIND = 8'd0
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        bus_write,
    input  wire [20:0] bus_address,
    input  wire [31:0] bus_write_data,
    output reg  [31:0] bus_read_data,
    input  wire        busy,       // from the clock after a command
    input  wire [31:0] read_data,  // of the core's own registers, and 0 for all others
    output wire [16:0] register,
    output wire        write,      // never while a command runs, so its arguments stand still
    output reg  [ 3:0] command     // for one clock; 0 for none
);
  localparam [16:0] ID = 17'h0, STATUS = 17'h1, COMMAND = 17'h2;
  localparam [7:0] MAP_VERSION = 8'd1;
  localparam [3:0] CLAIM = 4'd15;

  reg claimed;
  reg [7:0] token;

  wire selected = bus_address[20:17] == SLOT;
  wire running = busy || command != 0;
  wire unused = &{bus_write_data[31:16], bus_write_data[7:4]};

  assign register = bus_address[16:0];
  assign write = bus_write && selected && !running;

  always @(posedge clk) begin
    command <= 4'd0;
    if (command == CLAIM) claimed <= 1'b1;
    // After a reset the arguments are gone, so nothing runs until the agent has begun again.
    if (write && register == COMMAND && bus_write_data[15:8] != token &&
        (claimed || bus_write_data[3:0] == CLAIM)) begin
      command <= bus_write_data[3:0];
      token   <= bus_write_data[15:8];
    end

    if (!selected) bus_read_data <= 32'd0;
    else if (register == ID) bus_read_data <= {16'hfb15, MAP_VERSION, KIND};
    else if (register == STATUS) bus_read_data <= {16'd0, token, 6'd0, claimed, running};
    else bus_read_data <= read_data;

    if (rst) begin
      command <= 4'd0;
      token   <= 8'd0;
      claimed <= 1'b0;
    end
  end
endmodule
