/* Drives fb_memory.v. */
#include "fb_driver.h"
#include "fb_march.h"
#include "fb_values.h"

#define REGISTER_LINE 0x25
#define REGISTER_BACKGROUND 0x28
#define REGISTER_SPARES_USED 0x32
#define REGISTER_PROGRAM 0x40
#define REGISTER_SPARE_ROWS 0x80
#define REGISTER_SPARE_COLUMNS 0xA0
#define REGISTER_LOG 0x800
#define LOG_STRIDE 0x100
#define LINE_BIT_SHIFT 24
#define MAX_WORDS (UINT32_C(1) << LINE_BIT_SHIFT)

enum { COMMAND_MARCH = 1, COMMAND_ADD_ROW, COMMAND_ADD_COLUMN };

static fieldbist_MemoryInfo shape_in(const uint32_t *registers) {
  fieldbist_MemoryInfo shape = {registers[0], registers[1], registers[2],
                                registers[3], registers[4], registers[5]};
  return shape;
}

bool fb_memory_is_sound(const uint32_t *registers) {
  fieldbist_MemoryInfo shape = shape_in(registers);
  return shape.rows >= 1 && shape.words_per_row >= 1 &&
         shape.rows <= MAX_WORDS / shape.words_per_row && shape.word_bits >= 1 &&
         shape.word_bits <= 256 && shape.spare_rows <= FB_MAX_SPARES &&
         shape.spare_columns <= FB_MAX_SPARES && shape.max_slice_words >= 2 &&
         shape.max_slice_words <= 256;
}

static bool load_slice(fb_job job, const fieldbist_MarchSlice *slice) {
  const fb_ranges *ranges = &slice->ranges;
  const fb_bytes *program = &slice->program;
  uint32_t arguments[] = {ranges->items[0].first, ranges->items[0].words, ranges->items[1].first,
                          ranges->items[1].words, (uint32_t)program->size};
  uint8_t *packed = job.call->work;
  for (size_t i = 0; i < program->size; i++) {
    packed[i / 2] = (uint8_t)(i % 2 ? packed[i / 2] | program->data[i] << 4 : program->data[i]);
  }
  return fb_job_begin(job) && fb_job_write(job, FB_REGISTER_ARGUMENTS, arguments, 5) &&
         fb_job_write_bytes(job, REGISTER_BACKGROUND, slice->background.data,
                            slice->background.size) &&
         fb_job_write_bytes(job, REGISTER_PROGRAM, packed, (program->size + 1) / 2);
}

static void march(fb_job job, const fieldbist_MemoryInfo *shape) {
  enum { OPERATIONS, FAILED };
  uint32_t words = fb_march_begin(job.call, shape), results[2];
  size_t size = fb_bytes_for(shape->word_bits);
  uint8_t *masks = job.call->data;
  if (words == 0 || !load_slice(job, &job.call->request.body.march_slice)) return;
  if (!fb_job_run(job, COMMAND_MARCH) || !fb_job_read(job, FB_REGISTER_RESULTS, results, 2)) return;
  if (results[FAILED] && !fb_job_read_table(job, REGISTER_LOG, LOG_STRIDE, masks, size, words)) {
    return;
  }
  /* A failure that the log has lost must not go out as a pass. */
  if (!fb_job_expect(job, !results[FAILED] || !fb_is_zero(masks, words * size))) return;
  fb_march_end(job.call, shape, words, results[OPERATIONS]);
}

static bool read_spares(fb_job job, const fieldbist_MemoryInfo *shape, fieldbist_Spares *spares) {
  fb_lines *rows = &spares->rows, *columns = &spares->columns;
  uint32_t used[2];
  if (!fb_job_begin(job) || !fb_job_read(job, REGISTER_SPARES_USED, used, 2)) return false;
  if (!fb_job_expect(job, used[0] <= shape->spare_rows && used[1] <= shape->spare_columns) ||
      !fb_job_read(job, REGISTER_SPARE_ROWS, rows->items, used[0]) ||
      !fb_job_read(job, REGISTER_SPARE_COLUMNS, columns->items, used[1])) {
    return false;
  }
  rows->count = used[0];
  columns->count = used[1];
  for (size_t i = 0; i < rows->count; i++) rows->items[i] /= shape->words_per_row;
  for (size_t i = 0; i < columns->count; i++) {
    uint32_t line = columns->items[i];
    columns->items[i] = line % MAX_WORDS * shape->word_bits + (line >> LINE_BIT_SHIFT);
  }
  return true;
}

static bool continues(const fb_lines *wanted, const fb_lines *used, uint32_t spares,
                      uint32_t lines) {
  if (wanted->count > spares || wanted->count < used->count) return false;
  for (size_t i = 0; i < wanted->count; i++) {
    if (wanted->items[i] >= lines) return false;
    if (i < used->count && wanted->items[i] != used->items[i]) return false;
  }
  return true;
}

static bool add_spare(fb_job job, uint32_t command, uint32_t line) {
  return fb_job_write(job, REGISTER_LINE, &line, 1) && fb_job_run(job, command);
}

static void set_spares(fb_job job, const fieldbist_MemoryInfo *shape) {
  const fieldbist_Spares *wanted = &job.call->request.body.set_spares;
  /* The reply is `done`, which leaves its body free. */
  fieldbist_Spares *used = &job.call->reply.body.spares;
  uint32_t bits = shape->word_bits;
  if (!read_spares(job, shape, used)) return;
  bool fits = continues(&wanted->rows, &used->rows, shape->spare_rows, shape->rows) &&
              continues(&wanted->columns, &used->columns, shape->spare_columns,
                        shape->words_per_row * bits);
  if (!fb_demand(job.call, fits, "the lists must fit, and begin with the spares in use")) return;
  for (size_t i = used->rows.count; i < wanted->rows.count; i++) {
    if (!add_spare(job, COMMAND_ADD_ROW, wanted->rows.items[i] * shape->words_per_row)) return;
  }
  for (size_t i = used->columns.count; i < wanted->columns.count; i++) {
    uint32_t column = wanted->columns.items[i];
    if (!add_spare(job, COMMAND_ADD_COLUMN, column / bits | column % bits << LINE_BIT_SHIFT)) return;
  }
}

void fb_memory_handle(fb_job job) {
  fieldbist_MemoryInfo shape = shape_in(job.core->shape);
  fb_call *call = job.call;
  pb_size_t body = call->request.which_body;
  bool has_spares = shape.spare_rows + shape.spare_columns > 0;
  fb_march_fit(&shape);
  if (body == fieldbist_Request_describe_tag) {
    fb_march_describe(call, &job.core->unit, &shape);
  } else if (body == fieldbist_Request_march_slice_tag) {
    march(job, &shape);
  } else if (body == fieldbist_Request_read_spares_tag && has_spares) {
    call->reply.which_body = fieldbist_Reply_spares_tag;
    read_spares(job, &shape, &call->reply.body.spares);
  } else if (body == fieldbist_Request_set_spares_tag && has_spares) {
    set_spares(job, &shape);
  } else {
    fb_not_supported(call);
  }
}
