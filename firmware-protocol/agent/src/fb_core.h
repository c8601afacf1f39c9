/* A unit that is one of the Verilog cores. The core says which kind it is, and its shape. */
#ifndef FB_CORE_H
#define FB_CORE_H

#include "fb_unit.h"

#define FB_CORE_SLOTS 16
#define FB_SHAPE_REGISTERS 12

typedef struct {
  fb_unit unit;
  uint32_t base;
  uint32_t kind; /* 0 until the core has been found */
  uint32_t shape[FB_SHAPE_REGISTERS];
  uint8_t token;
} fb_core;

/* `slot` is the core's SLOT parameter. The core is first looked for when a host says hello. */
fb_unit *fb_core_init(fb_core *core, const char *name, uint32_t slot);

#endif
