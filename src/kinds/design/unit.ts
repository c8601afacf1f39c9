/** The loop for a design that `protect` has given scan chains. */
import { Capability } from "../../../firmware-protocol/codec/messages.js";
import { isLockstep } from "../../eda/scan/scan-design.js";
import { type LogicCell, without } from "../../methods/ice40/devices.js";
import { notSupported, requireCapabilities } from "../../units/mismatch.js";
import type { StateOf } from "../../units/report.js";
import {
  type Confirmation,
  type Details,
  type Diagnosis,
  PASSED,
  type Plan,
  type Services,
  type Status,
  type Unit,
  type UnitPort,
  type Verdict,
} from "../../units/unit.js";
import type { Step } from "./algorithms/round.js";
import { SuspectNames } from "./algorithms/suspects.js";
import { Confirmer } from "./confirm.js";
import type { DesignFinding, DesignRepair } from "./finding.js";
import { Locator } from "./locate.js";
import { overviewOf } from "./overview.js";
import { Repairs } from "./repairs.js";
import type { designReport, Suspect } from "./report.js";
import { digestText, requireDigest, Scanner } from "./scanner.js";
import type { DesignSpec } from "./spec.js";
import { Tester } from "./tester.js";

type State = StateOf<typeof designReport>;

/** An event names no more than this many. A repair avoids them all. */
const MAX_SUSPECTS = 16;
const STATE_MAY_BE_LOST = "The design's state may be lost.";
const NO_COPY_LEFT = "One copy is retired, so the one that serves is neither compared nor scanned.";

function evidenceOf({ check, dataLost, message }: DesignFinding): Details {
  const sentences = [message, dataLost && STATE_MAY_BE_LOST].filter(Boolean);
  return { check, dataLost, message: sentences.join(" ") || undefined };
}

export class DesignUnit implements Unit<DesignFinding, DesignRepair> {
  readonly pace = "pass";
  readonly hardware: string;
  private readonly overview: State;
  private readonly repairs: Repairs;
  private readonly confirmer: Confirmer;
  private attachedTester: Tester | undefined;
  /** Steps done in this pass. In lockstep a pass is a round of each copy. */
  private progress = 0;
  private serving: number | undefined;

  constructor(
    private readonly spec: DesignSpec,
    private readonly round: readonly Step[],
    private readonly services: Services,
  ) {
    this.hardware = `design ${digestText(spec.digest)}`;
    this.overview = overviewOf(spec);
    this.repairs = new Repairs(spec, services);
    this.confirmer = new Confirmer(services);
  }

  status(): Status<State> {
    const { retired, avoided } = this.repairs.inForce ?? {};
    const serving = retired === undefined ? this.serving : 1 - retired;
    const details = { ...this.overview, serving, retired, avoided };
    const reserves: Status["reserves"] = {};
    if (isLockstep(this.spec.design))
      reserves.spareCopies = { left: retired === undefined ? 1 : 0, total: 1 };
    if (retired === undefined)
      return { condition: avoided ? "repaired" : "healthy", details, reserves };
    details.untested = ["all of the copy that serves", ...details.untested];
    return { condition: "degraded", details, reserves, warning: NO_COPY_LEFT };
  }

  inspect({ info }: UnitPort): Promise<void> {
    const { section } = this.spec;
    requireCapabilities(section, info, [Capability.SCAN]);
    if (!info.design) throw notSupported(section, "it does not describe its chains");
    requireDigest(this.spec, info.design.digest);
    return Promise.resolve();
  }

  async attach(port: UnitPort, recorded?: DesignRepair): Promise<DesignRepair | undefined> {
    const scanner = new Scanner(this.spec, port, this.services);
    await scanner.open();
    await this.repairs.enforce(recorded, scanner);
    this.attachedTester = new Tester(this.spec, this.round, scanner, this.services);
    return recorded;
  }

  beginPass(): void {
    this.progress = 0;
  }

  async check(): Promise<Verdict<DesignFinding>> {
    const { tester, round } = this;
    if (this.repairs.inForce?.retired !== undefined) return this.checkLastCopy();
    const step = this.progress % round.length;
    const finding = (await tester.run(step)) ?? this.difference();
    this.progress = finding ? 0 : this.progress + 1;
    if (finding) return { kind: "fail", finding };
    if (step < round.length - 1) return { kind: "pass", complete: false };

    if (tester.isLockstep && this.progress === round.length) {
      // The engine refuses if the copies have differed, and the next step then tells of that.
      await tester.scanner.control({ serve: 1 + tester.copy });
      return { kind: "pass", complete: false };
    }
    if (tester.isLockstep) this.serving = tester.scanner.flags.server;
    this.beginPass();
    return PASSED;
  }

  async confirm(first: DesignFinding): Promise<Confirmation<DesignFinding>> {
    this.beginPass();
    const lasting = await this.confirmer.lastingFault(this.tester, first);
    if (!lasting) return { kind: "transient", details: evidenceOf(first) };
    // A difference alone loses no state, if the copy that was waiting turns out to be the faulty one.
    const wasLost = first.check === "compare" ? undefined : first.dataLost;
    const finding = { ...lasting, dataLost: lasting.dataLost ?? wasLost, reloaded: first.reloaded };
    return { kind: "permanent", finding, details: evidenceOf(finding) };
  }

  async diagnose(finding: DesignFinding): Promise<Diagnosis<DesignFinding>> {
    const { tester, spec } = this;
    // After a restart of the FPGA the faulty copy may be serving again.
    if (tester.copy !== finding.copy && finding.check !== "compare")
      await tester.scanner.control({ serve: 1 + tester.copy, force: true });
    const { culprits, exact, slow } = await new Locator(spec.design, tester, this.services).locate(
      finding,
    );
    const image = await spec.builder?.find(tester.scanner.flags.image);

    const suspects: Suspect[] = [];
    const cells: LogicCell[] = [];
    for (const { suspect, net } of new SuspectNames(spec.design).suspectsOf(culprits)) {
      const places = net === undefined ? [] : (image?.cellsOfNet(net) ?? []);
      const fresh = without(places, cells);
      if (places.length === 0) suspects.push(suspect);
      for (const place of fresh) suspects.push({ ...suspect, ...place });
      cells.push(...fresh);
    }
    // Nothing tells the engine's own cells apart, so a repair avoids all of the part that is blamed.
    for (const culprit of culprits) {
      if (image && culprit.kind === "engine" && culprit.rank === 1)
        cells.push(...without(image.cellsOfEngine(culprit.part), cells));
    }
    return {
      finding: { ...finding, cells: image && cells },
      suspects: suspects.slice(0, MAX_SUSPECTS),
      details: { exact, slow },
    };
  }

  plan(finding: DesignFinding): Promise<Plan<DesignRepair>> {
    return this.repairs.plan(finding, this.tester.scanner);
  }

  apply(repair: DesignRepair): Promise<void> {
    return this.repairs.apply(repair, this.tester.scanner);
  }

  /** A whole pass. Whatever was done has loaded the FPGA, unless it only retired a copy. */
  async verify(): Promise<Verdict<DesignFinding>> {
    this.beginPass();
    for (;;) {
      const verdict = await this.check();
      if (verdict.kind === "fail")
        return { kind: "fail", finding: { ...verdict.finding, reloaded: true } };
      if (verdict.complete) return verdict;
    }
  }

  private get tester(): Tester {
    return this.attachedTester as Tester;
  }

  private difference(): DesignFinding | undefined {
    const { scanner, copy, isLockstep: hasCopies } = this.tester;
    if (!scanner.flags.diverged) return undefined;
    return { check: "compare", step: 0, seed: 0, copy, dataLost: hasCopies || undefined };
  }

  /** The sound copy could be scanned only by letting the faulty one serve. All that is left is to see that it does serve. */
  private async checkLastCopy(): Promise<Verdict<DesignFinding>> {
    const { scanner, copy } = this.tester;
    const { server } = await scanner.read();
    if (server !== this.repairs.inForce?.retired) return PASSED;
    const message = "The retired copy serves.";
    return {
      kind: "fail",
      finding: { check: "engine", step: 0, seed: 0, copy, message, dataLost: true },
    };
  }
}
