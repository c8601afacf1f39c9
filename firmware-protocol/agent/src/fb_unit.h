/* What the agent needs of a unit. fb_ram and fb_core are two kinds; a board may add its own. */
#ifndef FB_UNIT_H
#define FB_UNIT_H

#include "fb_config.h"
#include "fieldbist.pb.h"

#define FB_NAME_BYTES 32

/* One request and its reply. Both buffers are the unit's until the reply has been encoded. */
typedef struct {
  fieldbist_Request request;
  fieldbist_Reply reply;
  uint8_t data[FB_DATA_BYTES]; /* for the reply's fields of bytes */
  uint8_t work[FB_DATA_BYTES];
} fb_call;

typedef enum {
  FB_PRESENT,
  FB_AWAY,     /* it does not answer */
  FB_RESTARTED /* it has lost its repairs since the session began */
} fb_presence;

typedef struct fb_unit fb_unit;

typedef struct {
  /* Answers `describe` and the kind's own requests. It finds the reply set to `done`. */
  void (*handle)(fb_unit *unit, fb_call *call);
  /* These two may be NULL. They are for hardware that can restart while the agent does not. */
  void (*begin_session)(fb_unit *unit);
  fb_presence (*presence)(fb_unit *unit);
} fb_unit_kind;

/* The first member of a unit's own struct. */
struct fb_unit {
  const fb_unit_kind *kind;
  const char *name;
};

/* Makes the reply a refusal. It returns false, so that a check can end with it. */
bool fb_refuse(fb_call *call, fieldbist_Refusal_Reason reason, const char *detail);

/* Returns the condition, and refuses with BAD_ARGUMENT if it is false. */
bool fb_demand(fb_call *call, bool condition, const char *detail);

void fb_not_supported(fb_call *call);

/* Makes the reply a unit_info, to which the unit adds its shape and capabilities. */
fieldbist_UnitInfo *fb_describe(fb_call *call, const fb_unit *unit, const char *kind);
void fb_claim(fieldbist_UnitInfo *info, bool able, fieldbist_Capability capability);

#endif
