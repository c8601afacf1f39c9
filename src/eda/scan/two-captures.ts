/**
 * Tests for the edges that no shift can launch, because of the order of the cells in their chains.
 * Two captures in a row launch them as the design itself does.
 *
 * The two captures are unrolled into one frame. A node whose edge is wanted gets a watcher in the
 * second capture, which passes its value on and also reads its value in the first. An edge is then
 * an entry of the watcher's table, and the ordinary generator finds its test.
 */
import { range } from "../../methods/lists.js";
import { byOutput } from "../design/netlist.js";
import { BUFFER } from "../design/truth-table.js";
import { type Frame, frameFrom, type FrameNode } from "./frame.js";
import { type Generated, generatePatterns } from "./generate.js";
import type { Pattern, ScanDesign } from "./scan-design.js";
import { EDGES, FALL, RISE, targetsOf } from "./targets.js";

/** The watcher's inputs are the earlier value and the later one. */
const PASSES_LATER = 0b1100;
const FALLING_ENTRY = 0b01;
const RISING_ENTRY = 0b10;

function entriesOfEdges(edges: number): number {
  return (((edges >> FALL) & 1) << FALLING_ENTRY) | (((edges >> RISE) & 1) << RISING_ENTRY);
}

function edgesOfEntries(entries: number): number {
  return (((entries >> FALLING_ENTRY) & 1) << FALL) | (((entries >> RISING_ENTRY) & 1) << RISE);
}

/** The `free` positions may hold anything in the second capture. Each becomes a further scan cell. */
function unrolled(
  frame: Frame,
  isWatched: (node: number) => boolean,
  free: readonly number[],
): { twice: Frame; watchers: Map<number, number> } {
  const { positions } = frame;
  const nodes: FrameNode[] = [...range(positions), ...free].map(
    (position) => frame.nodes[position],
  );
  const add = (node: FrameNode): number => nodes.push(node) - 1;
  const copyOf = (node: FrameNode, places: number[]): number =>
    add({ ...node, inputs: node.inputs.map((input) => places[input]) });

  const earlier = range(positions);
  for (const node of frame.nodes.slice(positions)) earlier.push(copyOf(node, earlier));
  const later = range(positions).map((position) => {
    const index = free.indexOf(position);
    const from = index < 0 ? earlier[frame.captures[position]] : positions + index;
    return add({ kind: "wire", net: frame.nodes[position].net, inputs: [from], table: BUFFER });
  });
  const watchers = new Map<number, number>();
  for (let index = positions; index < frame.nodes.length; index++) {
    const { net } = frame.nodes[index];
    later[index] = copyOf(frame.nodes[index], later);
    if (!isWatched(index)) continue;
    later[index] = add({
      kind: "gate",
      net,
      inputs: [earlier[index], later[index]],
      table: PASSES_LATER,
    });
    watchers.set(index, later[index]);
  }
  const captures = Array.from(frame.captures, (node) => later[node]);
  const ofFreeCells = free.map((_, i) => positions + i);
  return { twice: frameFrom(nodes, [...captures, ...ofFreeCells], frame.chains), watchers };
}

/** As `generatePatterns`, for the edges that have no test yet. */
function generateEdges(frame: Frame, tested: Int32Array, free: readonly number[]): Generated {
  const missing = (node: number): number => targetsOf(frame, node) & EDGES & ~tested[node];
  const { twice, watchers } = unrolled(frame, (node) => missing(node) !== 0, free);
  const wanted = new Int32Array(twice.nodes.length);
  for (const [node, watcher] of watchers) wanted[watcher] = entriesOfEdges(missing(node));
  const result = generatePatterns(twice, (node) => wanted[node]);
  const byNode = (entries: Int32Array): Int32Array =>
    tested.map((_, node) =>
      watchers.has(node) ? edgesOfEntries(entries[watchers.get(node) as number]) : 0,
    );
  return {
    patterns: result.patterns,
    tested: byNode(result.tested),
    untestable: byNode(result.untestable),
  };
}

/** The scan cells that stand for inputs and memories. In service those can change in any way. */
function standInsOf({ cells, netlist }: ScanDesign): number[] {
  const flipFlops = byOutput(netlist.flipFlops);
  return range(cells[0].length).filter((position) => {
    const cell = flipFlops.get(cells[0][position]);
    return cell?.role !== "design" && !flipFlops.get(cell?.data ?? 0)?.falling;
  });
}

/** Gives the patterns, and brings `generated` up to date: an edge stays untestable only if it cannot matter in service. */
export function generateForTwoCaptures(
  design: ScanDesign,
  frame: Frame,
  generated: Generated,
): Pattern[] {
  const { tested, untestable } = generated;
  const found = generateEdges(frame, tested, []);
  found.tested.forEach((edges, node) => (tested[node] |= edges));
  const inService = generateEdges(frame, tested, standInsOf(design));
  inService.untestable.forEach(
    (edges, node) => (untestable[node] = (untestable[node] & ~EDGES) | edges),
  );
  return found.patterns;
}
