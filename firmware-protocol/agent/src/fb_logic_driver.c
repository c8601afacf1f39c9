/* Drives fb_logic.v. */
#include "fb_driver.h"
#include "fb_frame.h"
#include "fb_values.h"

#define REGISTER_NEXT_STEERING 0x23
#define REGISTER_SEED 0x28
#define REGISTER_STEERING 0x32
#define REGISTER_SIGNATURES 0x100
#define SIGNATURE_STRIDE 0x40
#define REGISTER_PATTERNS 0x8000
#define REGISTER_TCAM 0x10000
/* A pattern, and each half of a TCAM entry, has this many registers to itself. */
#define ROW_STRIDE 0x80
#define MAX_INTERVAL_LENGTH 0xFFFFFFu

enum { COMMAND_RUN_RANDOM = 1, COMMAND_RUN_STORED, COMMAND_STEER };
enum { INPUTS, OUTPUTS, BITS, TWIN, ENTRIES, INTERVALS, PATTERNS, POLYNOMIAL = 8, REFERENCE = 10 };

bool fb_logic_is_sound(const uint32_t *shape) {
  return shape[INPUTS] >= 1 && shape[INPUTS] <= 32 * ROW_STRIDE && shape[BITS] >= 16 &&
         shape[BITS] <= 64 && shape[ENTRIES] <= (shape[TWIN] ? 256 : 0) && shape[INTERVALS] >= 1 &&
         shape[INTERVALS] <= 64 && shape[PATTERNS] <= 256;
}

static uint32_t max_intervals(const uint32_t *shape) {
  return (uint32_t)fb_least(shape[INTERVALS], FB_DATA_BYTES / fb_bytes_for(shape[BITS]));
}

static fb_bytes signature_in(const uint32_t *registers, uint8_t *room, uint32_t bits) {
  fb_bytes bytes = {room, fb_bytes_for(bits)};
  fb_put_word(room, 4, registers[0]);
  fb_put_word(room + 4, 4, registers[1]);
  return bytes;
}

static void describe(fb_job job) {
  const uint32_t *shape = job.core->shape;
  fieldbist_UnitInfo *info = fb_describe(job.call, &job.core->unit, "logic");
  fieldbist_LogicInfo *logic = &info->shape.logic;
  fb_claim(info, true, fieldbist_Capability_SIGNATURE);
  fb_claim(info, shape[TWIN] != 0, fieldbist_Capability_TWIN);
  fb_claim(info, shape[ENTRIES] > 0, fieldbist_Capability_TCAM);
  fb_claim(info, shape[PATTERNS] > 0, fieldbist_Capability_PATTERNS);
  info->which_shape = fieldbist_UnitInfo_logic_tag;
  logic->inputs = shape[INPUTS];
  logic->outputs = shape[OUTPUTS];
  logic->signature_bits = shape[BITS];
  logic->tcam_entries = shape[ENTRIES];
  logic->max_intervals = max_intervals(shape);
  logic->polynomial = signature_in(shape + POLYNOMIAL, job.call->data, shape[BITS]);
  if (shape[REFERENCE] != 0 || shape[REFERENCE + 1] != 0) {
    logic->reference_signature = signature_in(shape + REFERENCE, job.call->data + 8, shape[BITS]);
  }
}

/* Checks what both kinds of run have, and begins their reply. */
static bool begin_run(fb_job job, int32_t path, fb_bytes seed) {
  const uint32_t *shape = job.core->shape;
  fieldbist_SignatureResult *result = &job.call->reply.body.signature_result;
  bool known = path == fieldbist_Path_PATH_PRIMARY || path == fieldbist_Path_PATH_STEERED ||
               (path == fieldbist_Path_PATH_TWIN && shape[TWIN]);
  job.call->reply.which_body = fieldbist_Reply_signature_result_tag;
  result->path = path;
  result->seed = seed;
  result->signatures.data = job.call->data;
  return fb_demand(job.call, known, "no such path") &&
         fb_demand(job.call, fb_are_values(seed, 1, shape[BITS]), "the seed has the wrong width");
}

/* Puts the signatures into the reply, and adds to its count of patterns. */
static bool run(fb_job job, uint32_t command, fb_bytes seed, uint32_t intervals, uint32_t length) {
  fieldbist_SignatureResult *result = &job.call->reply.body.signature_result;
  uint32_t arguments[] = {(uint32_t)result->path, intervals, length}, applied;
  if (!fb_job_write(job, FB_REGISTER_ARGUMENTS, arguments, 3) ||
      !fb_job_write_bytes(job, REGISTER_SEED, seed.data, seed.size) || !fb_job_run(job, command) ||
      !fb_job_read(job, FB_REGISTER_RESULTS, &applied, 1) ||
      !fb_job_read_table(job, REGISTER_SIGNATURES, SIGNATURE_STRIDE, job.call->data, seed.size,
                         intervals)) {
    return false;
  }
  result->patterns += applied;
  result->signatures.size = intervals * seed.size;
  return true;
}

static void run_signature(fb_job job, const fieldbist_RunSignature *asked) {
  fb_call *call = job.call;
  uint32_t intervals = asked->intervals, length = asked->patterns_per_interval;
  if (!begin_run(job, asked->path, asked->seed) ||
      !fb_demand(call, !fb_is_zero(asked->seed.data, asked->seed.size), "the seed is zero") ||
      !fb_demand(call, intervals >= 1 && intervals <= max_intervals(job.core->shape),
                 "too few or too many intervals") ||
      !fb_demand(call, length > 0 && length % 32 == 0, "not a multiple of 32")) {
    return;
  }
  uint32_t allowed_ms = (uint32_t)fb_least(call->request.deadline_ms, FB_CORE_TIMEOUT_MS);
  if (length > MAX_INTERVAL_LENGTH || intervals * length / FB_PATTERNS_PER_MS > allowed_ms) {
    fb_refuse(call, fieldbist_Refusal_Reason_DEADLINE, "too many patterns for the time");
  } else if (fb_job_begin(job)) {
    run(job, COMMAND_RUN_RANDOM, asked->seed, intervals, length);
  }
}

static bool write_rows(fb_job job, uint32_t address, const uint8_t *rows, size_t count) {
  size_t size = fb_bytes_for(job.core->shape[INPUTS]);
  for (size_t i = 0; i < count; i++, address += ROW_STRIDE) {
    if (!fb_job_write_bytes(job, address, rows + i * size, size)) return false;
  }
  return true;
}

/* As many at a time as the core holds. Each batch starts from the signature of the one before. */
static void run_patterns(fb_job job, const fieldbist_RunPatterns *asked) {
  const uint32_t *shape = job.core->shape;
  size_t size = fb_bytes_for(shape[INPUTS]), count = asked->patterns.size / size;
  fb_bytes seed = asked->seed;
  if (!begin_run(job, asked->path, seed) ||
      !fb_demand(job.call, count > 0 && fb_are_values(asked->patterns, count, shape[INPUTS]),
                 "the patterns are malformed") ||
      !fb_job_begin(job)) {
    return;
  }
  for (size_t done = 0, batch; done < count; done += batch, seed.data = job.call->data) {
    batch = fb_least(count - done, shape[PATTERNS]);
    if (!write_rows(job, REGISTER_PATTERNS, asked->patterns.data + done * size, batch)) return;
    if (!run(job, COMMAND_RUN_STORED, seed, 1, (uint32_t)batch)) return;
  }
}

static void read_steering(fb_job job) {
  enum { MODE, USED };
  fieldbist_Steering *steering = &job.call->reply.body.steering;
  size_t size = fb_bytes_for(job.core->shape[INPUTS]);
  uint32_t state[2], crc = 0;
  if (!fb_job_read(job, REGISTER_STEERING, state, 2)) return;
  if (!fb_job_expect(job, state[USED] <= job.core->shape[ENTRIES])) return;
  for (uint32_t row = 0; row < 2 * state[USED]; row++) {
    for (size_t at = 0; at < size; at += 32) {
      uint32_t address = REGISTER_TCAM + row * ROW_STRIDE + (uint32_t)at / 4;
      size_t part = fb_least(32, size - at);
      if (!fb_job_read_bytes(job, address, job.call->work, part)) return;
      crc = fb_crc32(crc, job.call->work, part);
    }
  }
  job.call->reply.which_body = fieldbist_Reply_steering_tag;
  steering->mode = (int32_t)state[MODE];
  steering->entries = state[USED];
  steering->entries_crc = crc;
}

static bool steer(fb_job job, int32_t mode, size_t entries) {
  uint32_t arguments[] = {(uint32_t)mode, (uint32_t)entries};
  return fb_job_write(job, REGISTER_NEXT_STEERING, arguments, 2) && fb_job_run(job, COMMAND_STEER);
}

static bool are_entries(fb_bytes entries, size_t count, uint32_t inputs) {
  size_t size = fb_bytes_for(inputs);
  if (!fb_are_values(entries, 2 * count, inputs)) return false;
  for (size_t i = 0; i < entries.size; i++) {
    if (i / size % 2 == 1 && (entries.data[i] & ~entries.data[i - size])) return false;
  }
  return true;
}

static void set_steering(fb_job job, const fieldbist_SetSteering *asked) {
  const uint32_t *shape = job.core->shape;
  size_t count = asked->entries.size / (2 * fb_bytes_for(shape[INPUTS]));
  bool by_tcam = asked->mode == fieldbist_SteeringMode_STEER_TCAM;
  bool known = asked->mode == fieldbist_SteeringMode_STEER_PRIMARY || by_tcam ||
               asked->mode == fieldbist_SteeringMode_STEER_TWIN;
  uint32_t mode;
  if (!fb_demand(job.call, known, "no such mode") ||
      !fb_demand(job.call, count <= (by_tcam ? shape[ENTRIES] : 0), "the entries do not fit") ||
      !fb_demand(job.call, are_entries(asked->entries, count, shape[INPUTS]),
                 "an entry is malformed") ||
      !fb_job_begin(job) || !fb_job_read(job, REGISTER_STEERING, &mode, 1)) {
    return;
  }
  /* While entries in force are replaced, the twin does all the work. */
  if (by_tcam && mode == fieldbist_SteeringMode_STEER_TCAM &&
      !steer(job, fieldbist_SteeringMode_STEER_TWIN, 0)) {
    return;
  }
  if (write_rows(job, REGISTER_TCAM, asked->entries.data, 2 * count)) {
    steer(job, asked->mode, count);
  }
}

void fb_logic_handle(fb_job job) {
  const fieldbist_Request *request = &job.call->request;
  const uint32_t *shape = job.core->shape;
  pb_size_t body = request->which_body;
  if (body == fieldbist_Request_describe_tag) {
    describe(job);
  } else if (body == fieldbist_Request_run_signature_tag) {
    run_signature(job, &request->body.run_signature);
  } else if (body == fieldbist_Request_run_patterns_tag && shape[PATTERNS] > 0) {
    run_patterns(job, &request->body.run_patterns);
  } else if (body == fieldbist_Request_read_steering_tag && shape[TWIN]) {
    read_steering(job);
  } else if (body == fieldbist_Request_set_steering_tag && shape[TWIN]) {
    set_steering(job, &request->body.set_steering);
  } else {
    fb_not_supported(job.call);
  }
}
