/** Memories that a synthesis tool has already turned into flip-flops. */
import type { Netlist } from "../methods/netlist/netlist.js";

/** Yosys names such a flip-flop for its memory, its word and its bit. */
const BIT_OF_WORD = /^([^$]+)\[\d+\]\[\d+\]$/;

/** A sentence for each. */
export function flattenedMemories({ latches }: Netlist): string[] {
  const sizes = new Map<string, number>();
  for (const { output } of latches) {
    const memory = BIT_OF_WORD.exec(output)?.[1];
    if (memory !== undefined) sizes.set(memory, (sizes.get(memory) ?? 0) + 1);
  }
  return [...sizes].map(
    ([memory, size]) =>
      `"${memory}" is a memory that has become ${size} flip-flops. fieldbist protect keeps a memory, and tests it.`,
  );
}
