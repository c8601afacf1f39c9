#include "fb_frame.h"

#include "fb_port.h"
#include "fb_values.h"

#define FULL_BLOCK 255

uint32_t fb_crc32(uint32_t crc, const uint8_t *bytes, size_t count) {
  crc = ~crc;
  for (size_t i = 0; i < count; i++) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xEDB88320u : 0);
  }
  return ~crc;
}

static void store(fb_receiver *receiver, uint8_t byte) {
  if (receiver->length < sizeof receiver->bytes) {
    receiver->bytes[receiver->length++] = byte;
  } else {
    receiver->overflowed = true;
  }
}

static size_t end_frame(fb_receiver *receiver) {
  size_t length = receiver->length - FB_CRC_BYTES;
  bool whole = receiver->block_left == 0 && !receiver->overflowed &&
               receiver->length > FB_CRC_BYTES;
  receiver->length = 0;
  receiver->block_left = 0;
  receiver->zero_due = receiver->overflowed = false;
  if (!whole) return 0;
  uint32_t crc = fb_get_word(receiver->bytes + length, FB_CRC_BYTES);
  return crc == fb_crc32(0, receiver->bytes, length) ? length : 0;
}

size_t fb_receive(fb_receiver *receiver, uint8_t byte) {
  if (byte == 0) return end_frame(receiver);
  if (receiver->block_left > 0) {
    store(receiver, byte);
    receiver->block_left--;
  } else {
    /* A block's zero is stored only now, since the last block has none. */
    if (receiver->zero_due) store(receiver, 0);
    receiver->zero_due = byte != FULL_BLOCK;
    receiver->block_left = (uint8_t)(byte - 1);
  }
  return 0;
}

static void send_byte(size_t value) {
  uint8_t byte = (uint8_t)value;
  fb_port_write(&byte, 1);
}

void fb_send(uint8_t *message, size_t length) {
  fb_put_word(message + length, FB_CRC_BYTES, fb_crc32(0, message, length));
  length += FB_CRC_BYTES;
  send_byte(0);
  for (size_t at = 0;;) {
    size_t run = 0;
    while (run < FULL_BLOCK - 1 && at + run < length && message[at + run] != 0) run++;
    send_byte(run + 1);
    fb_port_write(message + at, run);
    at += run;
    if (at == length) break;
    if (run < FULL_BLOCK - 1) at++;
  }
  send_byte(0);
}
