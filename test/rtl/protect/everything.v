// One of everything that `protect` must keep as it is. Every register reaches an output.
module everything #(
    parameter integer SEED = 5
) (
    input  wire        clk,
    input  wire        other_clk,
    input  wire        rst_n,
    input  wire        clear,
    input  wire        enable,
    input  wire [31:2] address,
    input  wire [0:7]  data,
    input  wire [1:0]  write,
    inout  wire        wire_or,
    output wire        tri_out,
    output reg  [7:0]  count = 8'h5a,
    output reg  [0:3]  shifted,
    output wire [7:0]  mixed,
    output reg  [15:0] ram_word,
    output reg  [7:0]  fresh_word,
    output wire [3:0]  quick_word,
    output reg  [11:0] rom_word,
    output reg  [3:0]  late,
    output wire        quiet,
    output reg  [3:0]  other_count = 0,
    output wire [3:0]  other_word
);
  // An enable, a synchronous reset and initial values.
  always @(posedge clk)
    if (clear) count <= 8'd3;
    else if (enable) count <= count + data;

  // An asynchronous reset from a pin, one that it releases, and one from the design's own state.
  reg [1:0] released = 0;
  reg strobe = 0;
  reg [2:0] ticks = 0;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) released <= 0;
    else released <= {released[0], 1'b1};
  initial shifted = 4'b1001;
  always @(posedge clk or negedge released[1])
    if (!released[1]) shifted <= 4'b1001;
    else if (enable) shifted <= {shifted[1:3], shifted[0] ^ data[0] ^ wire_or};
  always @(posedge clk) strobe <= count[2:0] == 3'd7;
  always @(posedge clk or posedge strobe)
    if (strobe) ticks <= 0;
    else ticks <= ticks + 1'b1;

  // An asynchronous set, with no initial value.
  reg armed;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) armed <= 1;
    else armed <= armed ^ enable;

  // Falling edges, between rising ones and after each other.
  reg [3:0] early = 0;
  reg [3:0] after_early = 0;
  initial late = 0;
  always @(negedge clk) begin
    if (count[0]) early <= early ^ count[7:4];
    late <= early;
  end
  always @(posedge clk) after_early <= early + late;

  // A RAM with byte enables and a read enable, that reads the old word.
  reg [15:0] ram[0:63];
  integer i;
  initial for (i = 0; i < 64; i = i + 1) ram[i] = i * 997;
  initial ram_word = 0;
  always @(posedge clk) begin
    if (write[0]) ram[address[7:2]][7:0] <= data;
    if (write[1]) ram[address[7:2]][15:8] <= count;
    if (enable) ram_word <= ram[address[13:8]];
  end

  // One of no power of two, that reads the new word, into a register with a reset.
  reg [7:0] odd[0:23];
  wire [4:0] odd_write = address[17:14] + address[20:18];
  wire [4:0] odd_read = address[24:21] + address[27:25];
  initial for (i = 0; i < 24; i = i + 1) odd[i] = 0;
  initial fresh_word = 8'h11;
  always @(posedge clk) begin
    if (write[0]) odd[odd_write] <= data;
    if (clear) fresh_word <= 8'h42;
    else fresh_word <= write[0] && odd_write == odd_read ? data : odd[odd_read];
  end

  // One that is read without a clock.
  reg [3:0] quick[0:7];
  initial for (i = 0; i < 8; i = i + 1) quick[i] = 0;
  always @(posedge clk) if (write[1]) quick[address[30:28]] <= count[3:0];
  assign quick_word = quick[data[5:7]];

  reg [11:0] rom[0:255];
  initial for (i = 0; i < 256; i = i + 1) rom[i] = (i * i * SEED) ^ (i * 1237);
  initial rom_word = 0;
  always @(posedge clk) if (!clear) rom_word <= rom[count];

  assign mixed = {ticks, armed, after_early} ^ data ^ {8{address[31]}};
  assign wire_or = shifted[1] && ticks[0] ? 1'b0 : 1'bz;
  assign tri_out = count[1] ? ticks[1] : 1'bz;
  assign quiet = ticks == 3'd2;

  // Another clock, with a RAM between the two.
  reg [3:0] crossing[0:15];
  reg [3:0] crossed = 0;
  initial for (i = 0; i < 16; i = i + 1) crossing[i] = 0;
  always @(posedge clk) if (enable) crossing[count[3:0]] <= shifted;
  always @(posedge other_clk) begin
    other_count <= other_count + count[5:4];
    crossed <= crossing[other_count];
  end
  assign other_word = crossed;
endmodule
