/* Values of any width as the wire has them: whole bytes, lowest first. */
#ifndef FB_VALUES_H
#define FB_VALUES_H

#include "fb_fields.h"

static inline size_t fb_bytes_for(uint32_t bits) { return (bits + 7) / 8; }

static inline size_t fb_least(size_t a, size_t b) { return a < b ? a : b; }

/* Both of these take up to four of `count` bytes. */
uint32_t fb_get_word(const uint8_t *bytes, size_t count);
void fb_put_word(uint8_t *bytes, size_t count, uint32_t word);

bool fb_is_zero(const uint8_t *bytes, size_t count);

/* Whether these are `count` values of so many bits each, with their spare bits 0. */
bool fb_are_values(fb_bytes bytes, size_t count, uint32_t bits);

#endif
