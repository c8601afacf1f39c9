/** Runs the steps of a round, and turns what goes wrong into findings. */
import { SliceMode } from "../../../firmware-protocol/codec/messages.js";
import { isLockstep, type Pattern } from "../../eda/scan/scan-design.js";
import { randomBelow, seededRandom } from "../../methods/random.js";
import type { Services } from "../../units/unit.js";
import { BUFFER_STEP, differs, SHIFT_STEP, type Slices, type Step } from "./algorithms/round.js";
import type { DesignFinding } from "./finding.js";
import { EngineStuck, type Scanner } from "./scanner.js";
import type { DesignSpec } from "./spec.js";

export class Tester {
  readonly isLockstep: boolean;

  constructor(
    spec: DesignSpec,
    readonly round: readonly Step[],
    readonly scanner: Scanner,
    private readonly services: Services,
  ) {
    this.isLockstep = isLockstep(spec.design);
  }

  /** The copy that slices reach: in lockstep, the one that does not serve. */
  get copy(): number {
    return this.isLockstep ? 1 - this.scanner.flags.server : 0;
  }

  newSeed(): number {
    return randomBelow(this.services.random, 2 ** 32);
  }

  async observe(
    step: number,
    seed: number,
    mode?: SliceMode,
  ): Promise<Slices & { responses: Pattern[] }> {
    const slices = this.round[step].slices(seededRandom(seed));
    return {
      ...slices,
      responses: await this.scanner.run(mode ?? this.round[step].mode, slices.patterns),
    };
  }

  /** Undefined if the step passes. */
  async run(step: number, seed: number = this.newSeed()): Promise<DesignFinding | undefined> {
    const finding = { check: this.round[step].check, step, seed, copy: this.copy };
    // The state of a design that pauses passes through the chains and the buffer in every slice.
    const lost = this.isLockstep ? {} : { dataLost: true as const };
    try {
      const { expected, responses } = await this.observe(step, seed);
      const fails = expected.some((pattern, i) => differs(pattern, responses[i]));
      const isLost = this.scanner.flags.stateLost || step === SHIFT_STEP;
      if (fails) return isLost ? { ...finding, ...lost } : finding;
      return this.scanner.flags.stateLost ? { ...finding, ...lost, check: "state sum" } : undefined;
    } catch (error) {
      if (!(error instanceof EngineStuck)) throw error;
      return { ...finding, ...lost, check: "engine", message: error.message };
    }
  }

  /** Stops at the first that fails. */
  async runAll(steps: Iterable<number> = this.round.keys()): Promise<DesignFinding | undefined> {
    for (const step of steps) {
      const finding = await this.run(step);
      if (finding) return finding;
    }
    return undefined;
  }

  /** The buffer and the chains come first, since a fault in them fails everything else too. */
  async repeat({ step, seed }: DesignFinding): Promise<DesignFinding | undefined> {
    const basics = [BUFFER_STEP, SHIFT_STEP].filter((each) => each < step);
    return (await this.runAll(basics)) ?? (await this.run(step, seed));
  }

  /** Whether a step that fails at speed passes with time to settle. */
  async isSlow({ step, seed }: DesignFinding): Promise<boolean> {
    const { mode, between, slices } = this.round[step];
    if (mode === SliceMode.SLICE_CAPTURE) return false;
    const { patterns, expected } = slices(seededRandom(seed));
    const responses = await this.scanner.run(SliceMode.SLICE_CAPTURE, between ?? patterns);
    return expected.every((pattern, i) => !differs(pattern, responses[i]));
  }
}
