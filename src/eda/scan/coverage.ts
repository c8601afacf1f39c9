/** Counts the faults of the user's logic that the self-test finds. */
import { byOutput, inputsOfFlipFlop, isConstant, type Cell, type Net } from "../design/netlist.js";
import { bitAt, countOnes, tableFrom } from "../design/truth-table.js";
import type { Frame, FrameNode } from "./frame.js";
import type { Generated } from "./generate.js";
import type { ScanDesign } from "./scan-design.js";
import { EDGES, ENTRIES, listed, targetsOf } from "./targets.js";

export interface Tally {
  faults: number;
  detected: number;
  /** Proved to have no test. */
  untestable: number;
  /** Of the faults that are not proved untestable. */
  share: number;
}

export interface Coverage {
  /** Both values on every pin of every LUT, carry and flip-flop, clocks apart. */
  stuckAt: Tally;
  lutEntries: Tally;
  /** Both edges of every output of those cells. */
  slowNets: Tally;
}

type Outcome = "detected" | "untestable" | "open";

/** For each stuck-at fault of a node, the entries that it inverts. */
function stuckAtEntries({ kind, inputs, table }: FrameNode, pins: number): number[] {
  const width = inputs.length;
  const faults: number[] = [];
  for (const level of [0, 1]) {
    if (kind === "gate") faults.push(tableFrom(width, (entry) => bitAt(table, entry) !== level));
    for (let pin = 0; pin < pins; pin++) {
      const stuck = (entry: number): number => (entry & ~(1 << pin)) | (level << pin);
      faults.push(tableFrom(width, (entry) => bitAt(table, entry) !== bitAt(table, stuck(entry))));
    }
  }
  return faults;
}

class Counter {
  private readonly counts = { detected: 0, untestable: 0, open: 0 };

  add(outcome: Outcome, count = 1): void {
    this.counts[outcome] += count;
  }

  get tally(): Tally {
    const { detected, untestable, open } = this.counts;
    const share = open === 0 ? 1 : detected / (detected + open);
    return { faults: detected + untestable + open, detected, untestable, share };
  }
}

/** Logic on other clocks counts as undetected. In lockstep the two copies are alike, and one is counted. */
export function coverageOf(design: ScanDesign, frame: Frame, generated: Generated): Coverage {
  const { gates, flipFlops } = design.netlist;
  const cells = byOutput<Cell>([...gates, ...flipFlops]);
  const luts = new Set<Net>(gates.filter(({ kind }) => kind === "lut").map(({ output }) => output));
  const stuckAt = new Counter();
  const lutEntries = new Counter();
  const slowNets = new Counter();

  frame.nodes.forEach((node, index) => {
    if (node.kind === "cell" || cells.get(node.net)?.role !== "design") return;
    const outcomeOf = (targets: number): Outcome => {
      if ((generated.tested[index] & targets) !== 0) return "detected";
      return (targets & ~generated.untestable[index]) === 0 ? "untestable" : "open";
    };
    const targets = targetsOf(frame, index);
    for (const edge of listed(targets & EDGES)) slowNets.add(outcomeOf(1 << edge));
    if (node.kind === "wire") return;
    // A flip-flop's own old value comes in by no pin.
    const pins = node.inputs.filter((input) => input >= frame.positions).length;
    for (const entries of stuckAtEntries(node, pins)) stuckAt.add(outcomeOf(entries));
    if (luts.has(node.net))
      for (const entry of listed(targets & ENTRIES)) lutEntries.add(outcomeOf(1 << entry));
  });

  for (const flipFlop of flipFlops.filter(({ copy }) => copy !== 1)) {
    // Shifting shows a stuck output or an active reset, and the reset pulse a reset that is dead.
    if (flipFlop.role === "design") stuckAt.add("detected", flipFlop.isAsynchronous ? 4 : 2);
    if (flipFlop.role !== "untested") continue;
    stuckAt.add(
      "open",
      2 + 2 * inputsOfFlipFlop(flipFlop).filter((net) => !isConstant(net)).length,
    );
    slowNets.add("open", countOnes(EDGES));
  }
  for (const { kind, inputs } of gates.filter(({ role }) => role === "untested")) {
    const pins = inputs.filter((net) => !isConstant(net)).length;
    stuckAt.add("open", 2 + 2 * pins);
    slowNets.add("open", countOnes(EDGES));
    if (kind === "lut") lutEntries.add("open", 2 ** pins);
  }
  return { stuckAt: stuckAt.tally, lutEntries: lutEntries.tally, slowNets: slowNets.tally };
}
