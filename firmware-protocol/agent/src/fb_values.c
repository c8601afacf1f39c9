#include "fb_values.h"

uint32_t fb_get_word(const uint8_t *bytes, size_t count) {
  uint32_t word = 0;
  for (size_t i = 0; i < count && i < 4; i++) word |= (uint32_t)bytes[i] << (8 * i);
  return word;
}

void fb_put_word(uint8_t *bytes, size_t count, uint32_t word) {
  for (size_t i = 0; i < count && i < 4; i++) bytes[i] = (uint8_t)(word >> (8 * i));
}

bool fb_is_zero(const uint8_t *bytes, size_t count) {
  while (count > 0 && bytes[count - 1] == 0) count--;
  return count == 0;
}

bool fb_are_values(fb_bytes bytes, size_t count, uint32_t bits) {
  size_t size = fb_bytes_for(bits);
  if (bytes.size != count * size) return false;
  for (size_t end = size; bits % 8 != 0 && end <= bytes.size; end += size) {
    if (bytes.data[end - 1] >> (bits % 8) != 0) return false;
  }
  return true;
}
