/**
 * Generates a compact set of stuck-at tests. Faults are taken in the order of how few random
 * patterns detect them, a cheap stand-in for the "dominated by fewest" schedule of Inoue, Maeda and
 * Fujiwara. Each pattern is packed with tests for further faults, and the set is pruned at the end.
 */
import { type Random, seededRandom } from "../random.js";
import { detectionCounts, Detector, undetected } from "./detector.js";
import type { Graph } from "./graph.js";
import { testBySat } from "./miter.js";
import { blocksOf, type Pattern, randomBlock, randomBlocks } from "./patterns.js";
import { type Outcome, Podem } from "./podem.js";
import { Pruner } from "./prune.js";

export interface TestSet {
  patterns: Pattern[];
  /** Faults that are proved to have no test. */
  redundant: number[];
  /** Faults that were given up. The patterns detect all that are in neither list. */
  aborted: number[];
}

export interface GenerationOptions {
  /** Gives up after about this many gate evaluations, and uses no SAT, whose time has no bound. */
  effort?: number;
  onProgress?: (progress: { left: number; patterns: number }) => void;
}

const RANKING_PATTERNS = 2048;
const EASY_DETECTIONS = 256;
/** Beyond this, SAT is the quicker. */
const FIRST_BACKTRACKS = 200;
const FURTHER_BACKTRACKS = 3;
const PRUNING_ROUNDS = 4;
/** Some seconds. More would take a large circuit minutes, for a tenth fewer patterns. */
const PRUNING_EFFORT = 1e8;

export async function generateTests(
  graph: Graph,
  faults: readonly number[],
  { effort = Infinity, onProgress }: GenerationOptions = {},
): Promise<TestSet> {
  const random = seededRandom(1, "tests");
  const counts = detectionCounts(
    graph,
    faults,
    randomBlocks(graph.inputs, RANKING_PATTERNS, random),
    EASY_DETECTIONS,
  );
  const [podem, detector] = [new Podem(graph, random), new Detector(graph)];
  const { patterns, redundant, aborted }: TestSet = { patterns: [], redundant: [], aborted: [] };
  // Easiest first, since they are taken from the end.
  let left = faults.toSorted((a, b) => counts[b] - counts[a]);
  while (left.length > 0 && podem.effort < effort) {
    onProgress?.({ left: left.length, patterns: patterns.length });
    const fault = left.pop() as number;
    const outcome = await startCube(graph, podem, fault, effort === Infinity);
    if (outcome !== "found") {
      (outcome === "aborted" ? aborted : redundant).push(fault);
      continue;
    }
    for (let i = left.length - 1; i >= 0 && podem.freeInputs > 0; i--)
      podem.extend(left[i], FURTHER_BACKTRACKS);
    const { pattern, missed } = bestFilling(graph, podem, detector, left, random);
    patterns.push(pattern);
    left = missed;
  }

  const pruner = new Pruner(
    graph,
    podem,
    faults.toSorted((a, b) => b - a),
    patterns,
  );
  const limit = Math.min(effort, pruner.effort + PRUNING_EFFORT);
  for (let round = 0; round < PRUNING_ROUNDS && pruner.effort < limit; round++) {
    for (const count of pruner.round()) {
      onProgress?.({ left: 0, patterns: count });
      if (pruner.effort >= limit) break;
    }
  }
  // What is claimed rests on a simulation of the finished patterns, not on the search's word.
  const proved = new Set(redundant);
  const missed = undetected(graph, faults, blocksOf(pruner.patterns));
  const unsettled = missed.filter((fault) => !proved.has(fault));
  if (
    missed.length - unsettled.length !== proved.size ||
    unsettled.length > aborted.length + left.length
  )
    throw new Error("The generated patterns do not detect what the search claims.");
  return { patterns: pruner.patterns, redundant, aborted: unsettled };
}

/** `impossible` if the fault is redundant. */
async function startCube(
  graph: Graph,
  podem: Podem,
  fault: number,
  bySat: boolean,
): Promise<Outcome> {
  podem.clear();
  const outcome = podem.extend(fault, FIRST_BACKTRACKS);
  if (outcome !== "aborted" || !bySat) return outcome;
  const test = await testBySat(graph, fault);
  if (!test) return "impossible";
  podem.adopt(fault, test);
  return "found";
}

/** Tries 32 ways to fill the cube's free inputs, and keeps the one that detects most. */
function bestFilling(
  graph: Graph,
  podem: Podem,
  detector: Detector,
  faults: readonly number[],
  random: Random,
): { pattern: Pattern; missed: number[] } {
  const block = randomBlock(graph.inputs, random).map((word, input) => {
    const value = podem.valueOf(input);
    return value === undefined ? word : -value;
  });
  detector.load(block);
  const detections = faults.map((fault) => detector.detects(fault));
  const scores = new Array<number>(32).fill(0);
  for (let lanes of detections)
    for (; lanes !== 0 && lanes !== -1; lanes &= lanes - 1) scores[lowestLane(lanes)]++;
  const lane = scores.indexOf(Math.max(...scores));
  return {
    pattern: Uint8Array.from(block, (word) => (word >>> lane) & 1),
    missed: faults.filter((_, i) => ((detections[i] >>> lane) & 1) === 0),
  };
}

function lowestLane(lanes: number): number {
  return 31 - Math.clz32(lanes & -lanes);
}
