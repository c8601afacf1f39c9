/* Puts standard input through one part of the agent: frame, unframe, Request or Reply. */
#include <pb_encode.h>
#include <stdio.h>
#include <string.h>

#include "fb_agent.h"
#include "fb_port.h"

static uint8_t in[4096], out[FB_MESSAGE_BYTES];
static fb_receiver receiver;
static fb_call call;

void fb_port_write(const uint8_t *bytes, size_t count) { fwrite(bytes, 1, count, stdout); }

static int round_trip(const pb_msgdesc_t *fields, void *message, fb_bytes bytes) {
  pb_ostream_t stream = pb_ostream_from_buffer(out, sizeof out);
  if (!fb_decode(fields, message, bytes) || !pb_encode(&stream, fields, message)) return 1;
  fb_port_write(out, stream.bytes_written);
  return 0;
}

int main(int count, char **words) {
  const char *part = words[count - 1];
  fb_bytes bytes = {in, fread(in, 1, sizeof in - FB_CRC_BYTES, stdin)};
  if (strcmp(part, "Request") == 0) return round_trip(fieldbist_Request_fields, &call.request, bytes);
  if (strcmp(part, "Reply") == 0) return round_trip(fieldbist_Reply_fields, &call.reply, bytes);
  if (strcmp(part, "frame") == 0) {
    fb_send(in, bytes.size);
    return 0;
  }
  for (size_t i = 0; i < bytes.size; i++) fb_port_write(receiver.bytes, fb_receive(&receiver, in[i]));
  return 0;
}
