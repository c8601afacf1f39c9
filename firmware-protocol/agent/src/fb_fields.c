#include "fb_fields.h"

#include <pb_decode.h>
#include <pb_encode.h>

#include "fieldbist.pb.h"

static fb_bytes decoding;

bool fb_decode(const pb_msgdesc_t *fields, void *message, fb_bytes bytes) {
  pb_istream_t stream = pb_istream_from_buffer(bytes.data, bytes.size);
  decoding = bytes;
  return pb_decode(&stream, fields, message);
}

fb_bytes fb_text(const char *text, size_t limit) {
  fb_bytes bytes = {(const uint8_t *)text, 0};
  while (text && bytes.size < limit && text[bytes.size]) bytes.size++;
  return bytes;
}

static bool read_bytes(pb_istream_t *stream, fb_bytes *bytes) {
  /* A field that came as a number is in a copy on nanopb's stack, which must not be kept. */
  if ((uintptr_t)stream->state - (uintptr_t)decoding.data > decoding.size) return false;
  bytes->data = stream->state;
  bytes->size = stream->bytes_left;
  return pb_read(stream, NULL, bytes->size);
}

static bool read_range(pb_istream_t *stream, fb_ranges *ranges) {
  fieldbist_AddressRange range = fieldbist_AddressRange_init_zero;
  if (!pb_decode(stream, fieldbist_AddressRange_fields, &range)) return false;
  if (ranges->count < 2) {
    ranges->items[ranges->count].first = range.first;
    ranges->items[ranges->count].words = range.words;
  }
  ranges->count++;
  return true;
}

static bool read_lines(pb_istream_t *stream, fb_lines *lines) {
  while (stream->bytes_left > 0) {
    uint32_t line;
    if (!pb_decode_varint32(stream, &line)) return false;
    if (lines->count < FB_MAX_SPARES) lines->items[lines->count] = line;
    lines->count++;
  }
  return true;
}

static bool write_varints(pb_ostream_t *stream, const fb_lines *lines) {
  for (size_t i = 0; i < lines->count; i++) {
    if (!pb_encode_varint(stream, lines->items[i])) return false;
  }
  return true;
}

static bool write_lines(pb_ostream_t *stream, uint32_t tag, const fb_lines *lines) {
  pb_ostream_t sizing = PB_OSTREAM_SIZING;
  if (lines->count == 0) return true;
  return lines->count <= FB_MAX_SPARES && write_varints(&sizing, lines) &&
         pb_encode_tag(stream, PB_WT_STRING, tag) &&
         pb_encode_varint(stream, (uint32_t)sizing.bytes_written) && write_varints(stream, lines);
}

static bool write_bytes(pb_ostream_t *stream, uint32_t tag, const fb_bytes *bytes) {
  return bytes->size == 0 || (pb_encode_tag(stream, PB_WT_STRING, tag) &&
                              pb_encode_string(stream, bytes->data, bytes->size));
}

bool fb_field_callback(pb_istream_t *in, pb_ostream_t *out, const pb_field_t *field) {
  if (field->descriptor == fieldbist_Spares_fields) {
    return in ? read_lines(in, field->pData) : write_lines(out, field->tag, field->pData);
  }
  if (field->descriptor == fieldbist_MarchSlice_fields &&
      field->tag == fieldbist_MarchSlice_ranges_tag) {
    return in && read_range(in, field->pData);
  }
  return in ? read_bytes(in, field->pData) : write_bytes(out, field->tag, field->pData);
}
