/**
 * Lays a design out once for every position of the roving tester.
 *
 * The design is placed on a logical array two columns narrower than the fabric. In each row, its
 * blocks take the physical blocks that are neither retired nor the tester's, left to right. So a
 * step of the tester moves one column's functions two to the left, and a fault costs one block.
 */
import {
  CELLS,
  FabricLayout,
  type FabricShape,
  Mode,
  PADS_PER_TILE,
  padSink,
  Pin,
  pinSink,
  WireSource,
} from "../../../firmware-protocol/codec/fabric-layout.js";
import { seededRandom } from "../random.js";
import { BISTER_BLOCKS } from "./bister.js";
import type { Design, DesignCell } from "./design.js";
import { closeSwitches, setCell } from "./image.js";
import type { Pads } from "./pads.js";
import { place, type Site } from "./place.js";
import { type Net, Router } from "./route.js";
import {
  inTester,
  planRounds,
  type Round,
  TESTER_COLUMNS,
  TESTER_TRACKS,
  testerBlocks,
  type TesterSite,
} from "./tester.js";

export interface RovingProblem {
  shape: FabricShape;
  design: Design;
  pads: Pads;
  /** Tiles whose blocks may not be used. Their wires may. */
  retired: number[];
}

export interface Stop extends TesterSite {
  /** The design alone, with the tester's blocks blank. */
  image: Uint8Array;
  /** The fabric cell that holds each of the design's flip-flops. */
  latchCells: number[];
  /** A string for each row, with a digit for each block: how many of its cells the design has. */
  occupancy: string[];
  rounds: Round[];
}

export type RovingPlan = { stops: Stop[] } | { obstacle: string };

/** Placements tried before a design counts as unroutable. */
const ATTEMPTS = 3;
/** Keeps the design's wires out of the tester's way where a detour is short. */
const TESTER_WIRE_PRICE = 1.5;

/** How many cells a design may have. */
export function capacity(shape: FabricShape, retired: readonly number[]): number {
  return CELLS * rowLengths(shape, retired).reduce((sum, length) => sum + length, 0);
}

function rowLengths({ rows, columns }: FabricShape, retired: readonly number[]): number[] {
  return Array.from({ length: rows }, (_, row) => {
    const lost = retired.filter((tile) => Math.floor(tile / columns) === row).length;
    return Math.max(0, columns - TESTER_COLUMNS - lost);
  });
}

export function planRoving(problem: RovingProblem): RovingPlan {
  const layout = new FabricLayout(problem.shape);
  const room = capacity(layout, problem.retired);
  const { length } = problem.design.cells;
  if (length > room) {
    return { obstacle: `the design needs ${length} cells, and ${room} are left beside the tester` };
  }
  let plan = planStops(layout, problem, 0);
  for (let attempt = 1; "obstacle" in plan && attempt < ATTEMPTS; attempt++) {
    plan = planStops(layout, problem, attempt);
  }
  return plan;
}

function planStops(layout: FabricLayout, problem: RovingProblem, seed: number): RovingPlan {
  const sites = placeDesign(layout, problem, seed);
  const [designRouter, testerRouter] = [new Router(layout), new Router(layout)];
  const stops: Stop[] = [];
  for (let position = 0; position + TESTER_COLUMNS <= layout.columns; position++) {
    const where = `columns ${position} and ${position + 1}`;
    const blocks = testerBlocks(layout, position, problem.retired);
    if (blocks.length < BISTER_BLOCKS) {
      return { obstacle: `${where} have too few blocks left to hold a tester` };
    }
    const cells = physicalCells(layout, problem.retired, position, sites);
    const routing = designRouter.route(designNets(layout, problem, cells), (wire) =>
      designWirePrice(layout, position, wire),
    );
    if (!routing.routed) {
      const nets = routing.nets.slice(0, 5).map((net) => `"${net}"`);
      return { obstacle: `no route is left for ${nets.join(", ")} with the tester in ${where}` };
    }
    const site = { position, designWires: routing.wires };
    const rounds = planRounds(layout, testerRouter, site, blocks);
    if (!rounds) return { obstacle: `the tester cannot be routed in ${where}` };
    stops.push({
      ...site,
      rounds,
      occupancy: occupancyOf(layout, cells),
      ...configure(layout, problem.design, cells, routing.switches),
    });
  }
  return { stops };
}

function placeDesign(layout: FabricLayout, problem: RovingProblem, seed: number): Site[] {
  const { design, retired } = problem;
  const nets = [...terminalsByNet(problem).values()].map((terminals) => ({
    cells: terminals.flatMap((end) => ("cell" in end ? [end.cell] : [])),
    fixed: terminals.flatMap((end) => {
      if ("cell" in end) return [];
      const { row, column } = layout.blockOf(layout.padTile(end.pad));
      return [{ row, column: column - TESTER_COLUMNS / 2 }];
    }),
  }));
  const placement = { cells: design.cells.length, rowLengths: rowLengths(layout, retired), nets };
  return place(placement, seededRandom(seed, "placement"));
}

type Terminal = { cell: number; pin: number } | { pad: number };

/** Each net's ends, its driver first. */
function terminalsByNet({ design, pads }: RovingProblem): Map<string, Terminal[]> {
  const nets = new Map<string, Terminal[]>([
    ...design.inputs.map((net, i): [string, Terminal[]] => [net, [{ pad: pads.inputs[i] }]]),
    ...design.cells.map(({ output }, cell): [string, Terminal[]] => [output, [{ cell, pin: -1 }]]),
  ]);
  design.cells.forEach(({ inputs, flipFlop }, cell) => {
    inputs.forEach((net, pin) => nets.get(net)?.push({ cell, pin }));
    if (flipFlop?.direct !== undefined) nets.get(flipFlop.direct)?.push({ cell, pin: Pin.direct });
  });
  design.outputs.forEach((net, i) => nets.get(net)?.push({ pad: pads.outputs[i] }));
  return nets;
}

function physicalCells(
  layout: FabricLayout,
  retired: readonly number[],
  position: number,
  sites: readonly Site[],
): number[] {
  const usable = Array.from({ length: layout.rows }, (_, row) =>
    Array.from({ length: layout.columns }, (_, column) => layout.tileAt({ row, column })).filter(
      (tile, column) => !inTester(position, column) && !retired.includes(tile),
    ),
  );
  return sites.map(({ row, column, cell }) => usable[row][column] * CELLS + cell);
}

function occupancyOf({ rows, columns }: FabricShape, cells: readonly number[]): string[] {
  const counts = new Uint8Array(rows * columns);
  for (const cell of cells) counts[Math.floor(cell / CELLS)]++;
  return Array.from({ length: rows }, (_, row) =>
    counts.subarray(row * columns, (row + 1) * columns).join(""),
  );
}

function designNets(layout: FabricLayout, problem: RovingProblem, cells: readonly number[]): Net[] {
  const locate = (end: Terminal): { tile: number; source: number; sink: number } => {
    if ("pad" in end) {
      const slot = end.pad % PADS_PER_TILE;
      return { tile: layout.padTile(end.pad), source: WireSource.pad + slot, sink: padSink(slot) };
    }
    const [tile, cell] = [Math.floor(cells[end.cell] / CELLS), cells[end.cell] % CELLS];
    return { tile, source: WireSource.cell + cell, sink: pinSink(cell, end.pin) };
  };
  return [...terminalsByNet(problem)].map(([name, terminals]) => {
    const [{ tile, source }, ...sinks] = terminals.map(locate);
    return { name, driver: { tile, source }, sinks };
  });
}

function designWirePrice(layout: FabricLayout, position: number, wire: number): number {
  if (!inTester(position, Math.floor(wire / layout.wiresPerTile) % layout.columns)) return 1;
  return wire % layout.tracks < layout.tracks - TESTER_TRACKS ? TESTER_WIRE_PRICE : Infinity;
}

function configure(
  layout: FabricLayout,
  design: Design,
  cells: readonly number[],
  switches: readonly number[],
): Pick<Stop, "image" | "latchCells"> {
  const image = new Uint8Array(layout.imageBytes);
  const latchCells: number[] = [];
  closeSwitches(image, switches);
  design.cells.forEach(({ lut, flipFlop }, i) => {
    const at = { tile: Math.floor(cells[i] / CELLS), cell: cells[i] % CELLS };
    setCell(layout, image, at, { lut, mode: modeOf(flipFlop) });
    if (flipFlop) latchCells[flipFlop.latch] = cells[i];
  });
  return { image, latchCells };
}

function modeOf(flipFlop: DesignCell["flipFlop"]): number {
  if (!flipFlop) return 0;
  const direct = flipFlop.direct === undefined ? 0 : Mode.directData;
  return Mode.registered | direct | (flipFlop.initial ? Mode.initialOne : 0);
}
