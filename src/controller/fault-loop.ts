/**
 * The policy: what follows a failed check. It is a state machine over `OpenFault`, and every
 * stage may be entered twice, so a lost link or a restart simply carries on where it stopped.
 *
 *   detected → diagnosed → (proposed →) applying → applied → verified, or back to detected
 *                  └→ quarantined
 *
 * Ambiguous evidence makes a deeper test the proposal, which leads back to diagnosed.
 * A unit's own repairs come first. When it has none left, another image may avoid the fault.
 */
import { type Random, randomNonzero } from "../methods/random.js";
import type { Diagnosis, Unit } from "../units/unit.js";
import type { BoardDesk } from "./board-desk.js";
import type { BoardRecord, OpenFault, Remedying, UnitRecord } from "./records.js";
import type { BoardTap } from "./tap.js";
import type { EventDraft } from "../messages/events.js";
import { type Images, sitesOf } from "./images.js";

export interface Transition {
  /** Changes to the unit's record, and the board's. They are stored together with the event. */
  record?: UnitRecord;
  boardRecord?: BoardRecord;
  event?: EventDraft;
}

export interface BoardContext {
  desk: BoardDesk;
  images: Images;
  random: Random;
  tap?: BoardTap;
}

/** Each failed repair has spent something, so a real fault ends far sooner than this. */
const MAX_ATTEMPTS = 64;

export class FaultLoop {
  constructor(
    private readonly name: string,
    private readonly unit: Unit,
    private readonly board: BoardContext,
  ) {}

  /** What a fault must wait for before it can go further, if anything. */
  waitsFor(open: OpenFault): "person" | "window" | "image" | undefined {
    const { desk, images } = this.board;
    const { repair: policy, maintenance } = desk.file;
    if (open.stage === "quarantined" || (open.stage === "diagnosed" && policy === "off"))
      return "person";
    // It stops the design, whatever the policy for repairs.
    if (open.stage === "proposed" && open.investigate)
      return desk.time.inWindow() ? undefined : maintenance.length > 0 ? "window" : "person";
    if (open.stage === "proposed" && policy !== "auto") return "person";
    if (!("details" in open) || open.image === undefined) return undefined;
    if (open.stage !== "proposed")
      return images.running === open.image || !images.find(open.image) ? undefined : "image";
    if (images.trial() !== undefined) return "image";
    // Loading an image stops the design.
    return maintenance.length > 0 && open.image !== images.running && !desk.time.inWindow()
      ? "window"
      : undefined;
  }

  async confirm(finding: unknown): Promise<Transition> {
    const outcome = await this.unit.confirm(finding);
    const details = { ...outcome.details, sensors: this.board.desk.readings };
    if (outcome.kind === "transient") return { event: { type: "fault.transient", ...details } };
    return {
      record: { open: { stage: "detected", finding: outcome.finding, attempts: 0 } },
      event: { type: outcome.tampered ? "tamper.detected" : "fault.detected", ...details },
    };
  }

  /** Takes a fault that is not waiting one stage on. */
  async advance(open: OpenFault): Promise<Transition> {
    switch (open.stage) {
      case "detected":
        return this.diagnosed(open, await this.unit.diagnose(open.finding));
      case "diagnosed":
        return this.plan(open);
      case "proposed":
        // It is not recorded as accepted, lest a restart take it up again after the window.
        return open.investigate ? this.investigate(open) : this.accept(open);
      case "applying":
        return open.investigate ? this.investigate(open) : this.apply(open);
      case "applied":
        return this.verify(open);
      case "quarantined":
        return {};
    }
  }

  diagnosed(
    { attempts }: Pick<OpenFault, "attempts">,
    { finding, suspects, details }: Diagnosis<unknown>,
  ): Transition {
    const sites = this.board.desk.file.images && sitesOf(this.name, suspects);
    return {
      record: { open: { stage: "diagnosed", finding, attempts, sites } },
      event: { type: "fault.diagnosed", suspects, ...details },
    };
  }

  /** Goes ahead with a proposal, or plans again if it no longer fits. */
  accept(open: Remedying): Transition {
    const fits = open.image === undefined || this.board.images.suits(open.image, open.sites);
    return { record: { open: fits ? { ...open, stage: "applying" } : replan(open) } };
  }

  /** The image on trial did not do. With the trial forgotten, the last good one is due again. */
  failTrial(open: Remedying, message: string): Transition {
    return {
      record: {
        open: {
          ...replan(open),
          attempts: open.attempts + 1,
          tried: [...(open.tried ?? []), open.image ?? ""],
        },
      },
      event: { type: "repair.failed", ...open.details, message },
    };
  }

  private async investigate(open: Remedying): Promise<Transition> {
    const result = await this.unit.investigate?.(open.finding);
    return result?.kind === "fail"
      ? this.diagnosed(open, result)
      : { record: { open: replan(open) } };
  }

  private async plan(open: OpenFault): Promise<Transition> {
    const { desk, images, random } = this.board;
    const { finding, attempts, sites = [], tried = [] } = open;
    const quarantine = (reason: string): Transition => ({
      record: { open: { stage: "quarantined", finding, attempts, reason } },
      event: { type: "unit.quarantined", reason },
    });
    if (attempts >= MAX_ATTEMPTS)
      return quarantine(`${attempts} repairs in a row failed their retest.`);
    const own = await this.unit.plan(finding);
    const image = own.kind === "unrepairable" ? images.choose(sites, tried) : undefined;
    if (own.kind === "unrepairable" && image === undefined) {
      return quarantine(own.reason + (desk.file.images ? ` ${images.whyNone}` : ""));
    }
    const remedy =
      own.kind === "repair"
        ? { repair: own.repair, details: own.details }
        : own.kind === "investigate"
          ? { investigate: true as const, details: { action: "diagnose" } }
          : { image, details: { action: "image", image } };
    const proposed: Remedying = { ...replan(open), ...remedy, stage: "proposed" };
    const waitsFor = this.waitsFor(proposed);
    if (!waitsFor && !proposed.investigate) return this.accept(proposed);
    const proposal = randomNonzero(random, 32).toString(36).padStart(8, "p");
    return {
      record: { open: { ...proposed, proposal } },
      event: waitsFor && {
        type: "repair.proposed",
        ...remedy.details,
        proposal,
        waitsFor: waitsFor === "person" ? "approval" : waitsFor,
      },
    };
  }

  private async apply(open: Remedying): Promise<Transition> {
    const { image, repair, details } = open;
    // An image is loaded between sessions, so by now the board runs it, or it is no longer listed.
    if (image === undefined) await this.unit.apply(repair);
    else if (image !== this.board.images.running) return { record: { open: replan(open) } };
    return {
      record: { ...(image === undefined && { repair }), open: { ...open, stage: "applied" } },
      event: { type: "repair.applied", ...details },
    };
  }

  private async verify(open: Remedying): Promise<Transition> {
    const { image, sites = [], details } = open;
    const verdict = await this.unit.verify(open.finding);
    if (verdict.kind === "pass") {
      const boardRecord =
        image === undefined ? undefined : this.board.images.accepted(image, sites);
      return {
        record: { open: undefined },
        boardRecord,
        event: { type: "repair.verified", ...details },
      };
    }
    // An upset during the retest must not cost another spare. The retest is simply run again.
    const outcome = await this.unit.confirm(verdict.finding);
    if (outcome.kind === "transient")
      return { event: { type: "fault.transient", ...outcome.details } };
    if (image !== undefined)
      return this.failTrial(open, "The unit fails its retest with this image too.");
    return {
      record: {
        open: { stage: "detected", finding: outcome.finding, attempts: open.attempts + 1 },
      },
      event: outcome.tampered
        ? { type: "tamper.detected", ...outcome.details }
        : { type: "repair.failed", ...details, retest: outcome.details },
    };
  }
}

function replan({
  finding,
  attempts,
  sites,
  tried,
}: OpenFault): OpenFault & { stage: "diagnosed" } {
  return { stage: "diagnosed", finding, attempts, sites, tried };
}
