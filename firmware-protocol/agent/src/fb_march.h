/* What every memory has in common, whether software or a core tests it. */
#ifndef FB_MARCH_H
#define FB_MARCH_H

#include "fb_unit.h"

/* The bits of a program's byte. */
#define FB_MARCH_COMPLEMENT 0x01
#define FB_MARCH_WRITE 0x02
#define FB_MARCH_DESCENDING 0x04
#define FB_MARCH_LAST 0x08

/* Lowers max_slice_words until the masks of a whole slice fit in a reply. */
void fb_march_fit(fieldbist_MemoryInfo *shape);

void fb_march_describe(fb_call *call, const fb_unit *unit, const fieldbist_MemoryInfo *shape);

/* Checks a march_slice, and zeroes its masks in call->data. Gives its words, or 0 if refused. */
uint32_t fb_march_begin(fb_call *call, const fieldbist_MemoryInfo *shape);

/* Makes the reply from those masks. */
void fb_march_end(fb_call *call, const fieldbist_MemoryInfo *shape, uint32_t words,
                  uint32_t operations);

#endif
