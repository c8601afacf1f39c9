/** Gathers the responses that locate a confirmed fault, and hands them to the diagnosis that suits it. */
import { SliceMode } from "../../../firmware-protocol/codec/messages.js";
import { LANES } from "../../eda/scan/frame-simulator.js";
import { randomPattern } from "../../eda/scan/pattern-pool.js";
import { type Pattern, positionsOf, type ScanDesign } from "../../eda/scan/scan-design.js";
import { range } from "../../methods/lists.js";
import type { Services } from "../../units/unit.js";
import type { Culprit, Located, Observation } from "./algorithms/evidence.js";
import type { CaptureDiagnosis } from "./algorithms/locate-capture.js";
import {
  locateInMemories,
  memoryFailuresIn,
  type MemoryFailure,
} from "./algorithms/locate-memory.js";
import type { ShiftObservation } from "./algorithms/locate-shift.js";
import { type Check, differs, SHIFT_STEP } from "./algorithms/round.js";
import { SuspectNames } from "./algorithms/suspects.js";
import type { DesignFinding } from "./finding.js";
import { EngineStuck } from "./scanner.js";
import { LOCATE_IN_CAPTURES, LOCATE_IN_SHIFTS } from "./tasks.js";
import type { Tester } from "./tester.js";

/** Rounds of patterns that are made to tell suspects apart. They go on while they rule some out. */
const FOCUSED_ROUNDS = { least: 2, most: 6 };
/** Steps of the stored patterns that a diagnosis of the chains uses at first, and at most. */
const SHIFT_STEPS = { first: 2, most: 8 };
/** So many show which chains are broken, and leave room for captures among the first slices that are simulated. */
const FAILING_FLUSHES = 8;
/** Steps after the one that failed, which show whether a memory's fault is a cell or a line. */
const MEMORY_STEPS = 8;

export class Locator {
  constructor(
    private readonly design: ScanDesign,
    private readonly tester: Tester,
    private readonly services: Services,
  ) {}

  async locate(finding: DesignFinding): Promise<Located & { slow?: boolean }> {
    try {
      return await this.byCheck(finding);
    } catch (error) {
      if (!(error instanceof EngineStuck)) throw error;
      return inEngine("sequencer");
    }
  }

  private async byCheck(finding: DesignFinding): Promise<Located> {
    switch (finding.check) {
      case "capture":
        return this.inCaptures(finding);
      case "shift": {
        const flushes = await this.observedStep(SHIFT_STEP, finding.seed, SliceMode.SLICE_FLUSH);
        return this.inShifts(finding, flushes);
      }
      case "reset":
        return this.inResets(finding);
      case "march":
      case "checksum":
        return this.inMemories(finding);
      case "compare":
        return this.behindComparators();
      case "state sum":
        return (await this.inRareShifts(finding)) ?? inEngine("buffer");
      case "buffer":
        return inEngine("buffer");
      case "engine":
        return inEngine("sequencer");
    }
  }

  private stepsOf(check: Check): number[] {
    const { round } = this.tester;
    return range(round.length).filter((step) => round[step].check === check);
  }

  private async observed(mode: SliceMode, patterns: Pattern[]): Promise<Observation[]> {
    const responses = await this.tester.scanner.run(mode, patterns);
    return patterns.map((pattern, i) => ({ pattern, response: responses[i] }));
  }

  private async observedStep(step: number, seed: number, mode: SliceMode): Promise<Observation[]> {
    const { between } = this.tester.round[step];
    const twice = between && mode === SliceMode.SLICE_AT_SPEED ? SliceMode.SLICE_TWICE : undefined;
    const { patterns, responses } = await this.tester.observe(step, seed, twice ?? mode);
    return patterns.map((pattern, i) =>
      between && twice
        ? { pattern: between[i], before: pattern, response: responses[i] }
        : { pattern, response: responses[i] },
    );
  }

  private randomPatterns(): Pattern[] {
    return range(LANES).map(() => randomPattern(positionsOf(this.design), this.services.random));
  }

  private async inCaptures(finding: DesignFinding): Promise<Located & { slow?: boolean }> {
    const { design, services } = this;
    const isSlow = await this.tester.isSlow(finding);
    const mode = isSlow ? SliceMode.SLICE_AT_SPEED : SliceMode.SLICE_CAPTURE;
    const observations = await this.observedStep(finding.step, finding.seed, mode);
    const locate = (): Promise<CaptureDiagnosis> =>
      services.compute(LOCATE_IN_CAPTURES, design, finding.copy, observations, isSlow);
    let located = await locate();
    for (let i = 0; i < FOCUSED_ROUNDS.most && located.culprits.length > 1; i++) {
      const before = located.culprits.length;
      observations.push(...(await this.observed(mode, located.further)));
      located = await locate();
      if (located.culprits.length >= before && i + 1 >= FOCUSED_ROUNDS.least) break;
    }
    // One wrong entry of a scan multiplexer may spoil so few shifts that the round's own test missed it.
    const inChains = located.exact || isSlow ? undefined : await this.inRareShifts(finding);
    return (
      inChains ?? { culprits: located.culprits, exact: located.exact, slow: isSlow || undefined }
    );
  }

  /** Undefined if many more shifts show no fault either. */
  private async inRareShifts(finding: DesignFinding): Promise<Located | undefined> {
    const flushes = await this.observed(SliceMode.SLICE_FLUSH, this.randomPatterns());
    const failing = flushes.filter(({ pattern, response }) => differs(pattern, response));
    return failing.length > 0
      ? this.inShifts(finding, failing.slice(0, FAILING_FLUSHES))
      : undefined;
  }

  private async inShifts({ seed, copy }: DesignFinding, flushes: Observation[]): Promise<Located> {
    const { design, services } = this;
    const observations: ShiftObservation[] = flushes.map((each) => ({ ...each, captures: false }));
    const steps = this.stepsOf("capture").slice(0, SHIFT_STEPS.most);
    const locateWith = async (further: Observation[]): Promise<Located> => {
      observations.push(...further.map((each) => ({ ...each, captures: true })));
      return services.compute(LOCATE_IN_SHIFTS, design, copy, observations);
    };
    const observedSteps = async (some: number[]): Promise<Observation[]> => {
      const all: Observation[] = [];
      for (const step of some)
        all.push(...(await this.observedStep(step, seed, SliceMode.SLICE_CAPTURE)));
      return all;
    };
    const located = await locateWith(await observedSteps(steps.slice(0, SHIFT_STEPS.first)));
    // A flip-flop and the multiplexer before it are two culprits, and one cell.
    const cells = new SuspectNames(design).suspectsOf(located.culprits);
    if (cells.length === 1) return located;
    const random = this.randomPatterns();
    const further = await observedSteps(steps.slice(SHIFT_STEPS.first));
    return locateWith([...further, ...(await this.observed(SliceMode.SLICE_CAPTURE, random))]);
  }

  /** The flip-flops that the pulse did not reset, and the gates that bring it to them. */
  private async inResets({ step, seed, copy }: DesignFinding): Promise<Located> {
    const { expected, responses } = await this.tester.observe(step, seed);
    const { cells, netlist } = this.design;
    const wrong = cells[copy].filter((_, at) =>
      expected.some((pattern, i) => pattern[at] !== responses[i][at]),
    );
    const resets = netlist.flipFlops.filter(
      ({ output, isAsynchronous }) => isAsynchronous && wrong.includes(output),
    );
    const nets = [...wrong, ...new Set(resets.map(({ reset }) => reset))];
    return { culprits: nets.map((net): Culprit => ({ kind: "cell", net, rank: 1 })), exact: false };
  }

  private async inMemories(finding: DesignFinding): Promise<Located> {
    const { tester } = this;
    const { group } = tester.round[finding.step].memories ?? {};
    const steps = range(tester.round.length).filter(
      (step) => tester.round[step].memories?.group === group,
    );
    const failures: MemoryFailure[] = [];
    for (const step of steps.filter((each) => each >= finding.step).slice(0, MEMORY_STEPS)) {
      const { expected, responses } = await tester.observe(step, finding.seed);
      failures.push(...memoryFailuresIn(tester.round[step], expected, responses));
    }
    const located = locateInMemories(failures);
    if (located.exact) return located;
    // A fault in the logic round a memory may show in captures too, and they place it better.
    const inLogic = await tester.runAll(this.stepsOf("capture").slice(0, SHIFT_STEPS.most));
    if (inLogic?.check === "capture") return this.inCaptures(inLogic);
    // Those captures have used each scan cell just as a memory's test does.
    const scanCells = new Set(this.design.cells[finding.copy]);
    const culprits = located.culprits.filter(
      (each) => each.kind !== "cell" || !scanCells.has(each.net),
    );
    return { ...located, culprits };
  }

  /** What the comparators watch, and no scan reaches. */
  private behindComparators(): Located {
    const { gates, memories } = this.design.netlist;
    const culprits = this.tester.isLockstep
      ? memories.map((_, memory): Culprit => ({ kind: "memory", memory, rank: 1 }))
      : gates
          .filter(({ role }) => role === "output")
          .map(({ output }): Culprit => ({ kind: "cell", net: output, rank: 1 }));
    return {
      culprits: [...culprits, { kind: "engine", part: "sequencer", rank: 2 }],
      exact: false,
    };
  }
}

function inEngine(part: string): Located {
  return { culprits: [{ kind: "engine", part, rank: 1 }], exact: false };
}
