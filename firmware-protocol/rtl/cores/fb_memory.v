// Stands between an application and its RAM: a March engine, spares, and their registers.
// The RAM has (ROWS + SPARE_ROWS) * WORDS_PER_ROW words of WORD_BITS + SPARE_COLUMNS bits.
module fb_memory #(
    parameter [3:0] SLOT = 4'd0,
    parameter integer ROWS = 64,
    parameter integer WORDS_PER_ROW = 8,  // a power of two
    parameter integer WORD_BITS = 16,     // up to 256
    parameter integer SPARE_ROWS = 2,     // up to 32, as are the columns
    parameter integer SPARE_COLUMNS = 2,
    parameter integer SLICE_WORDS = 64,   // 2 to 256
    // These two follow from the others.
    parameter integer ADDRESS_BITS = $clog2(ROWS * WORDS_PER_ROW),
    parameter integer RAM_ADDRESS_BITS = $clog2((ROWS + SPARE_ROWS) * WORDS_PER_ROW)
) (
    input  wire                               clk,
    input  wire                               rst,
    input  wire                               bus_write,
    input  wire [                       20:0] bus_address,
    input  wire [                       31:0] bus_write_data,
    output wire [                       31:0] bus_read_data,
    // An access takes place in a clock where `enable` and `ready` are both 1.
    input  wire                               enable,
    output wire                               ready,
    input  wire                               write,
    input  wire [           ADDRESS_BITS-1:0] address,
    input  wire [              WORD_BITS-1:0] write_data,
    output wire [              WORD_BITS-1:0] read_data,       // in the next clock alone
    output wire                               ram_enable,
    output wire                               ram_write,
    output wire [       RAM_ADDRESS_BITS-1:0] ram_address,
    output wire [WORD_BITS+SPARE_COLUMNS-1:0] ram_write_data,
    input  wire [WORD_BITS+SPARE_COLUMNS-1:0] ram_read_data    // one clock after its address
);
  localparam integer A = RAM_ADDRESS_BITS;
  localparam integer INDEX_BITS = $clog2(SLICE_WORDS);
  localparam integer LAST_WORD = WORDS_PER_ROW - 1;
  localparam integer LAST_ROW = (ROWS - 1) * WORDS_PER_ROW;
  localparam [INDEX_BITS:0] ONE_WORD = 1, NO_WORDS = 0;
  localparam [3:0] MARCH = 4'd1, ADD_ROW = 4'd2, ADD_COLUMN = 4'd3;

  // Verilog-2005 has no way to fail with a message, but a missing module's name is one.
  generate
    if ((WORDS_PER_ROW & LAST_WORD) != 0) begin : bad_row
      WORDS_PER_ROW_must_be_a_power_of_two stop ();
    end
    if (WORD_BITS > 256 || SPARE_ROWS > 32 || SPARE_COLUMNS > 32 || SLICE_WORDS < 2 ||
        SLICE_WORDS > 256 || ROWS * WORDS_PER_ROW < 2 || A > 24) begin : bad_size
      a_parameter_of_fb_memory_is_out_of_range stop ();
    end
  endgenerate

  wire [16:0] register;
  wire register_write, marching, failed, test_enable, test_write;
  wire [3:0] command;
  wire [5:0] rows_used, columns_used;
  wire [15:0] operations;
  wire [31:0] entry_line, log_chunk;
  wire [A-1:0] test_address;
  wire [WORD_BITS-1:0] background, log_mask, test_write_data;
  reg [31:0] register_data;
  reg [A-1:0] first_a, first_b, line_address, cursor;
  reg [INDEX_BITS:0] words_a, words_b;
  reg [7:0] length, line_bit;
  reg adding_row, adding_column, copy;

  // A line is carried over a word at a time, each as a slice with no program.
  wire adding = adding_row || adding_column;
  wire copied = adding && !copy && !marching;
  wire at_end = adding_row ? (cursor & LAST_WORD[A-1:0]) == LAST_WORD[A-1:0]
                           : (cursor & ~LAST_WORD[A-1:0]) == LAST_ROW[A-1:0];
  wire row_asked = command == ADD_ROW && rows_used != SPARE_ROWS[5:0];
  wire column_asked = command == ADD_COLUMN && columns_used != SPARE_COLUMNS[5:0];
  wire busy = marching || adding;

  assign ready = !busy;
  assign ram_enable = busy ? test_enable : enable;
  assign ram_write = ram_enable && (busy ? test_write : write);

  fb_control #(.SLOT(SLOT), .KIND(8'd1)) control (
      .clk(clk), .rst(rst), .bus_write(bus_write), .bus_address(bus_address),
      .bus_write_data(bus_write_data), .bus_read_data(bus_read_data), .busy(busy),
      .read_data(register_data), .register(register), .write(register_write), .command(command));

  fb_wide_register #(.BITS(WORD_BITS)) background_register (
      .clk(clk), .write(register_write && register[16:3] == 14'h5), .chunk({4'd0, register[2:0]}),
      .write_data(bus_write_data), .value(background));

  fb_march #(.ADDRESS_BITS(A), .WORD_BITS(WORD_BITS), .SLICE_WORDS(SLICE_WORDS)) engine (
      .clk(clk), .rst(rst), .start(command == MARCH || copy),
      .first_a(adding ? cursor : first_a), .words_a(adding ? ONE_WORD : words_a),
      .first_b(first_b), .words_b(adding ? NO_WORDS : words_b),
      .length(adding ? 8'd0 : length), .background(background),
      .program_write(register_write && register[16:4] == 13'h4), .program_address(register[3:0]),
      .program_data(bus_write_data), .busy(marching), .operations(operations), .failed(failed),
      .log_index(register[INDEX_BITS-1:0]), .log_mask(log_mask),
      .enable(test_enable), .write(test_write), .address(test_address),
      .write_data(test_write_data), .read_data(read_data));

  fb_chunk #(.BITS(WORD_BITS)) log_reader (
      .value(log_mask), .chunk({4'd0, register[10:8]}), .read_data(log_chunk));

  fb_spares #(
      .ROWS(ROWS), .WORDS_PER_ROW(WORDS_PER_ROW), .WORD_BITS(WORD_BITS),
      .SPARE_ROWS(SPARE_ROWS), .SPARE_COLUMNS(SPARE_COLUMNS)
  ) spares (
      .clk(clk), .rst(rst), .offer_row(adding_row), .offer_column(adding_column),
      .accept(copied && at_end), .line_address(line_address), .line_bit(line_bit),
      .rows_used(rows_used), .columns_used(columns_used), .entry(register[5:0]),
      .entry_line(entry_line), .write(ram_write),
      .address(busy ? test_address : {{(A - ADDRESS_BITS) {1'b0}}, address}),
      .write_data(busy ? test_write_data : write_data), .read_data(read_data),
      .ram_address(ram_address), .ram_write_data(ram_write_data), .ram_read_data(ram_read_data));

  always @(posedge clk) begin
    copy <= row_asked || column_asked || (copied && !at_end);
    if (row_asked || column_asked) begin
      {adding_row, adding_column} <= {row_asked, column_asked};
      cursor <= line_address & (row_asked ? ~LAST_WORD[A-1:0] : LAST_WORD[A-1:0]);
    end else if (copied) begin
      if (at_end) {adding_row, adding_column} <= 2'b00;
      cursor <= adding_row ? cursor + 1'b1 : cursor + WORDS_PER_ROW[A-1:0];
    end
    if (rst) {adding_row, adding_column, copy} <= 3'b000;

    if (register_write) begin
      case (register)
        17'h20:  first_a <= bus_write_data[A-1:0];
        17'h21:  words_a <= bus_write_data[INDEX_BITS:0];
        17'h22:  first_b <= bus_write_data[A-1:0];
        17'h23:  words_b <= bus_write_data[INDEX_BITS:0];
        17'h24:  length <= bus_write_data[7:0];
        17'h25:  {line_bit, line_address} <= {bus_write_data[31:24], bus_write_data[A-1:0]};
        default: ;
      endcase
    end
  end

  always @* begin
    case (register)
      17'h10:  register_data = ROWS;
      17'h11:  register_data = WORDS_PER_ROW;
      17'h12:  register_data = WORD_BITS;
      17'h13:  register_data = SPARE_ROWS;
      17'h14:  register_data = SPARE_COLUMNS;
      17'h15:  register_data = SLICE_WORDS;
      17'h30:  register_data = {16'd0, operations};
      17'h31:  register_data = {31'd0, failed};
      17'h32:  register_data = {26'd0, rows_used};
      17'h33:  register_data = {26'd0, columns_used};
      default: register_data = 32'd0;
    endcase
    if (register[16:6] == 11'h2) register_data = entry_line;
    if (register[16:11] == 6'h1) register_data = log_chunk;
  end
endmodule
