#include "fb_agent.h"

#include <pb_encode.h>
#include <string.h>

#include "fb_port.h"

#define PROTOCOL_VERSION 1

void fb_agent_init(fb_agent *agent, const fb_board *board) {
  memset(agent, 0, sizeof *agent);
  agent->board = *board;
}

static bool decode_request(fb_call *call, const uint8_t *bytes, size_t length) {
  fb_bytes message = {bytes, length};
  memset(&call->request, 0, sizeof call->request);
  return fb_decode(fieldbist_Request_fields, &call->request, message);
}

/* Gives the length. `buffer` takes a whole message. */
static size_t encode_reply(fb_call *call, uint8_t *buffer) {
  pb_ostream_t stream = pb_ostream_from_buffer(buffer, FB_MESSAGE_BYTES);
  if (pb_encode(&stream, fieldbist_Reply_fields, &call->reply)) return stream.bytes_written;
  fb_refuse(call, fieldbist_Refusal_Reason_UNREACHABLE, "the unit's answer fits no message");
  return encode_reply(call, buffer);
}

static void identify(const fb_board *board, fieldbist_Reply *reply) {
  fieldbist_Identity *identity = &reply->body.identity;
  reply->which_body = fieldbist_Reply_identity_tag;
  identity->version = PROTOCOL_VERSION;
  identity->board = fb_text(board->id, FB_NAME_BYTES);
  identity->boot_count = board->boot_count;
  identity->units = board->unit_count;
  identity->max_message_bytes = FB_MESSAGE_BYTES;
  identity->max_transfer_bytes = FB_STAGING_BYTES;
  identity->firmware = fb_text(board->firmware, FB_NAME_BYTES);
  identity->image = fb_text(board->image, FB_NAME_BYTES);
}

/*
 * A unit that has restarted has lost its repairs, and what it said meanwhile means nothing. To the
 * host that is a reboot, after which it puts the repairs back.
 */
static fb_presence look_at(fb_agent *agent, fb_unit *unit) {
  fb_presence presence = unit->kind->presence ? unit->kind->presence(unit) : FB_PRESENT;
  if (presence == FB_RESTARTED) {
    agent->session = 0;
    agent->board.boot_count++;
    fb_refuse(&agent->call, fieldbist_Refusal_Reason_NO_SESSION, "a unit has restarted");
  }
  return presence;
}

static void ask_unit(fb_agent *agent, fb_unit *unit) {
  fb_call *call = &agent->call;
  unit->kind->handle(unit, call);
  if (look_at(agent, unit) == FB_AWAY) {
    fb_refuse(call, fieldbist_Refusal_Reason_UNREACHABLE, "the unit's core does not answer");
  }
}

static void execute(fb_agent *agent) {
  const fb_board *board = &agent->board;
  fb_call *call = &agent->call;
  switch (call->request.which_body) {
    case 0:
      fb_refuse(call, fieldbist_Refusal_Reason_NOT_SUPPORTED, "the request is unknown");
      break;
    case fieldbist_Request_hello_tag:
      identify(board, &call->reply);
      break;
    case fieldbist_Request_heartbeat_tag:
      for (uint32_t i = 0; i < board->unit_count; i++) {
        if (look_at(agent, board->units[i]) != FB_PRESENT) break;
      }
      break;
    default:
      if (fb_demand(call, call->request.unit < board->unit_count, "no such unit")) {
        ask_unit(agent, board->units[call->request.unit]);
      }
  }
}

static void stage(fb_agent *agent, const fieldbist_Chunk *chunk) {
  size_t offset = chunk->offset;
  if ((offset != 0 && offset != agent->staged) || chunk->data.size > FB_STAGING_BYTES - offset) {
    fb_refuse(&agent->call, fieldbist_Refusal_Reason_BAD_TRANSFER, "the chunk is out of place");
    return;
  }
  if (chunk->data.size > 0) memcpy(agent->staging + offset, chunk->data.data, chunk->data.size);
  agent->staged = offset + chunk->data.size;
}

/* Puts the staged request in the place of the one that asked for it. */
static bool unstage(fb_agent *agent) {
  fb_call *call = &agent->call;
  fieldbist_RunStaged whole = call->request.body.run_staged;
  uint32_t deadline_ms = call->request.deadline_ms;
  size_t length = agent->staged;
  agent->staged = 0;
  bool sound = whole.length == length && whole.crc == fb_crc32(0, agent->staging, length) &&
               decode_request(call, agent->staging, length);
  pb_size_t body = call->request.which_body;
  call->request.deadline_ms = deadline_ms;
  if (sound && body != fieldbist_Request_hello_tag && body != fieldbist_Request_chunk_tag &&
      body != fieldbist_Request_run_staged_tag) {
    return true;
  }
  return fb_refuse(call, fieldbist_Refusal_Reason_BAD_TRANSFER, "no whole request is staged");
}

static void carry_out(fb_agent *agent) {
  const fieldbist_Request *request = &agent->call.request;
  if (request->which_body == fieldbist_Request_chunk_tag) {
    stage(agent, &request->body.chunk);
  } else if (request->which_body != fieldbist_Request_run_staged_tag || unstage(agent)) {
    execute(agent);
  }
}

static void begin_session(fb_agent *agent, uint32_t session) {
  agent->session = session;
  agent->last_id = 0;
  agent->staged = 0;
  for (uint32_t i = 0; i < agent->board.unit_count; i++) {
    fb_unit *unit = agent->board.units[i];
    if (unit->kind->begin_session) unit->kind->begin_session(unit);
  }
}

static void answer(fb_agent *agent, size_t length) {
  fb_call *call = &agent->call;
  if (!decode_request(call, agent->receiver.bytes, length)) return;
  uint32_t session = call->request.session, id = call->request.id;
  if (session == 0 || id == 0) return;

  memset(&call->reply, 0, sizeof call->reply);
  call->reply.session = session;
  call->reply.id = id;
  call->reply.which_body = fieldbist_Reply_done_tag;
  if (session != agent->session) {
    if (call->request.which_body != fieldbist_Request_hello_tag) {
      /* Not through last_reply, which the session's own host may yet ask for again. */
      fb_refuse(call, fieldbist_Refusal_Reason_NO_SESSION, NULL);
      fb_send(agent->receiver.bytes, encode_reply(call, agent->receiver.bytes));
      return;
    }
    begin_session(agent, session);
  }
  if (id < agent->last_id) return;
  if (id > agent->last_id) {
    agent->last_id = id;
    carry_out(agent);
    agent->last_reply_length = encode_reply(call, agent->last_reply);
  }
  fb_send(agent->last_reply, agent->last_reply_length);
}

void fb_agent_poll(fb_agent *agent) {
  for (int byte; (byte = fb_port_read()) >= 0;) {
    size_t length = fb_receive(&agent->receiver, (uint8_t)byte);
    if (length > 0) answer(agent, length);
  }
}
