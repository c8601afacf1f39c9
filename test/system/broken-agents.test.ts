import { beforeAll, expect, test } from "@jest/globals";
import {
  buildAgent,
  buildFaultyExample,
  conform,
  coresOn,
  EXAMPLE_UNITS,
  startAgent,
  startBench,
} from "../support/board-side.js";

const RAM = { ram0: { kind: "memory", rows: 64, wordsPerRow: 8, wordBits: 16 } };
// A change may leave a variable unused.
const ARGS = ["CFLAGS=-O0 -Wno-error", "POSIX_SIZES="];

async function failuresOf(change, units, agentArgs, ...flags) {
  const built = await buildAgent({ changes: [change], args: ARGS });
  const { link } = await startAgent(built, "--id", "b", ...agentArgs);
  const { status, problems } = await conform(units, { link }, "--disturb", ...flags);
  return { status, problems };
}

const breaking = (rules) => ({
  status: 1,
  problems: rules.map((rule) => expect.stringMatching(rule)),
});

test.each([
  [
    "checks half of the CRC",
    [
      "fb_frame.c",
      "return crc == fb_crc32(0, receiver->bytes, length)",
      "return (uint16_t)crc == (uint16_t)fb_crc32(0, receiver->bytes, length)",
    ],
    [/^frames.crc: .*bit 31/],
  ],
  [
    "cuts a long frame short",
    ["fb_frame.c", "receiver->overflowed = true;", ""],
    [/^frames.oversized/],
  ],
  [
    "takes a block that runs past its frame",
    ["fb_frame.c", "receiver->block_left == 0 && ", ""],
    [/^frames.cobs/],
  ],
  [
    "adds a zero after a full block",
    ["fb_frame.c", "byte != FULL_BLOCK", "true"],
    [/^frames.full-block: No answer/],
  ],
  [
    "sends no leading zero",
    ["fb_frame.c", "  send_byte(0);\n  for", "  for"],
    [/^frames.replies: .*leading zero/],
  ],
  [
    "has another CRC",
    ["fb_frame.c", "0xEDB88320u", "0x82F63B78u"],
    [/^handshake.hello: Nothing came/],
  ],
  [
    "overstates its buffer",
    [
      "fb_agent.c",
      "max_transfer_bytes = FB_STAGING_BYTES",
      "max_transfer_bytes = FB_STAGING_BYTES + 1",
    ],
    [/^staging.size/],
  ],
  [
    "carries a retry out again",
    ["fb_agent.c", "if (id > agent->last_id)", "if (id >= agent->last_id)"],
    [/^sessions.repeat/, /^staging.retry/],
  ],
  [
    "answers an old id",
    ["fb_agent.c", "if (id < agent->last_id) return;", ""],
    [/^sessions.old-id/],
  ],
  [
    "compares ids as signed",
    ["fb_agent.c", "if (id > agent->last_id)", "if ((int32_t)id > (int32_t)agent->last_id)"],
    [/^sessions.id-range/],
  ],
  [
    "lets a stranger overwrite the last reply",
    [
      "fb_agent.c",
      "fb_send(agent->receiver.bytes, encode_reply(call, agent->receiver.bytes));",
      "fb_send(agent->last_reply, agent->last_reply_length = encode_reply(call, agent->last_reply));",
    ],
    [/^sessions.stranger/],
  ],
  [
    "keeps its buffer into a new session",
    ["fb_agent.c", "agent->last_id = 0;\n  agent->staged = 0;", "agent->last_id = 0;"],
    [/^staging.emptied/],
  ],
  [
    "ignores a staged request's CRC",
    ["fb_agent.c", "whole.crc == fb_crc32(0, agent->staging, length) &&", ""],
    [/^staging.check: A wrong CRC/],
  ],
  [
    "counts a boot at each hello",
    [
      "fb_agent.c",
      "agent->session = session;",
      "agent->session = session; agent->board.boot_count++;",
    ],
    [/^handshake.boot-count/],
  ],
  [
    "takes a unit's number as a byte",
    [
      "fb_agent.c",
      "  switch (call->request.which_body) {",
      "  call->request.unit &= 0xFF; switch (call->request.which_body) {",
    ],
    [/^requests.no-such-unit: Unit 256/],
  ],
  [
    "forgets to restore the last word",
    [
      "fb_ram.c",
      "for (uint32_t i = 0; i < words; i++) {\n    store",
      "for (uint32_t i = 0; i + 1 < words; i++) {\n    store",
    ],
    [/^memory.contents: .*last pattern/],
  ],
  [
    "clears what it has tested",
    ["fb_ram.c", "word_at[i].saved);", "0);"],
    [/^memory.contents: .*all the same/],
  ],
  [
    "compares half of each word",
    [
      "fb_ram.c",
      "wrong |= load(ram, address) ^ word;",
      "wrong |= (load(ram, address) ^ word) & 0xFF;",
    ],
    [/^memory.detects: .*is 0xff, not 0xffff/, /^memory.background/, /^memory.second/],
  ],
  [
    "keeps only the last read's failures",
    ["fb_ram.c", "target->wrong |=", "target->wrong ="],
    [/^memory.detects/, /^memory.second/],
  ],
  [
    "ignores the background",
    ["fb_ram.c", "fb_get_word(slice->background.data, size);", "0;"],
    [/^memory.background/],
  ],
  [
    "leaves out a failed_words of 0",
    [
      "fb_march.c",
      "result->failures.data = call->data;",
      "result->failures.data = call->data; result->has_failed_words = result->failed_words > 0;",
    ],
    [/^memory.passes: failed_words is missing/],
  ],
  [
    "takes ranges that overlap",
    ["fb_march.c", " || first < end", ""],
    [/^memory.arguments: An overlap/],
  ],
])("an agent that %s is told so", async (_, change, rules) => {
  expect(await failuresOf(change, RAM, ["--ram", "ram0"])).toEqual(breaking(rules));
});

let example;
beforeAll(async () => (example = await buildFaultyExample()));

test.each([
  [
    "drops the seed's top byte",
    [
      "fb_logic_driver.c",
      "REGISTER_SEED, seed.data, seed.size)",
      "REGISTER_SEED, seed.data, seed.size - 1)",
    ],
    "logic",
    [/^logic.signature/, /^logic.intervals/, /^logic.top-up/],
  ],
  [
    "reads only the first interval",
    ["fb_logic_driver.c", "   intervals)) {", "1)) {"],
    "logic",
    [/^logic.intervals: Signature 1 /],
  ],
  [
    "restarts the MISR within top-up patterns",
    ["fb_logic_driver.c", ", seed.data = job.call->data)", ")"],
    "logic",
    [/^logic.top-up/],
  ],
  [
    "writes the TCAM while it is in force",
    ["fb_logic_driver.c", "if (by_tcam && mode ==", "if (false && mode =="],
    "steering",
    [/^steering.tcam: entries_crc/],
  ],
  [
    "lets a spare in use be changed",
    [
      "fb_memory_driver.c",
      "if (i < used->count && wanted->items[i] != used->items[i]) return false;",
      "",
    ],
    "spares",
    [/^spares.arguments: Another column/],
  ],
  [
    "replaces the wrong row",
    ["fb_memory_driver.c", "wanted->rows.items[i] * shape->words_per_row", "wanted->rows.items[i]"],
    "spares",
    [/^spares.row: What read_spares gives/],
  ],
])("a driver that %s is told so", async (_, change, group, rules) => {
  const { bridge } = await startBench(example);
  expect(
    await failuresOf(change, EXAMPLE_UNITS, coresOn(bridge, "sram0", "alu0"), "--only", group),
  ).toEqual(breaking(rules));
});
