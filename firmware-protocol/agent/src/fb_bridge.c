/* Register access through fb_uart_bridge.v. Every access may be repeated, so a damaged one is. */
#include "fb_port.h"
#include "fb_values.h"

#define REQUEST_BYTES 10
#define REPLY_BYTES 6
#define FIRST_BYTE 0x80
#define ADDRESS_BITS 21
/* Requests go out back to back: a reply is the shorter, so the bridge keeps up. */
#define BATCH 8
#define ATTEMPTS 4

static uint16_t crc16(uint16_t crc, uint32_t value, int bits) {
  while (bits-- > 0) {
    bool feedback = (uint32_t)(crc >> 15) != (value >> bits & 1);
    crc = (uint16_t)(crc << 1 ^ (feedback ? 0x1021 : 0));
  }
  return crc;
}

/* Appends to a zeroed request, seven bits to a byte, highest first. */
static void put_bits(uint8_t *request, int at, uint32_t value, int bits) {
  for (; bits-- > 0; at++) request[at / 7] |= (uint8_t)((value >> bits & 1) << (6 - at % 7));
}

/* Returns its CRC, from which the reply's goes on. */
static uint16_t make_request(uint8_t *request, bool write, uint32_t address, uint32_t data) {
  uint32_t head = (uint32_t)write << ADDRESS_BITS | address;
  uint16_t crc = crc16(crc16(0xFFFF, head, 1 + ADDRESS_BITS), data, 32);
  for (int i = 0; i < REQUEST_BYTES; i++) request[i] = i == 0 ? FIRST_BYTE : 0;
  put_bits(request, 0, head, 1 + ADDRESS_BITS);
  put_bits(request, 1 + ADDRESS_BITS, data, 32);
  put_bits(request, 1 + ADDRESS_BITS + 32, crc, 16);
  return crc;
}

static bool take_reply(const uint8_t *reply, uint16_t crc, uint32_t *value) {
  for (int i = 0; i < REPLY_BYTES; i++) crc = crc16(crc, reply[i], 8);
  for (int i = 0; value && i < 4; i++) *value = (i > 0 ? *value << 8 : 0) | reply[i];
  return crc == 0;
}

/* Either `written` or `read` is NULL. */
static bool access_batch(uint32_t address, const uint32_t *written, uint32_t *read, size_t count) {
  uint8_t requests[BATCH * REQUEST_BYTES], replies[BATCH * REPLY_BYTES];
  uint16_t crcs[BATCH];
  for (size_t i = 0; i < count; i++) {
    crcs[i] = make_request(requests + i * REQUEST_BYTES, written != NULL, address + (uint32_t)i,
                           written ? written[i] : 0);
  }
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    size_t due = count * REPLY_BYTES, good = 0;
    if (fb_port_exchange(requests, count * REQUEST_BYTES, replies, due) < due) continue;
    while (good < count &&
           take_reply(replies + good * REPLY_BYTES, crcs[good], read ? read + good : NULL)) {
      good++;
    }
    if (good == count) return true;
    /* These may have been late replies to an earlier try, with the right ones still to come. */
    fb_port_exchange(requests, 0, replies, sizeof replies);
  }
  return false;
}

static bool access(uint32_t address, const uint32_t *written, uint32_t *read, size_t count) {
  for (size_t at = 0; at < count; at += BATCH) {
    if (!access_batch(address + (uint32_t)at, written ? written + at : NULL,
                      read ? read + at : NULL, fb_least(BATCH, count - at))) {
      return false;
    }
  }
  return true;
}

bool fb_port_read_registers(uint32_t address, uint32_t *values, size_t count) {
  return access(address, NULL, values, count);
}

bool fb_port_write_registers(uint32_t address, const uint32_t *values, size_t count) {
  return access(address, values, NULL, count);
}
