import type { Netlist } from "../../methods/netlist/netlist.js";

/** Patterns take the place of the flip-flops' outputs, so a block passes even if they are all dead. */
export function blindSpotsOf({ latches }: Netlist): string[] | undefined {
  if (latches.length === 0) return undefined;
  const subject = latches.length === 1 ? "flip-flop goes" : `${latches.length} flip-flops go`;
  return [
    `The block's ${subject} untested: a fault there is neither found nor repaired. To test flip-flops, use fieldbist protect.`,
  ];
}
