/** What a bitstream does with each logic cell, read from `icebox_explain`'s account of it. */
import { belOf, type LogicCell } from "./devices.js";

export interface Usage {
  /** By the cell's name: its LUT's bits and its options, if any are set. */
  settings: Map<string, string>;
  /** Those that have any setting, or that a switch leads into or out of. */
  used: Set<string>;
}

/** Where the neighbour lies whose output a tile names so. */
const NEIGHBOURS: Record<string, [dx: number, dy: number]> = {
  lft: [-1, 0],
  rgt: [1, 0],
  top: [0, 1],
  bot: [0, -1],
  tnl: [-1, 1],
  tnr: [1, 1],
  bnl: [-1, -1],
  bnr: [1, -1],
};

export function usageIn(explanation: string): Usage {
  const usage: Usage = { settings: new Map(), used: new Set() };
  let [x, y] = [0, 0];
  for (const line of explanation.split("\n")) {
    const [tile, setting] = [/^\.\w+_tile (\d+) (\d+)/.exec(line), /^LC_(\d) (.*)/.exec(line)];
    if (tile) [x, y] = [Number(tile[1]), Number(tile[2])];
    if (setting) usage.settings.set(belOf({ x, y, cell: Number(setting[1]) }), setting[2].trim());
    for (const [, cell] of line.matchAll(/\b(?:LC|lutff)_(\d)\b/g))
      usage.used.add(belOf({ x, y, cell: Number(cell) }));
    for (const [, side, cell] of line.matchAll(/\b(?:neigh|logic)_op_([a-z]{3})_(\d)\b/g))
      usage.used.add(
        belOf({ x: x + NEIGHBOURS[side][0], y: y + NEIGHBOURS[side][1], cell: Number(cell) }),
      );
  }
  return usage;
}

/** The placer's word is not taken. Throws if the bitstream of `what` uses a blocked cell, or `misplaced` finds any. */
export function checkUsage(
  what: string,
  explanation: string,
  blocked: readonly LogicCell[],
  misplaced: (usage: Usage) => LogicCell[],
): void {
  if (!/^\.\w+_tile /m.test(explanation))
    throw new Error("What icebox_explain printed cannot be read. Try another release of IceStorm.");
  const usage = usageIn(explanation);
  const wrong = [...blocked.filter((cell) => usage.used.has(belOf(cell))), ...misplaced(usage)];
  if (wrong.length > 0)
    throw new Error(
      `The bitstream of the ${what} does not have ${belOf(wrong[0])} as it should. Try another release of nextpnr.`,
    );
}
