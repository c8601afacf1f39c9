/**
 * A design's repairs, from the mildest: lockstep's other copy, which stops nothing; a reload, which
 * cures an upset; and a bitstream that leaves the suspects' cells unused.
 */
import { messageOf } from "../../../hal/link/bugs.js";
import { LinkError } from "../../../hal/link/link.js";
import { commandLoader } from "../../../hal/loader/loader.js";
import { isLockstep } from "../../eda/scan/scan-design.js";
import { belOf, type LogicCell, without } from "../../methods/ice40/devices.js";
import type { Plan, Services } from "../../units/unit.js";
import type { DesignFinding, DesignRepair } from "./finding.js";
import type { BuiltImage, ImageBuilder } from "./image-builder.js";
import type { Scanner } from "./scanner.js";
import type { DesignSpec, Loading } from "./spec.js";

/** After a load has failed, none is tried for this long. Each stops the design, and may wear a flash. */
const REST_MS = 10 * 60_000;
/** The checks that lay the blame on one copy. */
const OF_ONE_COPY: readonly DesignFinding["check"][] = ["shift", "reset", "capture"];

async function build(builder: ImageBuilder, avoided: readonly LogicCell[]): Promise<BuiltImage> {
  try {
    return await builder.imageAvoiding(avoided);
  } catch (error) {
    throw new LinkError("BUILD_FAILED", messageOf(error));
  }
}

async function answers(scanner: Scanner): Promise<boolean> {
  try {
    await scanner.open();
    return true;
  } catch {
    return false;
  }
}

export class Repairs {
  inForce: DesignRepair | undefined;
  private failedLoad: { error: LinkError; untilMs: number } | undefined;

  constructor(
    private readonly spec: DesignSpec,
    private readonly services: Services,
  ) {}

  async plan(finding: DesignFinding, scanner: Scanner): Promise<Plan<DesignRepair>> {
    const { design, loading } = this.spec;
    const { retired, avoided } = this.inForce ?? {};
    if (isLockstep(design) && retired === undefined && OF_ONE_COPY.includes(finding.check)) {
      const repair: DesignRepair = { action: "copy", retired: finding.copy, avoided };
      return { kind: "repair", repair, details: { action: "copy", serving: 1 - finding.copy } };
    }
    if (!loading)
      return {
        kind: "unrepairable",
        reason: "The board file gives no loader, so the FPGA cannot be loaded again.",
      };
    if (!finding.reloaded && (await this.runningFile(scanner)) !== undefined)
      return {
        kind: "repair",
        repair: { action: "reload", avoided },
        details: { action: "reload" },
      };
    return this.planRebuild(finding);
  }

  async apply(repair: DesignRepair, scanner: Scanner): Promise<void> {
    const file = repair.action === "reload" ? await this.runningFile(scanner) : undefined;
    if (file !== undefined) await this.load(scanner, file);
    await this.enforce(repair, scanner);
  }

  /** Brings the board into line with a repair, as after a restart. It loads only if it must. */
  async enforce(repair: DesignRepair | undefined, scanner: Scanner): Promise<void> {
    const { builder, loading } = this.spec;
    if (repair?.avoided && builder && loading) {
      const running = await builder.find(scanner.flags.image);
      if (!running || without(repair.avoided, running.avoided).length > 0) {
        const { image, file } = await build(builder, repair.avoided);
        await this.load(scanner, file, image);
      }
    }
    const retired = repair?.retired;
    if (retired !== undefined && scanner.flags.server === retired)
      await scanner.control({ serve: 1 + (1 - retired), force: true });
    this.inForce = repair;
  }

  private async planRebuild({ cells }: DesignFinding): Promise<Plan<DesignRepair>> {
    const { builder } = this.spec;
    if (!builder) return { kind: "unrepairable", reason: "The fault outlasts a reload." };
    const earlier = this.inForce?.avoided;
    const fresh = without(cells ?? [], earlier ?? []);
    // In a bitstream that was not built here the cells are unknown. Ours may miss them, and if not, it shows where they are.
    const isFirstBuild = cells === undefined && earlier === undefined;
    if (fresh.length === 0 && !isFirstBuild)
      return {
        kind: "unrepairable",
        reason:
          "The fault outlasts a reload, and lies in no logic cell that a new bitstream could avoid.",
      };
    const avoided = [...(earlier ?? []), ...fresh];
    try {
      const { file } = await builder.imageAvoiding(avoided);
      return {
        kind: "repair",
        repair: { action: "rebuild", avoided },
        details: { action: "rebuild", cells: fresh, file },
      };
    } catch (error) {
      const reason = `No bitstream avoids ${avoided.map(belOf).join(", ") || "the fault"}. ${messageOf(error)}`;
      return { kind: "unrepairable", reason };
    }
  }

  private async runningFile({ flags }: Scanner): Promise<string | undefined> {
    const { builder, loading } = this.spec;
    return (await builder?.find(flags.image))?.file ?? loading?.fileOf(flags.image);
  }

  /** A failed load may leave the FPGA blank, so the bitstream that it ran before is then put back. */
  private async load(scanner: Scanner, file: string, image?: number): Promise<void> {
    const { services, failedLoad } = this;
    if (failedLoad && services.now() < failedLoad.untilMs) throw failedLoad.error;
    const earlier = await this.runningFile(scanner);
    const failure = await this.failureOfLoad(scanner, file, image);
    if (failure === undefined) return;
    const sentences = [failure];
    if (earlier !== undefined && !(await answers(scanner))) {
      const again = await this.failureOfLoad(scanner, earlier);
      sentences.push(again ? `${earlier} cannot be put back.` : `${earlier} was put back.`);
    }
    const error = new LinkError("LOAD_FAILED", sentences.join(" "));
    this.failedLoad = { error, untilMs: services.now() + REST_MS };
    throw error;
  }

  /** The loader's word is not taken: the engine must have restarted, and with `image` must report it. */
  private async failureOfLoad(
    scanner: Scanner,
    file: string,
    image?: number,
  ): Promise<string | undefined> {
    const { loader, simulatedLoader, returnMs } = this.spec.loading as Loading;
    try {
      const printed = await (simulatedLoader ?? commandLoader(loader)).load({ name: file, file });
      const hasRestarted = await scanner.open(returnMs);
      const { flags } = scanner;
      // An engine that is stuck in a slice from its start cannot tell of a restart. The retest will fail.
      const isLoaded = hasRestarted || (flags.waiting && flags.paused);
      if (isLoaded && (image === undefined || flags.image === image)) return undefined;
      return `The FPGA does not run ${file} after it was loaded.${printed && ` The loader printed: ${printed}`}`;
    } catch (error) {
      return messageOf(error);
    }
  }
}
