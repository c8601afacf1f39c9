/**
 * What test generation aims at. A target of a node is an entry of its table, selected while the
 * node's output is seen; or an edge of its output, launched at speed while it is seen. Every
 * stuck-at fault inverts some entries, so the entries' tests find those too.
 */
import type { Frame } from "./frame.js";
import type { FrameSimulator, Launch } from "./frame-simulator.js";

/** Targets 0 to 15 are the entries. */
export const FALL = 16;
export const RISE = 17;
export const ENTRIES = 0xffff;
export const EDGES = (1 << FALL) | (1 << RISE);

/** A set of targets is a number, with a bit for each. */
export function targetsOf({ nodes }: Frame, node: number): number {
  const { kind, inputs } = nodes[node];
  if (kind === "cell") return 0;
  const entries = (1 << (1 << inputs.length)) - 1;
  return kind === "flip-flop" ? entries : entries | EDGES;
}

export function listed(targets: number): number[] {
  const list: number[] = [];
  for (let target = 0; targets >> target !== 0; target++)
    if ((targets >> target) & 1) list.push(target);
  return list;
}

/** Up to 32 patterns, simulated. */
export interface Batch {
  values: Int32Array;
  /** Those that hold a pattern. */
  lanes: number;
  /** Absent while no edges are looked for. */
  launch?: Launch;
}

export function excitedLanes(
  simulator: FrameSimulator,
  batch: Batch,
  node: number,
  target: number,
): number {
  const { values, lanes, launch } = batch;
  if (target < FALL) return lanes & simulator.entryLanes(values, node, target);
  if (!launch) return 0;
  return (
    lanes & (target === RISE ? launch[0][node] & values[node] : launch[1][node] & ~values[node])
  );
}

/** Of these targets, those that some pattern of the batch tests. */
export function testedIn(
  simulator: FrameSimulator,
  batch: Batch,
  node: number,
  targets: number,
): number {
  const wanted = listed(targets);
  const excited = wanted.map((target) => excitedLanes(simulator, batch, node, target));
  const any = excited.reduce((all, lanes) => all | lanes, 0);
  const observed = simulator.observedLanes(batch.values, node, any);
  return wanted.reduce(
    (tested, target, i) => (excited[i] & observed ? tested | (1 << target) : tested),
    0,
  );
}
