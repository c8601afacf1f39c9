/* fb_ram on a RAM with one coupling fault, which the test puts into the agent's store. */
#include <stdio.h>
#include <string.h>

#include "fb_port.h"
#include "fb_ram.h"

#define WORDS 64

static uint16_t cells[WORDS], contents[WORDS];
static uint32_t aggressor = WORDS, victim, changed_at_unlock, most_written;
static uint64_t written;

/* A rise of the aggressor's bit 0 sets the victim's. */
void faulty_store(uint32_t address, uint32_t word) {
  if (address == aggressor && !(cells[address] & 1) && (word & 1)) cells[victim] |= 1;
  cells[address] = (uint16_t)word;
  written |= (uint64_t)1 << address;
}

/* Between two locks the application reads and changes every word. */
void fb_port_lock(void) {
  for (uint32_t i = 0; i < WORDS; i++) contents[i] = cells[i] = (uint16_t)(contents[i] * 31 + i);
  written = 0;
}

void fb_port_unlock(void) {
  uint32_t count = (uint32_t)__builtin_popcountll(written);
  if (count > most_written) most_written = count;
  if (aggressor == WORDS && memcmp(cells, contents, sizeof cells) != 0) changed_at_unlock++;
}

static uint32_t address_at(uint32_t index) { return index < 3 ? 1 + index : 20 + index - 3; }

/* Runs March C- on words 1 to 3 and from 20 on, and gives a bit for each word that failed. */
static uint64_t failures_in(fb_unit *unit, uint32_t words) {
  static uint8_t program[] = {0x0A, 0x00, 0x0B, 0x01, 0x0A, 0x04, 0x0F, 0x05, 0x0E, 0x08};
  static uint8_t background[2];
  static fb_call call;
  memset(&call, 0, sizeof call);
  call.request.which_body = fieldbist_Request_march_slice_tag;
  fieldbist_MarchSlice *slice = &call.request.body.march_slice;
  slice->program = (fb_bytes){.data = program, .size = sizeof program};
  slice->background = (fb_bytes){.data = background, .size = sizeof background};
  slice->ranges.count = words > 3 ? 2 : 1;
  slice->ranges.items[0].first = 1;
  slice->ranges.items[0].words = words > 3 ? 3 : words;
  slice->ranges.items[1].first = 20;
  slice->ranges.items[1].words = words - 3;
  unit->kind->handle(unit, &call);
  if (call.reply.which_body != fieldbist_Reply_march_result_tag) return UINT64_MAX;
  uint64_t failed = 0;
  for (uint32_t i = 0; i < words; i++) failed |= (uint64_t)(call.data[2 * i] != 0) << i;
  return failed;
}

int main(void) {
  fb_ram ram, small;
  fb_unit *unit = fb_ram_init(&ram, "ram", cells, WORDS, 1, 16, 32);
  const uint32_t lengths[] = {1, 2, 3, 4, 5, 7, 32};
  uint32_t false_alarms = 0, pairs = 0, located = 0;
  for (size_t n = 0; n < sizeof lengths / sizeof *lengths; n++) {
    aggressor = WORDS;
    if (failures_in(unit, lengths[n]) != 0) false_alarms++;
    for (uint32_t a = 0; a < lengths[n]; a++) {
      for (uint32_t v = 0; v < lengths[n]; v++) {
        if (a == v) continue;
        aggressor = address_at(a);
        victim = address_at(v);
        pairs++;
        if (failures_in(unit, lengths[n]) == (uint64_t)1 << v) located++;
      }
    }
  }
  fb_ram_init(&small, "small", cells, 16, 1, 16, 32);
  printf("{\"pairs\":%u,\"located\":%u,\"falseAlarms\":%u,\"changedAtUnlock\":%u,", pairs, located,
         false_alarms, changed_at_unlock);
  printf("\"mostWritten\":%u,\"sliceOf16Words\":%u}\n", most_written, small.shape.max_slice_words);
  return 0;
}
