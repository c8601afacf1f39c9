/** Runs a block's stored test on many copies of it: a mesh's elements, or paths through modules. */
import { MAX_TESTED, responseCrc } from "../../firmware-protocol/codec/block-tests.js";
import { unpackUint32 } from "../../firmware-protocol/codec/bytes.js";
import { badReply } from "../../hal/link/session.js";
import { withNetlist } from "../config/netlist-file.js";
import type { Section } from "../config/section.js";
import { planStoredTest, type StoredTest } from "../methods/logic/stored-test.js";
import { type Netlist, NetlistError } from "../methods/netlist/netlist.js";
import { type Random, randomNonzero } from "../methods/random.js";
import type { UnitPort } from "./unit.js";

export { planStoredTest };
export const PLAN_STORED_TEST = {
  module: import.meta.url,
  run: planStoredTest,
  kept: true,
} as const;

/** What a request holds beside its patterns and paths. */
const HEADER_BYTES = 48;
const MAX_PATTERNS = 256;
const MAX_PORTS = 512;

/** State could not follow the work from one copy to another. */
export function readBlock(field: Section): Netlist {
  return withNetlist(field, (netlist) => {
    const { latches, inputs, outputs } = netlist;
    if (latches.length > 0)
      throw new NetlistError(
        latches[0].line,
        "A flip-flop's value could not move to another module.",
        "Keep the registers outside this netlist.",
        latches[0].output,
      );
    if (inputs.length === 0 || Math.max(inputs.length, outputs.length) > MAX_PORTS)
      throw new NetlistError(
        1,
        `A block has 1 to ${MAX_PORTS} inputs, and at most ${MAX_PORTS} outputs.`,
        "Name another.",
      );
    return netlist;
  });
}

/** How many copies one request tests. */
export function copiesAtOnce({ replyBytes }: UnitPort): number {
  return Math.min(MAX_TESTED, replyBytes >> 2);
}

export function inGroups<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
}

/** Those of `names` that respond wrongly. Each request has a new seed, so no old answer will do. */
export async function failingCopies(
  { patterns, responses }: StoredTest,
  names: readonly number[],
  { requestBytes, random }: { requestBytes: number; random: Random },
  send: (run: { seed: number; patterns: Uint8Array }) => Promise<{ crcs: Uint8Array }>,
): Promise<number[]> {
  const room = Math.floor((requestBytes - HEADER_BYTES - 2 * names.length) / patterns[0].length);
  const size = Math.max(1, Math.min(MAX_PATTERNS, room));
  const failing = new Set<number>();
  for (let first = 0; first < patterns.length; first += size) {
    const seed = Number(randomNonzero(random, 32));
    const [sent, expected] = [patterns, responses].map((all) =>
      Buffer.concat(all.slice(first, first + size)),
    );
    const { crcs } = await send({ seed, patterns: sent });
    if (crcs.length !== 4 * names.length)
      throw badReply("it tested only some of what it was asked to");
    unpackUint32(crcs).forEach((crc, i) => {
      if (crc !== responseCrc(seed, names[i], expected)) failing.add(names[i]);
    });
  }
  return names.filter((name) => failing.has(name));
}
