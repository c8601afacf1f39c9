// Puts spare rows and columns in place of faulty ones, within the clock of the access.
// Spare rows follow the ordinary rows, and spare column i is bit WORD_BITS + i of every word.
//
// A line is named by the address of its first word and, for a column, by its bit. While a spare
// is on offer, writes reach it and reads do not yet, so rewriting a word carries it over.
module fb_spares #(
    parameter integer ROWS = 64,
    parameter integer WORDS_PER_ROW = 8,
    parameter integer WORD_BITS = 16,
    parameter integer SPARE_ROWS = 2,
    parameter integer SPARE_COLUMNS = 2,
    parameter integer ADDRESS_BITS = $clog2((ROWS + SPARE_ROWS) * WORDS_PER_ROW)
) (
    input  wire                               clk,
    input  wire                               rst,
    input  wire                               offer_row,
    input  wire                               offer_column,
    input  wire                               accept,
    input  wire [           ADDRESS_BITS-1:0] line_address,
    input  wire [                        7:0] line_bit,
    output reg  [                        5:0] rows_used,
    output reg  [                        5:0] columns_used,
    input  wire [                        5:0] entry,           // rows from 0, and columns from 32
    output reg  [                       31:0] entry_line,
    input  wire                               write,
    input  wire [           ADDRESS_BITS-1:0] address,
    input  wire [              WORD_BITS-1:0] write_data,
    output reg  [              WORD_BITS-1:0] read_data,
    output reg  [           ADDRESS_BITS-1:0] ram_address,
    output reg  [WORD_BITS+SPARE_COLUMNS-1:0] ram_write_data,
    input  wire [WORD_BITS+SPARE_COLUMNS-1:0] ram_read_data
);
  localparam integer A = ADDRESS_BITS;
  localparam integer BIT_BITS = WORD_BITS > 1 ? $clog2(WORD_BITS) : 1;
  localparam integer LAST_WORD = WORDS_PER_ROW - 1;
  localparam [A-1:0] IN_ROW = LAST_WORD[A-1:0];

  // One entry more than there are spares, so that no vector is empty.
  reg [A*(SPARE_ROWS+1)-1:0] rows;
  reg [A*(SPARE_COLUMNS+1)-1:0] words;
  reg [BIT_BITS*(SPARE_COLUMNS+1)-1:0] bits;
  reg [A-1:0] word_read;
  integer i, r, c, e, first;

  wire [5:0] rows_reached = rows_used + {5'd0, offer_row && write};
  wire unused = &{line_bit, line_address, rows_reached, word_read, rows, words, bits, entry, first};

  always @(posedge clk) begin
    word_read <= address & IN_ROW;
    for (i = 0; i < SPARE_ROWS; i = i + 1)
      if (offer_row && rows_used == i[5:0]) rows[A*i+:A] <= line_address & ~IN_ROW;
    for (i = 0; i < SPARE_COLUMNS; i = i + 1) begin
      if (offer_column && columns_used == i[5:0]) begin
        words[A*i+:A] <= line_address & IN_ROW;
        bits[BIT_BITS*i+:BIT_BITS] <= line_bit[BIT_BITS-1:0];
      end
    end
    if (accept && offer_row) rows_used <= rows_used + 1'b1;
    if (accept && offer_column) columns_used <= columns_used + 1'b1;
    if (rst) {rows_used, columns_used, rows, words, bits} <= 0;
  end

  // Of two spares for one line, the later wins.
  always @* begin
    ram_address = address;
    for (r = 0; r < SPARE_ROWS; r = r + 1) begin
      first = (ROWS + r) * WORDS_PER_ROW;
      if (r[5:0] < rows_reached && (address & ~IN_ROW) == rows[A*r+:A])
        ram_address = first[A-1:0] | (address & IN_ROW);
    end
  end

  always @* begin
    ram_write_data[WORD_BITS-1:0] = write_data;
    for (e = 0; e < SPARE_COLUMNS; e = e + 1)
      ram_write_data[WORD_BITS+e] = write_data[bits[BIT_BITS*e+:BIT_BITS]];
  end

  always @* begin : substitute
    integer b;
    read_data = ram_read_data[WORD_BITS-1:0];
    for (c = 0; c < SPARE_COLUMNS; c = c + 1)
      for (b = 0; b < WORD_BITS; b = b + 1)
        if (c[5:0] < columns_used && word_read == words[A*c+:A] && bits[BIT_BITS*c+:BIT_BITS] == b[BIT_BITS-1:0])
          read_data[b] = ram_read_data[WORD_BITS+c];
  end

  always @* begin : read_back
    integer n;
    entry_line = 32'd0;
    for (n = 0; n < SPARE_ROWS; n = n + 1) if (entry == n[5:0]) entry_line[A-1:0] = rows[A*n+:A];
    for (n = 0; n < SPARE_COLUMNS; n = n + 1) begin
      if (entry == {1'b1, n[4:0]}) begin
        entry_line[A-1:0] = words[A*n+:A];
        entry_line[24+:BIT_BITS] = bits[BIT_BITS*n+:BIT_BITS];
      end
    end
  end
endmodule
