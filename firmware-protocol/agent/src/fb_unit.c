#include "fb_unit.h"

#define DETAIL_BYTES 64
#define KIND_BYTES 16

bool fb_refuse(fb_call *call, fieldbist_Refusal_Reason reason, const char *detail) {
  call->reply.which_body = fieldbist_Reply_refusal_tag;
  call->reply.body.refusal.reason = reason;
  call->reply.body.refusal.detail = fb_text(detail, DETAIL_BYTES);
  return false;
}

bool fb_demand(fb_call *call, bool condition, const char *detail) {
  return condition || fb_refuse(call, fieldbist_Refusal_Reason_BAD_ARGUMENT, detail);
}

void fb_not_supported(fb_call *call) {
  fb_refuse(call, fieldbist_Refusal_Reason_NOT_SUPPORTED, "no such request for this unit");
}

fieldbist_UnitInfo *fb_describe(fb_call *call, const fb_unit *unit, const char *kind) {
  fieldbist_UnitInfo *info = &call->reply.body.unit_info;
  call->reply.which_body = fieldbist_Reply_unit_info_tag;
  info->name = fb_text(unit->name, FB_NAME_BYTES);
  info->kind = fb_text(kind, KIND_BYTES);
  return info;
}

void fb_claim(fieldbist_UnitInfo *info, bool able, fieldbist_Capability capability) {
  if (able) info->capabilities[info->capabilities_count++] = capability;
}
