/** The loop for a block of logic: signatures, ranked faults, and a TCAM or the twin. */
import { bytesFor, bytesToValue } from "../../../firmware-protocol/codec/bytes.js";
import { Capability, Path } from "../../../firmware-protocol/codec/messages.js";
import { REFERENCE_RUN } from "../../../firmware-protocol/codec/signature-layout.js";
import type { Observation, Ranking } from "../../methods/logic/diagnose.js";
import type { StuckAt } from "../../methods/logic/simulate.js";
import { CORRECT_THE_FILE, notSupported, requireCapabilities, requireSame } from "../mismatch.js";
import { netlistDigest } from "../netlist-digest.js";
import {
  type Confirmation,
  type Diagnosis,
  PASSED,
  type Plan,
  type Services,
  type Status,
  type Unit,
  type UnitPort,
  type Verdict,
} from "../unit.js";
import type { StateOf } from "../report.js";
import type { logicReport } from "./report.js";
import type { SignatureModel } from "./signature-model.js";
import type { LogicSpec } from "./spec.js";
import { isInForce, readMode, steer, type Steering } from "./steering.js";
import { suspectsOf } from "./suspects.js";
import { COVER_FAULTS, RANK_FAULTS } from "./tasks.js";
import type { TopUp } from "./top-up.js";

export interface LogicFinding {
  /** What failed: the path that the user's operands take, the idle twin, or the TCAM's contents. */
  path: "service" | "twin" | "table";
  seed: string;
  /** The part of the top-up patterns that failed, if it was not the LFSR's. */
  part?: number;
  expected?: string;
  observed?: string;
  /** After diagnosis: the copies that fail on their own. */
  failing?: { primary: boolean; twin: boolean };
  /** After diagnosis: every single fault of the primary that predicts all its signatures. */
  candidates?: StuckAt[];
}

/** A part of the top-up patterns, or else a run of the LFSR. */
interface Trial {
  seed: bigint;
  part: number | undefined;
}

const REPEATS = 2;
/** What a `set_steering` holds beside its entries. */
const STEERING_HEADER_BYTES = 16;
/** Runs with new seeds, beside the one that failed, to tell candidates apart and to verify. */
const FURTHER_RUNS = 3;

const hex = (value: bigint): string => `0x${value.toString(16)}`;

export class LogicUnit implements Unit<LogicFinding, Steering> {
  readonly pace = "pass";
  readonly hardware: string;
  private port!: UnitPort;
  private steering: Steering = { mode: "primary" };
  private signature: StateOf<typeof logicReport>["signature"];

  constructor(
    private readonly spec: LogicSpec,
    private readonly model: SignatureModel,
    private readonly topUp: TopUp,
    private readonly services: Services,
  ) {
    const { netlist, register, twin, tcamEntries } = spec;
    this.hardware = `logic ${netlistDigest(netlist)} ${register.bits} ${twin ? "twin" : "single"} ${tcamEntries}`;
  }

  status(): Status<StateOf<typeof logicReport>> {
    const { mode, cubes, alarmRate, twinRetired } = this.steering;
    const { signature, spec } = this;
    const tcamEntriesUsed = cubes?.length ?? 0;
    return {
      condition: twinRetired ? "degraded" : mode === "primary" ? "healthy" : "repaired",
      details: {
        steering: mode,
        tcamEntriesUsed,
        alarmRate,
        twinRetired,
        signature,
        coverage: this.topUp.coverage,
      },
      reserves: {
        tcamEntries: { left: spec.tcamEntries - tcamEntriesUsed, total: spec.tcamEntries },
        twin: { left: Number(this.hasTwin && mode === "primary"), total: Number(spec.twin) },
      },
    };
  }

  async inspect({ info }: UnitPort): Promise<void> {
    const { section, register, twin, tcamEntries } = this.spec;
    if (!info.logic) throw notSupported(section, "it does not describe its logic");
    requireCapabilities(section, info, [
      Capability.SIGNATURE,
      ...(tcamEntries > 0 ? [Capability.TCAM] : []),
    ]);
    const { inputs, outputs, signatureBits, polynomial, referenceSignature } = info.logic;
    requireSame(
      section,
      { twin, tcamEntries, signatureBits: register.bits, polynomial: hex(register.polynomial) },
      {
        twin: info.capabilities.includes(Capability.TWIN),
        tcamEntries: info.logic.tcamEntries,
        signatureBits,
        polynomial: hex(bytesToValue(polynomial)),
      },
    );
    const { circuit } = this.model;
    const { seed, patterns } = REFERENCE_RUN;
    const [reference] = await this.model.expected({
      seed,
      intervals: 1,
      patternsPerInterval: patterns,
    });
    const sameFunction =
      referenceSignature.length === 0 || bytesToValue(referenceSignature) === reference;
    if (inputs !== circuit.inputs || outputs !== circuit.outputs.length || !sameFunction) {
      const problem = `The board was built from another netlist, with ${inputs} inputs and ${outputs} outputs.`;
      throw section.at("netlist").error(problem, CORRECT_THE_FILE);
    }
  }

  async attach(port: UnitPort, recorded: Steering | undefined): Promise<Steering | undefined> {
    this.port = port;
    this.topUp.attach(port);
    if (!this.spec.twin) return undefined;
    // Work that the board already steers away from a fault is never sent back to it.
    const mode = await readMode(port);
    const escalation = ["primary", "tcam", "twin"];
    if (recorded && escalation.indexOf(recorded.mode) >= escalation.indexOf(mode))
      await this.apply(recorded);
    else this.steering = { mode };
    return this.steering.mode === "twin" ? this.steering : recorded;
  }

  beginPass(): void {
    this.topUp.makeDue();
  }

  /** A pass is the top-up patterns, part by part, if they are due; and then the LFSR's. */
  async check(): Promise<Verdict<LogicFinding>> {
    const part = this.topUp.nextPart();
    const verdict = await this.test(this.model.freshSeed(), part);
    if (verdict.kind === "fail" || part === undefined) return verdict;
    this.topUp.partPassed();
    return { kind: "pass", complete: false };
  }

  async confirm(finding: LogicFinding): Promise<Confirmation<LogicFinding>> {
    const { path, seed, expected, observed } = finding;
    const details = {
      check: path === "table" ? "tcam" : "signature",
      path,
      seed,
      expected,
      observed,
    };
    if (path === "table") await steer(this.port, this.steering);
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const verdict = await this.test(BigInt(seed), finding.part);
      if (verdict.kind === "fail" && verdict.finding.path === path)
        return { kind: "permanent", finding, details };
    }
    return { kind: "transient", details };
  }

  async diagnose(finding: LogicFinding): Promise<Diagnosis<LogicFinding>> {
    const trials = this.trialsAfter(finding);
    const primary = await this.examine(Path.PATH_PRIMARY, trials);
    const twin = this.hasTwin ? await this.examine(Path.PATH_TWIN, trials) : undefined;
    // Once work is steered round the primary's fault, a failing twin is the news.
    const primaryIsNews = primary && (!twin || this.steering.mode === "primary");
    const { circuit } = this.model;
    return {
      finding: {
        ...finding,
        failing: { primary: primary !== undefined, twin: twin !== undefined },
        candidates: primary?.exact ? primary.candidates.map(({ fault }) => fault) : undefined,
      },
      suspects: [
        ...(primaryIsNews ? suspectsOf(circuit, "primary", primary) : []),
        ...(twin ? suspectsOf(circuit, "twin", twin) : []),
      ],
      details: { exact: (primaryIsNews ? primary : twin)?.exact ?? false },
    };
  }

  async plan({ path, failing, candidates }: LogicFinding): Promise<Plan<Steering>> {
    const { mode } = this.steering;
    const unrepairable = (reason: string): Plan<Steering> => ({ kind: "unrepairable", reason });
    if (failing?.twin || path === "twin") {
      if (failing?.primary || mode !== "primary")
        return unrepairable("The primary and its twin are both faulty.");
      return {
        kind: "repair",
        repair: { mode, twinRetired: true },
        details: { action: "retire-twin" },
      };
    }
    if (!this.hasTwin) return unrepairable("There is no healthy twin to take the work.");
    if (mode === "twin")
      return unrepairable("Results are wrong although the twin does all the work.");
    if (mode === "tcam") return toTwin("the TCAM entries do not cover every failure");
    if (this.spec.tcamEntries === 0) return toTwin("the unit has no TCAM");
    if (!candidates) return toTwin("no single stuck-at fault explains the signatures");
    return this.planTcam(candidates);
  }

  async apply(steering: Steering): Promise<void> {
    await steer(this.port, steering);
    this.steering = steering;
  }

  async verify(finding: LogicFinding): Promise<Verdict<LogicFinding>> {
    for (const { seed, part } of this.trialsAfter(finding)) {
      const verdict = await this.test(seed, part);
      if (verdict.kind === "fail") return verdict;
    }
    return PASSED;
  }

  private get hasTwin(): boolean {
    return this.spec.twin && !this.steering.twinRetired;
  }

  /** The run that failed, others of the LFSR, and all the top-up patterns. */
  private trialsAfter({ seed, part }: LogicFinding): Trial[] {
    const further = [...Array<undefined>(FURTHER_RUNS), ...Array(this.topUp.parts).keys()];
    return [
      { seed: BigInt(seed), part },
      ...further.map((each) => ({ seed: this.model.freshSeed(), part: each })),
    ];
  }

  /** Tests what the user gets, and the twin as well: a repair will lean on it. */
  private async test(seed: bigint, part: number | undefined): Promise<Verdict<LogicFinding>> {
    const { port, model, steering } = this;
    if (steering.cubes && !(await isInForce(port, steering))) {
      return { kind: "fail", finding: { path: "table", seed: hex(seed) } };
    }
    const run = this.topUp.run(seed, part) ?? model.wholeRun(seed);
    const [expected] = await model.expected(run);
    const idleTwin = this.hasTwin && steering.mode !== "twin";
    for (const path of idleTwin ? (["service", "twin"] as const) : (["service"] as const)) {
      const [observed] = await model.observed(
        port,
        path === "twin" ? Path.PATH_TWIN : Path.PATH_STEERED,
        run,
      );
      if (observed === expected && path === "twin") continue;
      this.signature = { path, seed: hex(seed), expected: hex(expected), observed: hex(observed) };
      if (observed !== expected) return { kind: "fail", finding: { ...this.signature, part } };
    }
    return PASSED;
  }

  /** Ranks the faults of one copy; undefined if it passes every run. */
  private async examine(path: Path, trials: readonly Trial[]): Promise<Ranking | undefined> {
    const [failed, passed]: Observation[][] = [[], []];
    for (const { seed, part } of trials) {
      const run = this.topUp.run(seed, part) ?? this.model.intervalRun(this.port, seed);
      const signatures = await this.model.observed(this.port, path, run);
      const expected = await this.model.expected(run);
      (signatures.every((each, i) => each === expected[i]) ? passed : failed).push({
        ...run,
        signatures,
      });
    }
    if (failed.length === 0) return undefined;
    return this.services.compute(RANK_FAULTS, this.model.circuit, this.spec.register, [
      ...failed,
      ...passed,
    ]);
  }

  private async planTcam(candidates: StuckAt[]): Promise<Plan<Steering>> {
    const { maxAlarmRate } = this.spec;
    const room =
      (this.port.requestBytes - STEERING_HEADER_BYTES) / (2 * bytesFor(this.model.circuit.inputs));
    const tcamEntries = Math.min(this.spec.tcamEntries, Math.floor(room));
    if (tcamEntries === 0) return toTwin("no TCAM entry fits the board's buffers");
    const cover = await this.services.compute(
      COVER_FAULTS,
      this.model.circuit,
      candidates,
      tcamEntries,
    );
    if (!cover) return toTwin("the failing operands are too intricate to cover");
    const { cubes, alarmRate, failureRate } = cover;
    if (alarmRate > maxAlarmRate)
      return toTwin(`the TCAM would match ${(100 * alarmRate).toFixed(1)}% of operands`);
    return {
      kind: "repair",
      repair: { mode: "tcam", cubes, alarmRate },
      details: { action: "tcam", entries: cubes.length, alarmRate, failureRate },
    };
  }
}

function toTwin(because: string): Plan<Steering> {
  return { kind: "repair", repair: { mode: "twin" }, details: { action: "twin", because } };
}
