/**
 * Locates a fault that shows in captures, with the chains sound.
 *
 * Whatever is wrong with one cell, in each pattern its output is either right or inverted. So a
 * cell explains a failing pattern if inverting it gives exactly the response that was seen
 * (Bartenstein and others, "Diagnosing combinational logic designs using the single location
 * at-a-time (SLAT) paradigm"). A cell is then blamed for the entries of its table that those
 * patterns selected, and a passing pattern that tests such an entry counts against it.
 */
import { countOnes } from "../../../eda/design/truth-table.js";
import { type Frame, frameOf } from "../../../eda/scan/frame.js";
import {
  FrameSimulator,
  inBatches,
  LANES,
  lanesOf,
  type Launch,
  packed,
} from "../../../eda/scan/frame-simulator.js";
import { NodeSolvers } from "../../../eda/scan/generate.js";
import { randomPattern } from "../../../eda/scan/pattern-pool.js";
import type { Pattern, ScanDesign } from "../../../eda/scan/scan-design.js";
import {
  type Batch,
  EDGES,
  ENTRIES,
  excitedLanes,
  FALL,
  listed,
  RISE,
  targetsOf,
} from "../../../eda/scan/targets.js";
import { range } from "../../../methods/lists.js";
import { type Random, seededRandom } from "../../../methods/random.js";
import type { Culprit, Located, Observation } from "./evidence.js";
import { SliceSimulator } from "./slice-simulator.js";

export interface CaptureDiagnosis extends Located {
  /** Patterns that may tell the best suspects apart. */
  further: Pattern[];
}

interface Observed extends Batch {
  /** For each position, the lanes in which the response was wrong. */
  errors: Int32Array;
  failing: number;
}

interface Candidate {
  node: number;
  /** Patterns that it does not account for. */
  misses: number;
  /** The targets that it is blamed for, and those that have been seen to work. */
  blamed: number;
  sound: number;
}

interface Cause {
  value?: number;
  edge?: "rise" | "fall";
}

const MAX_SUSPECTS = 16;

function launchIn(
  simulator: FrameSimulator,
  values: Int32Array,
  observations: Observation[],
): Launch {
  const [low, high] = simulator.launchOf(values);
  const captured = observations.reduce(
    (lanes, { before }, lane) => (before ? lanes | (1 << lane) : lanes),
    0,
  );
  const earlier = simulator.valuesOf(observations.map(({ before, pattern }) => before ?? pattern));
  return [
    low.map((lanes, node) => (lanes & ~captured) | (~earlier[node] & captured)),
    high.map((lanes, node) => (lanes & ~captured) | (earlier[node] & captured)),
  ];
}

function observedOf(
  simulator: FrameSimulator,
  observations: Observation[],
  isSlow: boolean,
): Observed {
  const { positions, captures } = simulator.frame;
  const values = simulator.valuesOf(observations.map(({ pattern }) => pattern));
  const lanes = lanesOf(observations.length);
  const responses = packed(
    observations.map(({ response }) => response),
    positions,
  );
  const errors = responses.map((word, position) => (word ^ values[captures[position]]) & lanes);
  return {
    values,
    lanes,
    launch: isSlow ? launchIn(simulator, values, observations) : undefined,
    errors,
    failing: errors.reduce((all, word) => all | word, 0),
  };
}

/** The nodes on which some wrong bit depends. */
function upstreamOfErrors({ nodes, captures }: Frame, batches: readonly Observed[]): number[] {
  const found = new Set(
    captures.filter((_, position) => batches.some(({ errors }) => errors[position] !== 0)),
  );
  for (const node of found) for (const input of nodes[node].inputs) found.add(input);
  return [...found].filter((node) => nodes[node].kind !== "cell");
}

/** The lanes in which inverting the node shows at all, and those in which it gives just what was seen. */
function effectOf(
  simulator: FrameSimulator,
  batch: Observed,
  node: number,
): { shown: number; explained: number } {
  const predicted = new Map<number, number>();
  simulator.tryInverted(batch.values, node, batch.lanes, (position, lanes) =>
    predicted.set(position, lanes),
  );
  let shown = 0;
  for (const lanes of predicted.values()) shown |= lanes;
  let explained = shown & batch.failing;
  for (let position = 0; explained !== 0 && position < batch.errors.length; position++)
    explained &= ~(batch.errors[position] ^ (predicted.get(position) ?? 0));
  return { shown, explained };
}

function judged(
  simulator: FrameSimulator,
  batches: readonly Observed[],
  node: number,
  kinds: number,
): Candidate {
  const targets = listed(targetsOf(simulator.frame, node) & kinds);
  const failures = new Int32Array(RISE + 1);
  const passes = new Int32Array(RISE + 1);
  let misses = 0;
  for (const batch of batches) {
    const { shown, explained } = effectOf(simulator, batch, node);
    misses += countOnes(batch.failing);
    for (const target of targets) {
      const excited = excitedLanes(simulator, batch, node, target);
      failures[target] += countOnes(
        explained & (target < FALL ? excited : mayLaunch(batch, node, target)),
      );
      passes[target] += countOnes(shown & ~batch.failing & excited);
    }
  }
  const candidate = { node, misses, blamed: 0, sound: 0 };
  for (const target of targets) {
    if (passes[target] > 0) candidate.sound |= 1 << target;
    if (failures[target] === 0) continue;
    candidate.blamed |= 1 << target;
    // A slow net fails only along its longer paths, so its passes say little.
    const against = target < FALL ? Math.min(passes[target], failures[target] - 0.5) : 0;
    candidate.misses += against - failures[target];
  }
  return candidate;
}

/** The lanes in which a node may have had this edge: what it was before is not always known. */
function mayLaunch({ values, launch }: Batch, node: number, edge: number): number {
  if (!launch) return 0;
  return edge === RISE ? values[node] & ~launch[1][node] : ~values[node] & ~launch[0][node];
}

/** A simple explanation is one wrong entry, one slow edge or a stuck output. Undefined for any other. */
function simpleCause({ nodes }: Frame, { node, blamed, sound }: Candidate): Cause | undefined {
  const { kind, table } = nodes[node];
  if (blamed === 1 << RISE) return { edge: "rise" };
  if (blamed === 1 << FALL) return { edge: "fall" };
  if (blamed & EDGES) return {};
  for (const value of [0, 1]) {
    const others = value === 0 ? table : ~table;
    const isStuck = (blamed & ~others) === 0 && (sound & others) === 0;
    if (isStuck && countOnes(blamed) > 1) return { value };
  }
  return countOnes(blamed) === 1 && kind === "gate" ? {} : undefined;
}

/** Tests of what the suspects are blamed for, and of what has not yet been seen of them, with the rest random. */
function furtherPatterns(
  frame: Frame,
  suspects: readonly Candidate[],
  kinds: number,
  random: Random,
): Pattern[] {
  const share = Math.ceil((2 * LANES) / suspects.length);
  return suspects.flatMap(({ node, blamed, sound }) => {
    const unseen = listed(targetsOf(frame, node) & kinds & ~blamed & ~sound).slice(0, share / 2);
    const again = listed(blamed);
    const targets = [
      ...unseen,
      ...range(share - unseen.length).map((i) => again[i % again.length]),
    ];
    return targets.flatMap((target) => {
      // A new solver starts from other random values, and so finds another way.
      const { solution } = new NodeSolvers(frame, node, random).solve(target);
      if (solution.kind !== "test") return [];
      const pattern = randomPattern(frame.positions, random);
      for (const [position, level] of solution.test) pattern[position] = level;
      return [pattern];
    });
  });
}

/** `isSlow` where the patterns fail only at speed. */
export function locateInCaptures(
  design: ScanDesign,
  copy: number,
  observations: Observation[],
  isSlow: boolean,
): CaptureDiagnosis {
  const frame = frameOf(design, copy);
  const simulator = new FrameSimulator(frame);
  const batches = inBatches(observations).map((batch) => observedOf(simulator, batch, isSlow));
  const kinds = isSlow ? EDGES : ENTRIES;
  const candidates = upstreamOfErrors(frame, batches)
    .map((node) => judged(simulator, batches, node, kinds))
    .filter(({ blamed }) => blamed !== 0)
    .sort((a, b) => a.misses - b.misses);
  const fewest = candidates.at(0)?.misses;
  const best = candidates.filter(({ misses }) => misses === fewest);
  const slices = new SliceSimulator(design, copy);
  const causeOf = (candidate: Candidate): Cause | undefined => {
    const cause = simpleCause(frame, candidate);
    if (cause?.value === undefined) return cause;
    // The chains are sound, which rules out a stuck output anywhere in their path.
    const { net } = frame.nodes[candidate.node];
    return slices.spoilsShifts({ net, value: cause.value }) ? undefined : cause;
  };
  // Every cell after the faulty one could mimic it, with enough wrong entries. One defect is likelier.
  const simple = best.filter((candidate) => causeOf(candidate) !== undefined);
  const suspects = (simple.length > 0 ? simple : best).slice(0, MAX_SUSPECTS);

  const culprits = suspects.map((candidate): Culprit => {
    const { net } = frame.nodes[candidate.node];
    return { ...causeOf(candidate), kind: "cell", net, rank: 1 };
  });
  const random = seededRandom(observations.length, "further");
  const further = suspects.length > 0 ? furtherPatterns(frame, suspects, kinds, random) : [];
  if (culprits.length > 0) return { culprits, exact: fewest === 0, further };

  // No one cell accounts for any pattern. All that can be said is where the errors were captured.
  const wrong = design.cells[copy].filter((_, position) =>
    batches.some(({ errors }) => errors[position] !== 0),
  );
  const leads = wrong
    .slice(0, MAX_SUSPECTS)
    .map((net): Culprit => ({ kind: "cell", net, rank: 1 }));
  return { culprits: leads, exact: false, further };
}
