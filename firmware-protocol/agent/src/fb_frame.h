/* Frames: COBS and CRC-32. */
#ifndef FB_FRAME_H
#define FB_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "fb_config.h"

#define FB_CRC_BYTES 4

/* Starts zeroed. It undoes COBS as bytes come, so it holds only a message and its CRC. */
typedef struct {
  uint8_t bytes[FB_MESSAGE_BYTES + FB_CRC_BYTES];
  size_t length;
  uint8_t block_left;
  bool zero_due;
  bool overflowed;
} fb_receiver;

/* Continues a CRC-32, which starts at 0. */
uint32_t fb_crc32(uint32_t crc, const uint8_t *bytes, size_t count);

/* Returns the length of the message that this byte completes, in `bytes`, or 0. */
size_t fb_receive(fb_receiver *receiver, uint8_t byte);

/* Sends a message through the port. Its buffer must have room for the CRC behind it. */
void fb_send(uint8_t *message, size_t length);

#endif
