/** The trials that a block is given: runs of the LFSR, and parts of the top-up patterns and the at-speed pairs. */
import { bytesFor, crc32, packValues } from "../../../firmware-protocol/codec/bytes.js";
import type { Path } from "../../../firmware-protocol/codec/messages.js";
import { Detector } from "../../methods/faults/detector.js";
import { graphOf } from "../../methods/faults/graph.js";
import type { Pattern } from "../../methods/faults/patterns.js";
import { responsesTo } from "../../methods/faults/simulate.js";
import type { Observation, Run } from "../../methods/logic/diagnose.js";
import { PART, type TopUpPlan } from "../../methods/logic/top-up.js";
import type { Circuit } from "../../methods/netlist/circuit.js";
import { seededRandom } from "../../methods/random.js";
import type { AtSpeedPlan } from "../../methods/transition/at-speed.js";
import type { Pair } from "../../methods/transition/pairs.js";
import type { UnitPort } from "../unit.js";
import { capture } from "./captures.js";
import type { Golden } from "./golden.js";
import { readSignatures, takesPatterns } from "./signatures.js";
import type { LogicSpec } from "./spec.js";

/** With no part, it is a run of the LFSR. The parts of the pairs follow those of the top-up patterns. */
export interface Trial {
  seed: bigint;
  part: number | undefined;
}

const DIAGNOSIS_INTERVALS = 32;

export class Tester {
  port!: UnitPort;
  /** Undefined while the board takes no patterns. */
  topUp: TopUpPlan | undefined;
  private learnedParts: Golden["parts"] = [];
  private detector: Detector | undefined;

  constructor(
    private readonly spec: LogicSpec,
    readonly golden: Golden,
    private readonly plannedTopUp: TopUpPlan | undefined,
    readonly atSpeed: AtSpeedPlan | undefined,
  ) {}

  get parts(): number {
    return this.topUpParts + Math.ceil((this.atSpeed?.pairs.length ?? 0) / PART);
  }

  attach(port: UnitPort): void {
    this.port = port;
    this.topUp = takesPatterns(port) ? this.plannedTopUp : undefined;
    this.learnedParts = takesPatterns(port) && this.spec.topUp ? this.golden.parts : [];
  }

  isAtSpeed(part: number | undefined): part is number {
    return part !== undefined && part >= this.topUpParts && part < this.parts;
  }

  /** A trial's fault-free signature, and a way to get that of a path. For pairs it is the CRC of their responses. */
  async prepare(trial: Trial): Promise<[bigint, (path: Path) => Promise<bigint>]> {
    const { port, spec, atSpeed } = this;
    if (atSpeed && this.isAtSpeed(trial.part)) {
      const pairs = partOf(atSpeed.pairs, trial.seed, trial.part - this.topUpParts);
      const crcOf = (responses: Pattern[]): bigint => BigInt(crc32(packValues(responses)));
      return [
        crcOf(this.responsesTo(pairs)),
        async (path) => crcOf((await capture(port, path, pairs)).map(({ response }) => response)),
      ];
    }
    const run = this.runOf(trial, 1);
    const [expected] = await this.golden.expected(run);
    return [
      expected,
      async (path) => (await readSignatures(port, spec.register.bits, path, run))[0],
    ];
  }

  /** A trial that is not at speed, in as many intervals as there are signatures for. */
  async observe(path: Path, trial: Trial): Promise<Observation & { passed: boolean }> {
    const { port, spec, golden } = this;
    const fit = Math.floor(port.replyBytes / bytesFor(spec.register.bits));
    const most = Math.min(DIAGNOSIS_INTERVALS, port.info.logic?.maxIntervals ?? 1, fit);
    let intervals = golden.circuit ? Math.max(1, most) : 1;
    while ((spec.patterns / 32) % intervals !== 0) intervals--;
    const run = this.runOf(trial, intervals);
    const signatures = await readSignatures(port, spec.register.bits, path, run);
    const expected = await golden.expected(run);
    return { ...run, signatures, passed: signatures.every((each, i) => each === expected[i]) };
  }

  responsesTo(pairs: readonly Pair[]): Pattern[] {
    const graph = graphOf(this.golden.circuit as Circuit);
    const seconds = pairs.map(([, second]) => second);
    return responsesTo(graph, seconds, (this.detector ??= new Detector(graph)));
  }

  private get topUpParts(): number {
    return this.topUp ? Math.ceil(this.topUp.patterns.length / PART) : this.learnedParts.length;
  }

  private runOf({ seed, part }: Trial, intervals: number): Run {
    if (part === undefined || part >= this.topUpParts)
      return { seed, intervals, patternsPerInterval: this.spec.patterns / intervals };
    const stored = this.topUp ? partOf(this.topUp.patterns, seed, part) : this.learnedParts[part];
    return { seed, intervals: 1, patternsPerInterval: PART, stored };
  }
}

/**
 * The last part is filled up from the first. The seed chooses the order, so errors that cancel in the
 * MISR once do not do so for ever, and no old answer will do.
 */
function partOf<T>(all: readonly T[], seed: bigint, part: number): T[] {
  const random = seededRandom(0, String(seed));
  return Array.from({ length: PART }, (_, i) => ({ at: PART * part + i, key: random() }))
    .sort((a, b) => a.key - b.key)
    .map(({ at }) => all[at % all.length]);
}
