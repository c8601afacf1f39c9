/**
 * A pattern has each vector from its lowest index: `a[0]`, `a[1]` and so on. A netlist has it from
 * its least significant bit, which for `[0:3]` is `a[3]`. Boards are wired in the netlist's order.
 */
import type { Latch, Netlist, Port } from "./netlist.js";
import { bitOfVector } from "./ranges.js";

/** For a command that deals only in patterns, and builds nothing. */
export function inPatternOrder(netlist: Netlist): Netlist {
  return {
    ...netlist,
    inputs: byRisingIndex(netlist.inputs),
    outputs: byRisingIndex(netlist.outputs),
    latches: byRisingIndex(netlist.latches),
  };
}

/** For each of these inputs and flip-flops, its column in a pattern that has just them. */
export function patternColumns(sources: readonly (Port | Latch)[]): number[] {
  const columns = new Map(byRisingIndex(sources).map((source, column) => [source, column]));
  return sources.map((source) => columns.get(source) as number);
}

/** Reverses each run of bits that count down through a vector that was declared as `[low:high]`. */
function byRisingIndex<Part extends Port | Latch>(parts: readonly Part[]): Part[] {
  const runs: Part[][] = [];
  for (const [i, part] of parts.entries()) {
    if (i > 0 && countsDown(parts[i - 1], part)) runs[runs.length - 1].push(part);
    else runs.push([part]);
  }
  return runs.flatMap((run) => run.reverse());
}

function countsDown(before: Port | Latch, after: Port | Latch): boolean {
  if (!before.ofAscendingVector || !after.ofAscendingVector) return false;
  // A port and a flip-flop may have the same name, but are never in one run.
  if ("net" in before !== "net" in after) return false;
  const first = bitOfVector("net" in before ? before.net : before.output);
  const second = bitOfVector("net" in after ? after.net : after.output);
  if (!first || !second) return false;
  return first.vector === second.vector && first.index > second.index;
}
