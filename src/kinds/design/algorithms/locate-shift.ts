/**
 * Locates a fault that spoils the shifts. A stuck flip-flop blocks its chain, so a plain shift
 * shows the chain and nothing more. But the cells beyond the block still capture, and those before
 * it are still loaded. Each candidate is therefore simulated through whole slices, and the ones
 * whose responses come nearest to the board's are the suspects.
 */
import { byOutput, inputsOfFlipFlop, type Net } from "../../../eda/design/netlist.js";
import { countOnes } from "../../../eda/design/truth-table.js";
import { inBatches, lanesOf, packed } from "../../../eda/scan/frame-simulator.js";
import { CONTROL_NAMES, positionsOf, type ScanDesign } from "../../../eda/scan/scan-design.js";
import { range } from "../../../methods/lists.js";
import { randomWords } from "../../../methods/random.js";
import type { Culprit, Located, Observation } from "./evidence.js";
import { type Defect, SliceSimulator } from "./slice-simulator.js";

export type ShiftObservation = Observation & { captures: boolean };

interface Score {
  defect: Defect;
  wrongBits: number;
  /** Bits that depend on the design's own state, which the host cannot know. */
  unknownBits: number;
}

/** More broken chains than this have a common cause. */
const MAX_SEPARATE_CHAINS = 4;
/** A guess is right half the time, so not knowing a bit must cost less than half of getting it wrong. */
const WRONG_BIT_COST = 4;
/** After the first 32 slices, only so many candidates are simulated further. */
const SHORTLIST = 48;
const MAX_LEADS = 12;
const EDGES = ["rise", "fall"] as const;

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

const costOf = ({ wrongBits, unknownBits }: Score): number =>
  WRONG_BIT_COST * wrongBits + unknownBits;

function addScores(
  design: ScanDesign,
  simulator: SliceSimulator,
  batch: ShiftObservation[],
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
  // What changes when all that is unknown is inverted is taken as unknown too.
  const start = randomWords(design.netlist.nets, 1, 0);
  const invertedStart = start.map((word) => ~word);
  for (const score of scores) {
    const first = simulator.run(patterns, captures, start, score.defect);
    const second = simulator.run(patterns, captures, invertedStart, score.defect);
    responses.forEach((seen, position) => {
      const unknown = (first[position] ^ second[position]) & lanes;
      score.unknownBits += countOnes(unknown);
      score.wrongBits += countOnes((first[position] ^ seen) & lanes & ~unknown);
    });
  }
  scores.sort((a, b) => costOf(a) - costOf(b));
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
  let scores = candidates.map((defect): Score => ({ defect, wrongBits: 0, unknownBits: 0 }));
  for (const batch of inBatches(observations)) {
    addScores(design, simulator, batch, scores);
    scores = scores.slice(0, SHORTLIST);
  }
  const exact = scores[0].wrongBits === 0;
  // Where nothing fits exactly, the nearest are only leads, and a repair should avoid them all.
  const best = scores.filter((score) => !exact || costOf(score) === costOf(scores[0]));
  const culprits = new Map<Net, Culprit>();
  for (const { defect } of best)
    if (!culprits.has(defect.net)) culprits.set(defect.net, culpritOf(design, defect, 1));
  return { culprits: [...culprits.values()].slice(0, exact ? undefined : MAX_LEADS), exact };
}
