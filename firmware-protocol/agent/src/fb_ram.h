/* A memory that the processor tests itself, keeping its contents. It has no spares. */
#ifndef FB_RAM_H
#define FB_RAM_H

#include "fb_unit.h"

typedef struct {
  fb_unit unit;
  volatile void *base;
  fieldbist_MemoryInfo shape;
} fb_ram;

/*
 * `word_bits` is 8, 16 or 32, and `base` is aligned to it. One request tests up to `slice_words`,
 * which is 2 or more. Returns NULL if any of that is not so. However long the slice, the port's
 * lock is held for no more than FB_LOCK_WORDS words at a time.
 *
 * The memory must hold neither the agent, its stack nor its code, and no cache may lie before it.
 */
fb_unit *fb_ram_init(fb_ram *ram, const char *name, volatile void *base, uint32_t rows,
                     uint32_t words_per_row, uint32_t word_bits, uint32_t slice_words);

#endif
