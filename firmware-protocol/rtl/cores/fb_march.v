// Saves a slice, runs a March program on it at one operation a clock, and writes it back.
// The log has a mask for each word of the slice, with a 1 for every bit that was read wrong.
//
// An operation is chosen in stage 0, finds its address in 1, reaches the memory in 2, is compared
// in 3 and is logged in 4. A name's last digit is its stage.
module fb_march #(
    parameter integer ADDRESS_BITS = 9,
    parameter integer WORD_BITS = 16,
    parameter integer SLICE_WORDS = 64,
    parameter integer INDEX_BITS = $clog2(SLICE_WORDS)
) (
    input  wire                    clk,
    input  wire                    rst,
    // All of these stand still from `start` until `busy` falls.
    input  wire                    start,
    input  wire [ADDRESS_BITS-1:0] first_a,
    input  wire [    INDEX_BITS:0] words_a,
    input  wire [ADDRESS_BITS-1:0] first_b,
    input  wire [    INDEX_BITS:0] words_b,
    input  wire [             7:0] length,          // with 0, the slice is only read and rewritten
    input  wire [   WORD_BITS-1:0] background,
    input  wire                    program_write,
    input  wire [             3:0] program_address,
    input  wire [            31:0] program_data,    // eight operations, lowest first
    output wire                    busy,
    output reg  [            15:0] operations,
    output reg                     failed,
    input  wire [  INDEX_BITS-1:0] log_index,
    output wire [   WORD_BITS-1:0] log_mask,
    output reg                     enable,
    output reg                     write,
    output reg  [ADDRESS_BITS-1:0] address,
    output wire [   WORD_BITS-1:0] write_data,
    input  wire [   WORD_BITS-1:0] read_data
);
  localparam [2:0] IDLE = 3'd0, SAVE = 3'd1, PAUSE = 3'd2, TEST = 3'd3, RESTORE = 3'd4;
  localparam integer SUM_BITS = ADDRESS_BITS + INDEX_BITS + 1;

  reg [2:0] phase, phase1, phase2, phase3, phase4;
  reg [INDEX_BITS-1:0] step, final_step, index1, index2, index3, index4;
  reg [6:0] pc, element_pc;
  reg write1, write3, invert1, invert2, invert3, follows4;
  reg [WORD_BITS-1:0] wrong4, mask5;
  wire [31:0] eight_operations;
  wire [WORD_BITS-1:0] saved2;

  // Stage 0
  wire [3:0] operation = eight_operations[4*pc[2:0]+:4];
  wire last_step = step == final_step;
  wire last_operation = {1'b0, pc} + 8'd1 == length || &pc;
  wire leaves_word = phase != TEST || operation[3] || last_operation;
  wire [6:0] next_pc = phase != TEST ? 7'd0 : leaves_word && !last_step ? element_pc : pc + 1'b1;
  wire issuing = phase != IDLE && phase != PAUSE;
  wire draining = {phase1, phase2, phase3, phase4} != {4{IDLE}};

  assign busy = phase != IDLE || draining;

  fb_ram #(.WORDS(16), .BITS(32)) program_store (
      .clk(clk), .write(program_write), .write_address(program_address), .write_data(program_data),
      .read_address(next_pc[6:3]), .read_data(eight_operations));

  always @(posedge clk) begin
    pc <= next_pc;
    if (phase != TEST || (leaves_word && last_step)) element_pc <= next_pc;
    if (!issuing) step <= 0;
    else if (leaves_word) step <= last_step ? {INDEX_BITS{1'b0}} : step + 1'b1;
    final_step <= words_a[INDEX_BITS-1:0] + words_b[INDEX_BITS-1:0] - 1'b1;
    case (phase)
      IDLE: if (start) phase <= SAVE;
      SAVE: if (last_step) phase <= PAUSE;
      // The last word must be in the buffer before it can be asked for again.
      PAUSE: if (!draining) phase <= length == 0 ? RESTORE : TEST;
      TEST: if (last_step && last_operation) phase <= RESTORE;
      default: if (last_step) phase <= IDLE;
    endcase
    if (rst) phase <= IDLE;
  end

  // Stages 1 and 2
  wire in_a = {1'b0, index1} < words_a;
  wire [INDEX_BITS:0] offset = {1'b0, index1} - (in_a ? {(INDEX_BITS + 1) {1'b0}} : words_a);
  wire [SUM_BITS-1:0] sum = {{(INDEX_BITS + 1) {1'b0}}, in_a ? first_a : first_b} + {{ADDRESS_BITS{1'b0}}, offset};
  wire unused = &{sum[SUM_BITS-1:ADDRESS_BITS], words_b[INDEX_BITS]};

  assign write_data = phase2 == RESTORE ? saved2 : background ^ {WORD_BITS{invert2}};

  fb_ram #(.WORDS(SLICE_WORDS), .BITS(WORD_BITS)) contents (
      .clk(clk), .write(phase3 == SAVE), .write_address(index3), .write_data(read_data),
      .read_address(index1), .read_data(saved2));

  // Stage 4. The log is read a clock before it is written, so it misses the operation just ahead.
  wire [WORD_BITS-1:0] mask4 = phase4 == SAVE ? {WORD_BITS{1'b0}} : wrong4 | (follows4 ? mask5 : log_mask);

  fb_ram #(.WORDS(SLICE_WORDS), .BITS(WORD_BITS)) failures (
      .clk(clk), .write(phase4 == SAVE || phase4 == TEST), .write_address(index4), .write_data(mask4),
      .read_address(busy ? index3 : log_index), .read_data(log_mask));

  always @(posedge clk) begin
    {phase1, phase2, phase3, phase4} <= rst ? {4{IDLE}} : {issuing ? phase : IDLE, phase1, phase2, phase3};
    index1 <= phase == TEST && operation[2] ? final_step - step : step;
    {index2, index3, index4} <= {index1, index2, index3};
    {invert1, invert2, invert3} <= {operation[0], invert1, invert2};
    write1 <= phase == RESTORE || (phase == TEST && operation[1]);
    {write, write3} <= {write1, write};
    enable <= phase1 != IDLE && !rst;
    address <= sum[ADDRESS_BITS-1:0];
    wrong4 <= phase3 == TEST && !write3 ? read_data ^ background ^ {WORD_BITS{invert3}} : {WORD_BITS{1'b0}};
    follows4 <= phase4 == TEST && index4 == index3;
    mask5 <= mask4;

    if (start || rst) {operations, failed} <= 17'd0;
    else if (phase4 == TEST) {operations, failed} <= {operations + 1'b1, failed || wrong4 != 0};
  end
endmodule
