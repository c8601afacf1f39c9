/* The types that agent.options gives to fields of varying length. */
#ifndef FB_FIELDS_H
#define FB_FIELDS_H

#include <pb.h>

#define FB_MAX_SPARES 32

/* Bytes or text that lie elsewhere. */
typedef struct {
  const uint8_t *data;
  size_t size;
} fb_bytes;

/* In both lists, `count` is of all that came, which may be more than there is room for. */
typedef struct {
  size_t count;
  struct {
    uint32_t first, words;
  } items[2];
} fb_ranges;

typedef struct {
  size_t count;
  uint32_t items[FB_MAX_SPARES];
} fb_lines;

/* `message` must be zeroed, and is valid for as long as `bytes` are. */
bool fb_decode(const pb_msgdesc_t *fields, void *message, fb_bytes bytes);

/* At most `limit` bytes of a C string, which may be NULL. */
fb_bytes fb_text(const char *text, size_t limit);

#endif
