/** The loop for an iCE40: self-test images in a maintenance window, and a bitstream that avoids what they find. */
import { Capability } from "../../../firmware-protocol/codec/messages.js";
import { messageOf } from "../../../hal/link/bugs.js";
import { LinkError } from "../../../hal/link/link.js";
import { InputError } from "../../config/input-error.js";
import { belOf, type LogicCell, without } from "../../methods/ice40/devices.js";
import type { Outcome } from "../../methods/ice40/diagnose.js";
import { requireCapabilities } from "../mismatch.js";
import type { StateOf } from "../report.js";
import {
  type Confirmation,
  type Diagnosis,
  type Investigation,
  PASSED,
  type Plan,
  type Services,
  type Status,
  type Unit,
  type UnitPort,
  type Verdict,
} from "../unit.js";
import { Chip, DesignDown } from "./chip.js";
import type { ice40Report } from "./report.js";
import { Shelf } from "./shelf.js";
import type { Ice40Spec } from "./spec.js";
import { DIAGNOSE } from "./tasks.js";

export interface Ice40Finding extends Pick<Outcome, "located" | "unexplained"> {
  /** A second round of the self-tests did not say the same. */
  transient?: true;
  /** Why the image that avoids it could not be loaded. */
  message?: string;
}

export interface Ice40Repair {
  avoided: LogicCell[];
}

/** After trouble with a tool, nothing is loaded for this long. Each load stops the design, and may wear a flash. */
const REST_MS = 10 * 60_000;
/** A design that is down is loaded again sooner. The wait doubles at each failure, up to `REST_MS`. */
const FIRST_RETRY_MS = 2000;

export class Ice40Unit implements Unit<Ice40Finding, Ice40Repair> {
  readonly pace = "pass";
  readonly hardware: string;
  private readonly shelf: Shelf;
  private chip: Chip | undefined;
  private avoided: LogicCell[];
  private failedRestores = 0;
  private untestedCells = 0;
  private failedLoad: string | undefined;
  private resting: { error: Error; untilMs: number } | undefined;

  constructor(
    private readonly spec: Ice40Spec,
    private readonly services: Services,
  ) {
    this.hardware = `ice40 ${spec.device}`;
    this.shelf = new Shelf(spec);
    this.avoided = spec.defects;
  }

  get isDown(): boolean {
    return this.failedRestores > 0;
  }

  status(): Status<StateOf<typeof ice40Report>> {
    const {
      avoided,
      untestedCells,
      spec: { device },
    } = this;
    return {
      condition: untestedCells > 0 ? "degraded" : avoided.length > 0 ? "repaired" : "healthy",
      details: { device, avoided, untestedCells },
      reserves: {},
    };
  }

  inspect(port: UnitPort): Promise<void> {
    requireCapabilities(this.spec.section, port.info, [Capability.CHAINS]);
    return Promise.resolve();
  }

  /** It loads nothing, unless a test or a load was cut short. The folder says which repair is in force. */
  async attach(port: UnitPort, recorded?: Ice40Repair): Promise<Ice40Repair | undefined> {
    const chip = (this.chip = new Chip(this.spec, this.shelf, port, this.services));
    const loaded = await chip.recorded();
    if (loaded?.unsettled) await this.withTools(() => chip.restore(loaded));
    this.failedRestores = 0;
    const found = without((loaded ?? recorded)?.avoided ?? [], this.spec.defects);
    this.avoided = [...this.spec.defects, ...found];
    return found.length > 0 ? { avoided: this.avoided } : undefined;
  }

  beginPass(): void {
    // A pass is one step.
  }

  async check({ inWindow }: { inWindow: boolean }): Promise<Verdict<Ice40Finding>> {
    if (inWindow) return this.selfTest();
    throw new LinkError(
      "NOT_SUPPORTED",
      "Testing an iCE40 stops its design. Wait for a maintenance window, or send diagnose.",
    );
  }

  async investigate(earlier?: Ice40Finding, method?: string): Promise<Investigation<Ice40Finding>> {
    if (method !== undefined)
      return { kind: "unsupported", reason: "an iCE40 has only one method" };
    this.resting = undefined;
    const verdict = await this.selfTest();
    return verdict.kind === "pass"
      ? { kind: "pass", details: {} }
      : {
          kind: "fail",
          ...(await this.diagnose(
            earlier && verdict.finding.transient ? earlier : verdict.finding,
          )),
        };
  }

  /** The self-tests have already been run twice, to save loading the design in between. */
  confirm(finding: Ice40Finding): Promise<Confirmation<Ice40Finding>> {
    const { transient, located, message } = finding;
    return Promise.resolve(
      transient
        ? { kind: "transient", details: { check: "self-test image", suspects: located } }
        : { kind: "permanent", finding, details: { check: "self-test image", message } },
    );
  }

  diagnose(finding: Ice40Finding): Promise<Diagnosis<Ice40Finding>> {
    const { located, unexplained } = finding;
    const suspects =
      located.length > 0 ? located.map((cell) => ({ ...cell })) : unexplained.map((x) => ({ x }));
    return Promise.resolve({ finding, suspects, details: { exact: located.length > 0 } });
  }

  async plan({ located, unexplained, message }: Ice40Finding): Promise<Plan<Ice40Repair>> {
    if (message !== undefined)
      return {
        kind: "unrepairable",
        reason: `The last good image is back, since the new one could not be loaded. ${message}`,
      };
    if (located.length === 0)
      return {
        kind: "unrepairable",
        reason: `No one cell accounts for the failure in columns ${unexplained.join(", ")}: a wire or a switch is the likely cause.`,
      };
    const avoided = [...this.avoided, ...without(located, this.avoided)];
    try {
      const { file } = await this.shelf.design(avoided);
      return {
        kind: "repair",
        repair: { avoided },
        details: { action: "rebuild", cells: located, file },
      };
    } catch (error) {
      return {
        kind: "unrepairable",
        reason: `No image avoids ${avoided.map(belOf).join(", ")}. ${messageOf(error)}`,
      };
    }
  }

  /** A load that fails is told of by the retest. */
  async apply({ avoided }: Ice40Repair): Promise<void> {
    const [good, next] = await this.withTools(async () => [
      await this.attached.imageFor(this.avoided),
      await this.attached.imageFor(avoided),
    ]);
    try {
      await this.attached.replace(good, next);
      [this.avoided, this.failedLoad] = [avoided, undefined];
    } catch (error) {
      // If the last good image is not back either, that comes first.
      if ((await this.attached.recorded())?.unsettled)
        await this.withTools(() => Promise.reject(error as Error));
      this.failedLoad = (error as Error).message;
    }
  }

  /** With the images that found the fault, which must now show nothing that is not avoided. */
  async verify(finding: Ice40Finding): Promise<Verdict<Ice40Finding>> {
    if (without(finding.located, this.avoided).length === 0) return this.selfTest(false);
    return {
      kind: "fail",
      finding: { ...finding, message: this.failedLoad ?? "The reason was lost in a restart." },
    };
  }

  private get attached(): Chip {
    return this.chip as Chip;
  }

  private selfTest(exactly?: boolean): Promise<Verdict<Ice40Finding>> {
    const [{ avoided, shelf, services }, chip] = [this, this.attached];
    return this.withTools(async () => {
      // All is built before the design is stopped.
      const good = await chip.imageFor(avoided);
      const set = await shelf.selfTests(avoided, exactly);
      const round = async (): Promise<Outcome> =>
        services.compute(DIAGNOSE, set.tests, await chip.run(set), avoided, set.avoided);
      const fails = ({ located, unexplained, silent }: Outcome): boolean =>
        located.length + unexplained.length + silent.length > 0;
      const [first, second] = await chip.awayFrom(good, async () => {
        const outcome = await round();
        return [outcome, fails(outcome) ? await round() : outcome];
      });
      this.untestedCells = second.untested;
      const { located, unexplained, silent } = second;
      if (located.length + unexplained.length === 0 && silent.length > 0)
        throw new LinkError(
          "LOAD_FAILED",
          `Self-test ${silent.map((i) => i + 1).join(", ")} of 4 did not answer. Check the bridge's pins, clock and baud rate, and the loader.`,
        );
      const repeats =
        JSON.stringify([first.located, first.unexplained]) ===
        JSON.stringify([located, unexplained]);
      if (!repeats)
        return {
          kind: "fail",
          finding: {
            located: [...first.located, ...without(located, first.located)],
            unexplained,
            transient: true,
          },
        };
      return fails(second) ? { kind: "fail", finding: { located, unexplained } } : PASSED;
    });
  }

  private async withTools<Result>(work: () => Promise<Result>): Promise<Result> {
    const { services, resting } = this;
    if (resting && services.now() < resting.untilMs) throw resting.error;
    try {
      return await work();
    } catch (cause) {
      const error =
        cause instanceof LinkError || cause instanceof InputError
          ? cause
          : new LinkError("BUILD_FAILED", messageOf(cause));
      if (error instanceof DesignDown) {
        const waitMs = Math.min(REST_MS, FIRST_RETRY_MS * 2 ** this.failedRestores++);
        this.resting = { error, untilMs: services.now() + waitMs };
      } else if (error instanceof LinkError && /^(LOAD|BUILD)_FAILED$/.test(error.code))
        this.resting = { error, untilMs: services.now() + REST_MS };
      throw error;
    }
  }
}
