/**
 * The policy: what follows a failed check. It is a state machine over `OpenFault`, and every
 * stage may be entered twice, so a lost link or a restart simply carries on where it stopped.
 *
 *   detected → diagnosed → (proposed →) applying → applied → verified, or back to detected
 *                  └→ quarantined
 */
import type { RepairPolicy } from "../config/board-file.js";
import type { Unit } from "../units/unit.js";
import type { EventDraft, OpenFault, UnitRecord } from "./events.js";

export interface Transition {
  /** Changes to the unit's record. They are stored together with the event. */
  record?: UnitRecord;
  event?: EventDraft;
}

/** Each failed repair has spent something, so a real fault ends far sooner than this. */
const MAX_ATTEMPTS = 64;

/** Whether the fault can go no further without a person. */
export function isWaiting({ stage }: OpenFault, policy: RepairPolicy): boolean {
  if (stage === "quarantined") return true;
  if (stage === "proposed") return policy !== "auto";
  return stage === "diagnosed" && policy === "off";
}

export async function confirmFailure(unit: Unit, finding: unknown): Promise<Transition> {
  const outcome = await unit.confirm(finding);
  if (outcome.kind === "transient")
    return { event: { type: "fault.transient", ...outcome.details } };
  return {
    record: { open: { stage: "detected", finding: outcome.finding, attempts: 0 } },
    event: { type: "fault.detected", ...outcome.details },
  };
}

/** Takes a fault that is not waiting one stage on. */
export async function advanceFault(
  unit: Unit,
  open: OpenFault,
  policy: RepairPolicy,
): Promise<Transition> {
  switch (open.stage) {
    case "detected": {
      const { finding, suspects, details } = await unit.diagnose(open.finding);
      return {
        record: { open: { stage: "diagnosed", finding, attempts: open.attempts } },
        event: { type: "fault.diagnosed", suspects, ...details },
      };
    }
    case "diagnosed":
      return plan(unit, open, policy);
    case "proposed":
      return { record: { open: { ...open, stage: "applying" } } };
    case "applying":
      await unit.apply(open.repair);
      return {
        record: { repair: open.repair, open: { ...open, stage: "applied" } },
        event: { type: "repair.applied", ...open.details },
      };
    case "applied":
      return verify(unit, open);
    case "quarantined":
      return {};
  }
}

async function plan(
  unit: Unit,
  { finding, attempts }: OpenFault,
  policy: RepairPolicy,
): Promise<Transition> {
  const quarantine = (reason: string): Transition => ({
    record: { open: { stage: "quarantined", finding, attempts, reason } },
    event: { type: "unit.quarantined", reason },
  });
  if (attempts >= MAX_ATTEMPTS)
    return quarantine(`${attempts} repairs in a row failed their retest.`);
  const outcome = await unit.plan(finding);
  if (outcome.kind === "unrepairable") return quarantine(outcome.reason);
  const { repair, details } = outcome;
  if (policy === "auto")
    return { record: { open: { stage: "applying", finding, attempts, repair, details } } };
  return {
    record: { open: { stage: "proposed", finding, attempts, repair, details } },
    event: { type: "repair.proposed", ...details },
  };
}

async function verify(
  unit: Unit,
  open: Extract<OpenFault, { repair: unknown }>,
): Promise<Transition> {
  const verdict = await unit.verify(open.finding);
  if (verdict.kind === "pass") {
    return { record: { open: undefined }, event: { type: "repair.verified", ...open.details } };
  }
  // An upset during the retest must not cost another spare. The retest is simply run again.
  const outcome = await unit.confirm(verdict.finding);
  if (outcome.kind === "transient")
    return { event: { type: "fault.transient", ...outcome.details } };
  return {
    record: { open: { stage: "detected", finding: outcome.finding, attempts: open.attempts + 1 } },
    event: { type: "repair.failed", ...open.details, retest: outcome.details },
  };
}
