/**
 * Locates a fault that spoils the shifts. A stuck flip-flop blocks its chain, so a plain shift
 * shows the chain and nothing more. But the cells beyond the block still capture, and those before
 * it are still loaded. Each candidate is therefore simulated through whole slices, and the ones
 * whose responses come nearest to the board's are the suspects.
 *
 * Some bits depend on the design's own state, which the host cannot know. So each slice is simulated
 * from several random states, and a bit costs more the fewer of those give what the board gave.
 */
import {
  byOutput,
  type FlipFlop,
  inputsOfFlipFlop,
  type Net,
} from "../../../eda/design/netlist.js";
import { inBatches, lanesOf, packed } from "../../../eda/scan/frame-simulator.js";
import { CONTROL_NAMES, positionsOf, type ScanDesign } from "../../../eda/scan/scan-design.js";
import { range } from "../../../methods/lists.js";
import { randomWords } from "../../../methods/random.js";
import type { Culprit, Located, Observation } from "./evidence.js";
import { type Defect, SliceSimulator } from "./slice-simulator.js";

export type ShiftObservation = Observation & { captures: boolean };

interface Score {
  defect: Defect;
  /** Bits that no simulation gave. */
  wrongBits: number;
  /** How unlikely the responses are with this defect, in bits of information. */
  cost: number;
}

/** More broken chains than this have a common cause. */
const MAX_SEPARATE_CHAINS = 4;
const EDGES = ["rise", "fall"] as const;
/** Each stage keeps the best candidates of the one before, and simulates them with more care. */
const STAGES = [
  { candidates: Infinity, slices: 32, states: 2 },
  { candidates: 48, slices: 96, states: 2 },
  { candidates: 16, slices: Infinity, states: 8 },
];
/** The chance of a bit that no simulation gave. */
const UNSEEN_CHANCE = 1 / 32;
/** A candidate whose cost is this near to the best is not ruled out. The costs are estimates. */
const MARGIN = { bits: 8, share: 0.05 };

function brokenChains(
  { chains }: ScanDesign,
  observations: readonly ShiftObservation[],
): Set<number> {
  const broken = new Set<number>();
  for (const { pattern, response } of observations.filter(({ captures }) => !captures))
    pattern.forEach(
      (level, position) => level !== response[position] && broken.add(position % chains),
    );
  return broken;
}

function candidatesFor(design: ScanDesign, copy: number, broken: ReadonlySet<number>): Defect[] {
  const gates = byOutput(design.netlist.gates);
  const flipFlops = byOutput(design.netlist.flipFlops);
  const ownCells = new Set<Net>();
  const sharedCells = new Set<Net>(design.readStandIns);
  const addGates = (into: Set<Net>, net: Net): void => {
    const gate = gates.get(net);
    if (!gate || into.has(net) || gate.copy === 1 - copy) return;
    into.add(net);
    for (const input of gate.inputs) if (gates.get(input)?.role !== "design") addGates(into, input);
  };
  const addFlipFlop = (net: Net): void => {
    const flipFlop = flipFlops.get(net);
    if (!flipFlop) return;
    const [data, ...controls] = inputsOfFlipFlop(flipFlop);
    ownCells.add(net);
    if (flipFlops.get(data)?.falling) addFlipFlop(data);
    addGates(ownCells, data);
    for (const control of controls) addGates(sharedCells, control);
  };
  design.cells[copy].forEach(
    (net, position) => broken.has(position % design.chains) && addFlipFlop(net),
  );
  for (const net of design.readStandIns)
    addGates(sharedCells, (flipFlops.get(net) as FlipFlop).data);
  for (const chain of broken) addGates(ownCells, design.engine.scanOut[chain]);

  const isSeparate = broken.size <= MAX_SEPARATE_CHAINS;
  // In lockstep the gates before a flip-flop's multiplexer serve many.
  const isShared = (net: Net): boolean =>
    gates.get(net)?.inputs.every((input) => !flipFlops.has(input)) === true;
  const cells = [...sharedCells, ...[...ownCells].filter((net) => isSeparate || isShared(net))];
  const controls = Object.values(design.engine.controls).flat();
  const stuck = [...new Set([...cells, ...controls])].flatMap((net) =>
    [0, 1].map((value) => ({ net, value })),
  );
  const entries = cells.flatMap((net) => {
    const gate = gates.get(net);
    return gate ? range(2 ** gate.inputs.length).map((entry) => ({ net, entry })) : [];
  });
  const slow = cells.flatMap((net) => EDGES.map((edge) => ({ net, edge })));
  return [...stuck, ...entries, ...slow];
}

/** In pairs of opposites, so that even two show every bit that follows one unknown. */
function randomStates({ netlist }: ScanDesign, count: number): Int32Array[] {
  return range(count / 2).flatMap((i) => {
    const state = randomWords(netlist.nets, 1, i);
    return [state, state.map((word) => ~word)];
  });
}

/** `errors` has a word for each simulation, with the lanes in which it differs from the board. */
function addCost(score: Score, errors: readonly number[]): void {
  let lanes = errors.reduce((all, word) => all | word);
  for (; lanes !== 0; lanes &= lanes - 1) {
    const lane = lanes & -lanes;
    const right = errors.filter((word) => (word & lane) === 0).length;
    if (right === 0) score.wrongBits++;
    score.cost -= Math.log2(right === 0 ? UNSEEN_CHANCE : right / errors.length);
  }
}

function addScores(
  design: ScanDesign,
  simulator: SliceSimulator,
  batch: ShiftObservation[],
  states: readonly Int32Array[],
  scores: Score[],
): void {
  const patterns = packed(
    batch.map(({ pattern }) => pattern),
    positionsOf(design),
  );
  const responses = packed(
    batch.map(({ response }) => response),
    positionsOf(design),
  );
  const captures = batch.reduce((lanes, each, lane) => lanes | (Number(each.captures) << lane), 0);
  const lanes = lanesOf(batch.length);
  for (const score of scores) {
    const runs = states.map((state) => simulator.run(patterns, captures, state, score.defect));
    responses.forEach((seen, position) => {
      addCost(
        score,
        runs.map((run) => (run[position] ^ seen) & lanes),
      );
    });
  }
}

function culpritOf({ engine }: ScanDesign, defect: Defect, rank: number): Culprit {
  const { net } = defect;
  const control = CONTROL_NAMES.find((name) => engine.controls[name].includes(net));
  if (control) return { kind: "engine", part: control, net, rank };
  if ("edge" in defect) return { kind: "cell", net, edge: defect.edge, rank };
  return { kind: "cell", net, value: "value" in defect ? defect.value : undefined, rank };
}

export function locateInShifts(
  design: ScanDesign,
  copy: number,
  observations: ShiftObservation[],
): Located {
  const simulator = new SliceSimulator(design, copy);
  const candidates = candidatesFor(design, copy, brokenChains(design, observations));
  let scores = candidates.map((defect): Score => ({ defect, wrongBits: 0, cost: 0 }));
  for (const stage of STAGES) {
    const kept = scores.slice(0, stage.candidates);
    scores = kept.map(({ defect }) => ({ defect, wrongBits: 0, cost: 0 }));
    const states = randomStates(design, stage.states);
    for (const batch of inBatches(observations.slice(0, stage.slices)))
      addScores(design, simulator, batch, states, scores);
    scores.sort((a, b) => a.cost - b.cost);
  }
  const [best] = scores;
  const highest = best.cost * (1 + MARGIN.share) + MARGIN.bits;
  const culprits = new Map<Net, Culprit>();
  for (const { defect, cost } of scores.filter((score) => score.cost <= highest)) {
    const rank = cost === best.cost ? 1 : 2;
    if (!culprits.has(defect.net)) culprits.set(defect.net, culpritOf(design, defect, rank));
  }
  return { culprits: [...culprits.values()], exact: best.wrongBits === 0 };
}
