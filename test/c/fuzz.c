/*
 * A libFuzzer target for the whole agent. An input's first byte says whether the rest is raw bytes
 * from the line, or request bodies, each behind its length, to be framed so that they get past the
 * CRC. It also seeds the cores, which answer anything and sometimes nothing.
 */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fb_agent.h"
#include "fb_core.h"
#include "fb_port.h"
#include "fb_ram.h"

#define WORDS 200
#define FRAMED 0x01
#define FLAKY 0x02

static uint8_t line[1 << 18];
static size_t line_length, line_at;
static bool framing, flaky, locked;
static uint32_t chance, tokens[2], now_ms;
static fb_receiver replies;

static bool answered[128];

/* Shows how far the inputs got. */
__attribute__((destructor)) static void tell_answers(void) {
  for (int body = 1; body < 128; body++) {
    if (answered[body]) printf("%d ", body);
  }
}

static uint32_t next(void) { return chance = chance * 1664525u + 1013904223u; }

int fb_port_read(void) { return line_at < line_length ? line[line_at++] : -1; }

/* All that the agent sends must be whole frames that hold replies. */
void fb_port_write(const uint8_t *bytes, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (framing) {
      if (line_length < sizeof line) line[line_length++] = bytes[i];
      continue;
    }
    fieldbist_Reply reply;
    memset(&reply, 0, sizeof reply);
    bool ends_frame = bytes[i] == 0 && replies.length > 0;
    fb_bytes message = {replies.bytes, fb_receive(&replies, bytes[i])};
    assert(!ends_frame || (message.size > 0 && fb_decode(fieldbist_Reply_fields, &reply, message) &&
                           reply.which_body != 0));
    answered[reply.which_body] = true;
  }
}

void fb_port_lock(void) { locked = true; }
void fb_port_unlock(void) { locked = false; }
uint32_t fb_port_millis(void) { return now_ms += 500; }

static uint32_t read_register(uint32_t slot, uint32_t address) {
  static const uint32_t shapes[2][12] = {{64, 8, 37, 3, 32, 64}, {13, 5, 33, 1, 20, 64, 4, 0, 0x53}};
  if (flaky && next() >> 26 == 0) return next() >> (next() >> 27);
  if (address == 0) return 0xFB150101u + slot;
  if (address == 1) return tokens[slot] | 2;
  if (address >= 0x10 && address < 0x1C) return shapes[slot][address - 0x10];
  return address < 0x80 ? next() >> 30 : next();
}

bool fb_port_read_registers(uint32_t address, uint32_t *values, size_t count) {
  assert((address + count) >> 17 == address >> 17 && address >> 17 < 2);
  for (uint32_t i = 0; i < count; i++) values[i] = read_register(address >> 17, (address + i) & 0x1FFFF);
  return !flaky || next() >> 27 != 0;
}

bool fb_port_write_registers(uint32_t address, const uint32_t *values, size_t count) {
  assert(address >> 17 < 2);
  if ((address & 0x1FFFF) == 2) tokens[address >> 17] = values[count - 1] & 0xFF00;
  return !flaky || next() >> 27 != 0;
}

/* The header goes last, where it overrides any that the body has. */
static void frame(const uint8_t *body, size_t length, uint8_t id) {
  uint8_t message[300], header[] = {0x0D, 9, 0, 0, 0, 0x10, id, 0x18, 100};
  memcpy(message, body, length);
  memcpy(message + length, header, sizeof header);
  framing = true;
  fb_send(message, length + sizeof header);
  framing = false;
}

static void fill_line(const uint8_t *data, size_t size) {
  static const uint8_t hello[] = {0x42, 0x00};
  line_length = line_at = 0;
  frame(hello, sizeof hello, 1);
  if (!(data[0] & FRAMED)) {
    for (size_t i = 1; i < size && line_length < sizeof line; i++) line[line_length++] = data[i];
    return;
  }
  for (size_t at = 1, id = 2; at < size && data[at] < size - at && id < 128; at += 1u + data[at]) {
    frame(data + at + 1, data[at], (uint8_t)id++);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size == 0) return 0;
  /* Each on the heap, so that the sanitizer guards its ends. */
  fb_agent *agent = malloc(sizeof *agent);
  uint16_t *words = malloc(WORDS * sizeof *words);
  fb_ram ram;
  fb_core memory, logic;
  fb_unit *units[] = {fb_ram_init(&ram, "ram", words, WORDS / 4, 4, 16, 256),
                      fb_core_init(&logic, "logic", 1), fb_core_init(&memory, "memory", 0)};
  fb_board board = {"fuzzed", NULL, NULL, 1, units, 3};
  for (uint32_t i = 0; i < WORDS; i++) words[i] = (uint16_t)(i * 7919);
  chance = data[0];
  flaky = data[0] & FLAKY;
  tokens[0] = tokens[1] = 0;

  fill_line(data, size);
  fb_agent_init(agent, &board);
  fb_agent_poll(agent);

  assert(!locked);
  for (uint32_t i = 0; i < WORDS; i++) assert(words[i] == (uint16_t)(i * 7919));
  free(words);
  free(agent);
  return 0;
}
