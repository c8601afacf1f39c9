/**
 * Static compaction by Hamzaoglu and Patel's essential fault reduction ("Test Set Compaction
 * Algorithms for Combinational Circuits"). A fault is essential to the one pattern that detects it.
 * A pattern goes once all of its essential faults have found room in the free inputs of others.
 */
import { Detector } from "./detector.js";
import type { Graph } from "./graph.js";
import type { Pattern } from "./patterns.js";
import type { Cube, Podem } from "./podem.js";

const BACKTRACKS = 8;
/** Simulating a pattern against every fault takes about as long as this many evaluations a node. */
const GRADING_EFFORT = 4;

interface Test {
  pattern: Pattern;
  detected: Int32Array;
  /** The inputs that its essential faults needed when last it was looked at. */
  cube?: Cube;
}

export class Pruner {
  private readonly tests: Set<Test>;
  private readonly detector: Detector;
  /** By fault: how many of the tests detect it. */
  private readonly counts: Int32Array;
  private gradings = 0;

  constructor(
    private readonly graph: Graph,
    private readonly podem: Podem,
    private readonly faults: readonly number[],
    patterns: readonly Pattern[],
  ) {
    this.detector = new Detector(graph);
    this.counts = new Int32Array(2 * graph.size);
    this.tests = new Set(patterns.map((pattern) => this.graded(pattern)));
    for (const test of this.tests) this.count(test, 1);
  }

  get patterns(): Pattern[] {
    return [...this.tests].map(({ pattern }) => pattern);
  }

  /** With that of the search, before pruning too. */
  get effort(): number {
    return this.podem.effort + GRADING_EFFORT * this.gradings * this.graph.size;
  }

  /** Tries once to do without each pattern, and yields how many there are after each try. */
  *round(): Generator<number> {
    const order = [...this.tests].map((test) => ({ test, size: this.essentials(test).length }));
    for (const test of this.tests) test.cube = undefined;
    for (const { test } of order.sort((a, b) => a.size - b.size)) {
      this.tryWithout(test);
      yield this.tests.size;
    }
  }

  private tryWithout(victim: Test): void {
    let homeless = this.essentials(victim);
    this.count(victim, -1);
    for (const host of this.tests) {
      if (homeless.length === 0) break;
      if (host === victim || !this.takeIn(host, homeless)) continue;
      homeless = homeless.filter((fault) => this.counts[fault] === 0);
    }
    if (homeless.length === 0) this.tests.delete(victim);
    else this.count(victim, 1);
  }

  /** Changes a pattern so that it detects some of the faults too, if it can. */
  private takeIn(host: Test, faults: readonly number[]): boolean {
    const { podem } = this;
    const fits = (fault: number): boolean => podem.extend(fault, BACKTRACKS) === "found";
    // The kept cube may be out of date, so it only shows whether a proper try is worth its cost.
    podem.restore((host.cube ??= this.cubeOf(host)));
    const first = faults.findIndex(fits);
    if (first < 0) return false;
    host.cube = this.cubeOf(host);
    if (faults.slice(first).filter(fits).length === 0) return false;
    this.count(host, -1);
    const changed = this.graded(host.pattern.map((bit, input) => podem.valueOf(input) ?? bit));
    this.count(Object.assign(host, changed, { cube: podem.save() }), 1);
    return true;
  }

  private cubeOf(test: Test): Cube {
    this.podem.clear();
    for (const fault of this.essentials(test)) this.podem.adopt(fault, test.pattern);
    return this.podem.save();
  }

  private essentials({ detected }: Test): number[] {
    return [...detected.filter((fault) => this.counts[fault] === 1)];
  }

  private graded(pattern: Pattern): Test {
    this.gradings++;
    this.detector.load(Int32Array.from(pattern, (bit) => -bit));
    const detected = this.faults.filter((fault) => this.detector.detects(fault) !== 0);
    return { pattern, detected: Int32Array.from(detected) };
  }

  private count({ detected }: Test, step: number): void {
    for (const fault of detected) this.counts[fault] += step;
  }
}
