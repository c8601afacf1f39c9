/** The loop for a block of logic: signatures and pairs at speed, ranked faults, and a TCAM or the twin. */
import { Path } from "../../../firmware-protocol/codec/messages.js";
import { hardeningOf } from "../hardening.js";
import { netSuspects } from "../net-suspects.js";
import type { StateOf } from "../report.js";
import {
  type Confirmation,
  type Details,
  type Diagnosis,
  type Hardening,
  PASSED,
  type Plan,
  type Services,
  type Status,
  type Unit,
  type UnitPort,
  type Verdict,
} from "../unit.js";
import { blindSpotsOf } from "./blind-spots.js";
import { Examiner } from "./examine.js";
import { inspectTestLogic } from "./inspect.js";
import { withUsersNames } from "./origins.js";
import { type Faults, RepairPlanner } from "./repair.js";
import type { logicReport } from "./report.js";
import { Rounds } from "./rounds.js";
import { hex, type LogicSpec } from "./spec.js";
import { isInForce, readMode, steer, type Steering } from "./steering.js";
import type { Tester, Trial } from "./tester.js";

export interface LogicFinding {
  /** What failed: the path that the user's operands take, the idle twin, or the TCAM's contents. */
  path: "service" | "twin" | "table";
  seed: string;
  /** The part of the stored patterns that failed, if it was not the LFSR's. */
  part?: number;
  expected?: string;
  observed?: string;
  /** After diagnosis. */
  faults?: Faults;
}

const REPEATS = 2;
/** Runs with new seeds, beside the one that failed, to tell candidates apart and to verify. */
const FURTHER_RUNS = 3;

export class LogicUnit implements Unit<LogicFinding, Steering> {
  readonly pace = "pass";
  readonly hardware: string;
  private readonly rounds: Rounds;
  private steering: Steering = { mode: "primary" };
  private signature: StateOf<typeof logicReport>["signature"];

  constructor(
    private readonly spec: LogicSpec,
    private readonly tester: Tester,
    private readonly services: Services,
  ) {
    const { register, twin, tcamEntries } = spec;
    this.hardware = `logic ${tester.golden.digest} ${register.bits} ${twin ? "twin" : "single"} ${tcamEntries}`;
    this.rounds = new Rounds(services.now);
  }

  status(): Status<StateOf<typeof logicReport>> {
    const { mode, cubes, alarmRate, twinRetired } = this.steering;
    const { signature, spec } = this;
    const { topUp, atSpeed } = this.tester;
    const tcamEntriesUsed = cubes?.length ?? 0;
    return {
      condition: twinRetired ? "degraded" : mode === "primary" ? "healthy" : "repaired",
      details: {
        ...{ steering: mode, tcamEntriesUsed, alarmRate, twinRetired, signature },
        coverage: topUp && { ...topUp.coverage, patterns: topUp.patterns.length },
        atSpeed: atSpeed && { ...atSpeed.coverage, pairs: atSpeed.pairs.length },
        blindSpots: spec.netlist && blindSpotsOf(spec.netlist),
      },
      reserves: {
        tcamEntries: { left: spec.tcamEntries - tcamEntriesUsed, total: spec.tcamEntries },
        twin: { left: Number(this.hasTwin && mode === "primary"), total: Number(spec.twin) },
      },
    };
  }

  async inspect(port: UnitPort): Promise<void> {
    await this.tester.golden.requireSameBlock(inspectTestLogic(this.spec, port));
  }

  async attach(port: UnitPort, recorded: Steering | undefined): Promise<Steering | undefined> {
    this.tester.attach(port);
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
    this.rounds.makeDue();
  }

  /** A pass is the stored patterns, part by part, if they are due; and then the LFSR's. */
  async check(): Promise<Verdict<LogicFinding>> {
    const { tester, rounds } = this;
    const part = rounds.nextOf(tester.parts);
    const verdict = await this.test({ seed: tester.golden.freshSeed(), part });
    if (verdict.kind === "fail" || part === undefined) return verdict;
    rounds.passedOneOf(tester.parts);
    return { kind: "pass", complete: false };
  }

  async confirm(finding: LogicFinding): Promise<Confirmation<LogicFinding>> {
    const { path, seed, part, expected, observed } = finding;
    const check =
      path === "table" ? "tcam" : this.tester.isAtSpeed(part) ? "at-speed" : "signature";
    const details = { check, path, seed, expected, observed };
    if (path === "table") await steer(this.tester.port, this.steering);
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const verdict = await this.test({ seed: BigInt(seed), part });
      if (verdict.kind === "fail" && verdict.finding.path === path)
        return { kind: "permanent", finding, details };
    }
    return { kind: "transient", details };
  }

  async diagnose(finding: LogicFinding): Promise<Diagnosis<LogicFinding>> {
    const { spec, tester, steering } = this;
    const examiner = new Examiner(tester, spec.register, this.services.compute);
    const trials = this.trialsAfter(finding);
    const primary = await examiner.examine(Path.PATH_PRIMARY, trials, steering.faults);
    const twin = spec.twin ? await examiner.examine(Path.PATH_TWIN, trials, undefined) : undefined;
    // A copy that work is steered round is known to fail, so the other one is the news.
    const isKnown = { primary: steering.mode !== "primary", twin: steering.twinRetired };
    const failing = [
      ...(primary ? [{ copy: "primary" as const, ...primary }] : []),
      ...(twin ? [{ copy: "twin" as const, ...twin }] : []),
    ];
    const fresh = failing.filter(({ copy }) => !isKnown[copy]);
    const news = fresh.length > 0 ? fresh : failing;
    const { circuit } = tester.golden;
    const suspects = news.flatMap(({ copy, ...ranking }) =>
      circuit ? withUsersNames(spec, netSuspects(circuit, ranking, { copy })) : [{ copy, rank: 1 }],
    );
    return {
      finding: { ...finding, faults: { primary: primary?.hypotheses, twin: twin?.hypotheses } },
      suspects: news.length > 0 ? suspects : this.copiesBehind(finding),
      details: { exact: news.at(0)?.exact ?? false },
    };
  }

  plan({ path, faults = {} }: LogicFinding): Promise<Plan<Steering>> {
    const planner = new RepairPlanner(this.spec, this.tester, this.services.compute);
    return planner.plan(this.steering, faults, path === "twin");
  }

  async apply(steering: Steering): Promise<void> {
    await steer(this.tester.port, steering);
    this.steering = steering;
  }

  async verify(finding: LogicFinding): Promise<Verdict<LogicFinding>> {
    for (const trial of this.trialsAfter(finding)) {
      const verdict = await this.test(trial);
      if (verdict.kind === "fail") return verdict;
    }
    return PASSED;
  }

  private get hasTwin(): boolean {
    return this.spec.twin && !this.steering.twinRetired;
  }

  /** For a fault that was confirmed, and then hid from the diagnosis. */
  private copiesBehind({ path }: LogicFinding): Details[] {
    const copy = path === "twin" ? path : this.steering.mode;
    return copy === "tcam" ? [] : [{ copy, rank: 1 }];
  }

  /** The run that failed, others of the LFSR, and all the stored patterns. */
  private trialsAfter({ seed, part }: LogicFinding): Trial[] {
    const { golden, parts } = this.tester;
    const further = [...Array<undefined>(FURTHER_RUNS), ...Array(parts).keys()];
    return [
      ...(golden.knows(BigInt(seed)) ? [{ seed: BigInt(seed), part }] : []),
      ...further.map((each) => ({ seed: golden.freshSeed(), part: each })),
    ];
  }

  hardeningAgainst(check: string): Hardening | undefined {
    return check === "tcam" ? undefined : this.spec.netlist && hardeningOf(this.spec.netlist);
  }

  /** Tests what the user gets, and the twin as well: a repair will lean on it. */
  private async test(trial: Trial): Promise<Verdict<LogicFinding>> {
    const { tester, steering } = this;
    const seed = hex(trial.seed);
    if (steering.cubes && !(await isInForce(tester.port, steering)))
      return { kind: "fail", finding: { path: "table", seed } };
    const [expected, signatureOf] = await tester.prepare(trial);
    const idleTwin = this.hasTwin && steering.mode !== "twin";
    for (const path of idleTwin ? (["service", "twin"] as const) : (["service"] as const)) {
      const observed = await signatureOf(path === "twin" ? Path.PATH_TWIN : Path.PATH_STEERED);
      if (observed === expected && path === "twin") continue;
      this.signature = { path, seed, expected: hex(expected), observed: hex(observed) };
      if (observed !== expected)
        return { kind: "fail", finding: { ...this.signature, part: trial.part } };
    }
    return PASSED;
  }
}
