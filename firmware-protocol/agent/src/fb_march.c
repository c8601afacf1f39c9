#include "fb_march.h"

#include <string.h>

#include "fb_values.h"

#define MAX_PROGRAM_BYTES 128

void fb_march_fit(fieldbist_MemoryInfo *shape) {
  size_t fit = FB_DATA_BYTES / fb_bytes_for(shape->word_bits);
  shape->max_slice_words = (uint32_t)fb_least(shape->max_slice_words, fit);
}

void fb_march_describe(fb_call *call, const fb_unit *unit, const fieldbist_MemoryInfo *shape) {
  fieldbist_UnitInfo *info = fb_describe(call, unit, "memory");
  fb_claim(info, true, fieldbist_Capability_MARCH);
  fb_claim(info, shape->spare_rows + shape->spare_columns > 0, fieldbist_Capability_SPARES);
  info->which_shape = fieldbist_UnitInfo_memory_tag;
  info->shape.memory = *shape;
}

static bool is_program(fb_bytes program) {
  uint8_t previous = FB_MARCH_LAST;
  for (size_t i = 0; i < program.size; i++) {
    uint8_t operation = program.data[i];
    bool turns = !(previous & FB_MARCH_LAST) && ((operation ^ previous) & FB_MARCH_DESCENDING);
    if (operation > 0x0F || turns) return false;
    previous = operation;
  }
  return program.size > 0 && program.size <= MAX_PROGRAM_BYTES && (previous & FB_MARCH_LAST);
}

/* 0 if the ranges are out of place. */
static uint32_t words_in(const fb_ranges *ranges, uint32_t memory_words) {
  uint32_t words = 0, end = 0;
  if (ranges->count > 2) return 0;
  for (size_t i = 0; i < ranges->count; i++) {
    uint32_t first = ranges->items[i].first, count = ranges->items[i].words;
    if (count == 0 || first < end) return 0;
    if (first > memory_words || count > memory_words - first) return 0;
    end = first + count;
    words += count;
  }
  return words;
}

uint32_t fb_march_begin(fb_call *call, const fieldbist_MemoryInfo *shape) {
  const fieldbist_MarchSlice *slice = &call->request.body.march_slice;
  uint32_t words = words_in(&slice->ranges, shape->rows * shape->words_per_row);
  bool sound = fb_demand(call, words > 0, "a range is out of place") &&
               fb_demand(call, words <= shape->max_slice_words, "the slice is too long") &&
               fb_demand(call, is_program(slice->program), "the program is malformed") &&
               fb_demand(call, fb_are_values(slice->background, 1, shape->word_bits),
                         "the background has the wrong width");
  memset(call->data, 0, sizeof call->data);
  return sound ? words : 0;
}

void fb_march_end(fb_call *call, const fieldbist_MemoryInfo *shape, uint32_t words,
                  uint32_t operations) {
  fieldbist_MarchResult *result = &call->reply.body.march_result;
  size_t size = fb_bytes_for(shape->word_bits);
  call->reply.which_body = fieldbist_Reply_march_result_tag;
  result->operations = operations;
  result->word_bits = shape->word_bits;
  result->has_failed_words = true;
  for (uint32_t i = 0; i < words; i++) {
    if (!fb_is_zero(call->data + i * size, size)) result->failed_words++;
  }
  result->failures.data = call->data;
  result->failures.size = result->failed_words > 0 ? words * size : 0;
}
