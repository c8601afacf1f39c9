/** Fills the tester's two columns with BISTers, on the wires that the design leaves free. */
import { FabricLayout, type FabricShape } from "../../../firmware-protocol/codec/fabric-layout.js";
import { type Bister, BISTER_BLOCKS, sessionNets, SESSIONS } from "./bister.js";
import { Router } from "./route.js";

export const TESTER_COLUMNS = 2;
/** In the tester's columns, the design keeps off this many of the highest tracks. */
export const TESTER_TRACKS = 8;

/** BISTers that run side by side, and the switches that each session closes for them. */
export interface Round {
  bisters: Bister[];
  sessions: number[][];
}

export interface TesterSite {
  /** The tester's left column. */
  position: number;
  designWires: readonly number[];
}

export function inTester(position: number, column: number): boolean {
  return column >= position && column < position + TESTER_COLUMNS;
}

/** The blocks at a position that are not retired. Each run of four in a full pair of rows is a ring. */
export function testerBlocks(
  layout: FabricLayout,
  position: number,
  retired: readonly number[],
): number[] {
  return Array.from({ length: layout.rows }, (_, row) =>
    (row % 2 === 0 ? [0, 1] : [1, 0]).map((side) =>
      layout.tileAt({ row, column: position + side }),
    ),
  )
    .flat()
    .filter((tile) => !retired.includes(tile));
}

/**
 * Rounds that between them test every block given; there must be four or more. Blocks left over
 * join three that were already tested, in a round of their own. Undefined if they do not route.
 */
export function planRounds(
  layout: FabricLayout,
  router: Router,
  site: TesterSite,
  blocks: readonly number[],
): Round[] | undefined {
  const bisters = Array.from({ length: Math.floor(blocks.length / BISTER_BLOCKS) }, (_, i) =>
    blocks.slice(i * BISTER_BLOCKS, (i + 1) * BISTER_BLOCKS),
  );
  const alone = (bister: Bister): Round | undefined => routeRound(layout, router, site, [bister]);
  const together = routeRound(layout, router, site, bisters);
  const rounds = together ? [together] : bisters.map(alone);
  if (blocks.length % BISTER_BLOCKS !== 0) rounds.push(alone(blocks.slice(-BISTER_BLOCKS)));
  return rounds.every((round) => round !== undefined) ? rounds : undefined;
}

const TRACK_CLASSES = 4;

/**
 * One BISTer routed four ways, each without a different quarter of the tracks. A broken wire is
 * missing from one of them, so a block that fails in all four is itself at fault.
 */
export function planCrossCheck(
  shape: FabricShape,
  site: TesterSite,
  bister: Bister,
): Round[] | undefined {
  const layout = new FabricLayout(shape);
  const router = new Router(layout);
  const rounds = Array.from({ length: TRACK_CLASSES }, (_, shunned) =>
    routeRound(layout, router, site, [bister], (track) => track % TRACK_CLASSES !== shunned),
  );
  return rounds.every((round) => round !== undefined) ? rounds : undefined;
}

function routeRound(
  layout: FabricLayout,
  router: Router,
  { position, designWires }: TesterSite,
  bisters: Bister[],
  mayUse: (track: number) => boolean = () => true,
): Round | undefined {
  const taken = new Set(designWires);
  const priceOf = (wire: number): number => {
    const column = Math.floor(wire / layout.wiresPerTile) % layout.columns;
    const free = inTester(position, column) && !taken.has(wire) && mayUse(wire % layout.tracks);
    return free ? 1 : Infinity;
  };
  const sessions: number[][] = [];
  for (const session of SESSIONS) {
    const nets = bisters.flatMap((bister) => sessionNets(bister, session));
    const routing = router.route(nets, priceOf);
    if (!routing.routed) return undefined;
    sessions.push(routing.switches);
  }
  return { bisters, sessions };
}
