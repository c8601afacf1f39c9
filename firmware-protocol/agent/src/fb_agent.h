/* The board's side of the wire protocol. It uses no heap, and runs only within fb_agent_poll. */
#ifndef FB_AGENT_H
#define FB_AGENT_H

#include "fb_frame.h"
#include "fb_unit.h"

typedef struct {
  const char *id;       /* as in the board file */
  const char *firmware; /* free text; this and `image` may be NULL */
  const char *image;
  uint32_t boot_count;
  fb_unit *const *units;
  uint32_t unit_count;
} fb_board;

/* Its members are the agent's own. */
typedef struct {
  fb_board board;
  fb_receiver receiver;
  fb_call call;
  uint32_t session;
  uint32_t last_id;
  uint8_t last_reply[FB_MESSAGE_BYTES + FB_CRC_BYTES];
  size_t last_reply_length;
  uint8_t staging[FB_STAGING_BYTES + 1]; /* C has no empty array */
  size_t staged;
} fb_agent;

/* The board's strings and units must outlive the agent. */
void fb_agent_init(fb_agent *agent, const fb_board *board);

/* Takes the bytes that are waiting, and carries out and answers each request that they complete. */
void fb_agent_poll(fb_agent *agent);

#endif
