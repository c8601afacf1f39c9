/**
 * nextpnr's router may lead a wire through the LUT of a logic cell that is otherwise unused. Such a
 * cell is in no netlist, and shows only in the wire's ROUTING attribute.
 */

export interface RouteThrough {
  /** Such as X1/Y2/lc3. */
  cell: string;
  /** The logic cells whose LUTs get the signal by way of it. */
  feeds: string[];
  /** Whether everything that reads the signal gets it by way of this cell. */
  feedsAll: boolean;
}

/** A switch, such as `X2/Y14/2.15.sp4_v_b_1.->.2.14.local_g0_4`. The groups are its two segments. */
const SWITCH = /^X\d+\/Y\d+\/(.+)\.->\.(.+)$/;
const LUT_INPUT = /^(\d+)\.(\d+)\.lutff_(\d):in_\d_lut$/;

function cellOf(segment: string): string | undefined {
  const match = LUT_INPUT.exec(segment);
  return match ? `X${match[1]}/Y${match[2]}/lc${match[3]}` : undefined;
}

/** For each segment of a route, those that it drives. */
function branchesOf(routing: string): Map<string, string[]> {
  const branches = new Map<string, string[]>();
  for (const field of routing.split(";")) {
    const match = SWITCH.exec(field);
    if (!match) continue;
    const [, from, to] = match;
    branches.set(from, [...(branches.get(from) ?? []), to]);
    branches.set(to, branches.get(to) ?? []);
  }
  return branches;
}

function endsBeyond(branches: Map<string, string[]>, segment: string): string[] {
  const next = branches.get(segment) ?? [];
  return next.length === 0 ? [segment] : next.flatMap((each) => endsBeyond(branches, each));
}

export function routeThroughsIn(routing: string): RouteThrough[] {
  const branches = branchesOf(routing);
  const allEnds = [...branches.values()].filter((next) => next.length === 0).length;
  const found: RouteThrough[] = [];
  for (const [segment, next] of branches) {
    const cell = cellOf(segment);
    if (cell === undefined || next.length === 0) continue;
    const ends = endsBeyond(branches, segment);
    const feeds = new Set(ends.flatMap((end) => cellOf(end) ?? []));
    found.push({ cell, feeds: [...feeds], feedsAll: ends.length === allEnds });
  }
  return found;
}
