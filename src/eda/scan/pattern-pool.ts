/** Patterns that are still being made. Bits that no test needs yet are random, and may be changed. */
import { range } from "../../methods/lists.js";
import type { Random } from "../../methods/random.js";
import { bitAt } from "../design/truth-table.js";
import { type FrameSimulator, LANES, lanesOf } from "./frame-simulator.js";
import type { Pattern } from "./scan-design.js";
import type { Test } from "./target-solver.js";
import { type Batch, testedIn } from "./targets.js";

interface OpenBatch extends Batch {
  /** For each position, the lanes in which some test needs its value. */
  fixed: Int32Array;
}

export function randomPattern(positions: number, random: Random): Pattern {
  return Uint8Array.from({ length: positions }, () => Number(random() < 0.5));
}

export class PatternPool {
  size = 0;
  private readonly batches: OpenBatch[] = [];

  constructor(
    private readonly simulator: FrameSimulator,
    private readonly random: Random,
  ) {}

  /** Of these targets, those that the patterns test as they stand. Edges count as of the last `simulateLaunches`. */
  tested(node: number, targets: number): number {
    let tested = 0;
    for (const batch of this.batches) {
      if (tested === targets) break;
      tested |= testedIn(this.simulator, batch, node, targets & ~tested);
    }
    return tested;
  }

  simulateLaunches(): void {
    for (const batch of this.batches) batch.launch = this.simulator.launchOf(batch.values);
  }

  /** The patterns with the fewest fixed bits that contradict a test. It stops at the first with none. */
  nearest(test: Test, count: number): { pattern: number; conflicts: number }[] {
    const conflicts = new Int32Array(this.size);
    for (const [index, { values, fixed, lanes }] of this.batches.entries()) {
      let clashing = 0;
      for (const [position, level] of test) {
        const clashes = fixed[position] & (level === 1 ? ~values[position] : values[position]);
        clashing |= clashes;
        for (let rest = clashes; rest !== 0; rest &= rest - 1)
          conflicts[index * LANES + lowestLane(rest)]++;
      }
      const free = lanes & ~clashing;
      if (free !== 0) return [{ pattern: index * LANES + lowestLane(free), conflicts: 0 }];
    }
    const order = range(this.size).sort((a, b) => conflicts[a] - conflicts[b] || b - a);
    return order.slice(0, count).map((pattern) => ({ pattern, conflicts: conflicts[pattern] }));
  }

  /** The fixed bits of a pattern among these positions. */
  fixedIn(pattern: number, positions: readonly number[]): Test {
    const { values, fixed } = this.batches[Math.floor(pattern / LANES)];
    const lane = pattern % LANES;
    const kept = positions.filter((position) => bitAt(fixed[position], lane));
    return new Map(kept.map((position) => [position, bitAt(values[position], lane)]));
  }

  /** Gives the number of a new, random pattern. */
  open(): number {
    const { positions } = this.simulator.frame;
    if (this.size % LANES === 0) {
      const patterns = range(LANES).map(() => randomPattern(positions, this.random));
      const values = this.simulator.valuesOf(patterns);
      this.batches.push({ values, lanes: 0, fixed: new Int32Array(positions) });
    }
    this.batches[this.batches.length - 1].lanes = lanesOf((this.size % LANES) + 1);
    return this.size++;
  }

  add(pattern: number, test: Test): void {
    const { values, fixed } = this.batches[Math.floor(pattern / LANES)];
    const lane = pattern % LANES;
    const changed: number[] = [];
    for (const [position, level] of test) {
      fixed[position] |= 1 << lane;
      if (bitAt(values[position], lane) !== level) changed.push(position);
    }
    this.simulator.change(values, changed, 1 << lane);
  }

  get patterns(): Pattern[] {
    const { positions } = this.simulator.frame;
    return range(this.size).map((pattern) => {
      const { values } = this.batches[Math.floor(pattern / LANES)];
      return Uint8Array.from(values.subarray(0, positions), (word) => bitAt(word, pattern % LANES));
    });
  }
}

function lowestLane(lanes: number): number {
  return 31 - Math.clz32(lanes & -lanes);
}
