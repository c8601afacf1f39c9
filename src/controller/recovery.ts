/** The host's hands: reset and power, by command or by the ladder that a silent board climbs. */
import { LinkError } from "../../hal/link/link.js";
import type { Rails } from "../../hal/rails/rails.js";
import type { BoardDesk } from "./board-desk.js";
import type { Budgets } from "./budgets.js";
import type { BoardRecord } from "./records.js";
import { type CommandResult, refusal } from "../messages/commands.js";

export type Restart = "reset" | "power-cycle";

const RUNGS = ["reopen", "reset", "powerCycle"] as const;
type Rung = (typeof RUNGS)[number];

export class Recovery {
  /** Set while a pin is being pulsed. The link stays closed until it settles. */
  acting: Promise<unknown> | undefined;

  constructor(
    private readonly desk: BoardDesk,
    private readonly budgets: Budgets,
    private readonly rails: Rails | undefined,
    /** Closes the link: a board that is losing power must not be heard giving wrong answers. */
    private readonly hangUp: (cause: LinkError) => void,
  ) {}

  /** Called after every connection that failed. */
  async climb(cause: Error): Promise<void> {
    const { desk, budgets, rails } = this;
    const rungs = RUNGS.filter((rung) => this.has(rung));
    if (!rails || rungs.length === 1 || !this.isSilence(cause) || desk.record.quarantined) return;
    // Without working rails, a rung would be spent for nothing.
    if ((await rails.trouble()) !== undefined || desk.stopped || this.acting) return;
    if (rungs.some((rung) => budgets.coolingMs(rung) > 0)) return;

    const rung = rungs.find((each) => budgets.left(each) > 0);
    if (rung === "reopen") return desk.tell({ record: budgets.spend(rung) });
    if (rung)
      return void (await this.restart(
        rung === "reset" ? "reset" : "power-cycle",
        "ladder",
        budgets.spend(rung),
      ));
    const tried = `resets: ${budgets.used("reset")}, power cycles: ${budgets.used("powerCycle")}`;
    quarantine(desk, `The board is still silent, and its recovery budget is spent (${tried}).`);
  }

  /** The board has answered. Reopening is harmless, so the next silence starts with it again. */
  answered(): BoardRecord | undefined {
    const { spent, quarantined } = this.desk.record;
    return (spent?.reopen ?? quarantined)
      ? { spent: { ...spent, reopen: undefined }, quarantined: undefined }
      : undefined;
  }

  /** An operator's command spends no budget, and a power cycle also ends a cut. */
  async command(action: Restart): Promise<CommandResult> {
    const { desk, rails } = this;
    if (!rails || !this.has(action === "reset" ? "reset" : "powerCycle")) {
      return refusal(
        `The board file names no ${action === "reset" ? "reset" : "power"} pin under rails.`,
      );
    }
    const trouble = await rails.trouble();
    if (trouble !== undefined) return refusal(trouble ?? "The rails are still starting.");
    if (this.acting) return refusal("A reset or a power cycle is under way.");
    if (desk.record.powerCut && action === "reset")
      return refusal("The power is cut. Send power-cycle to restore it.");
    return this.restart(
      action,
      "command",
      desk.record.powerCut ? { powerCut: undefined } : undefined,
    );
  }

  /** The cut stands, across restarts of the host, until an operator ends it. */
  async cutPower(reason: string): Promise<void> {
    this.desk.tell({ record: { powerCut: reason }, event: { type: "power.cut", reason } });
    this.hangUp(new LinkError("POWER_CUT", reason));
    // If the rails are away, their own event says so, and the cut is made when they return.
    await this.rails?.setPower(false).catch(() => undefined);
  }

  private has(rung: Rung): boolean {
    return (
      rung === "reopen" || this.rails?.wiring[rung === "reset" ? "reset" : "power"] !== undefined
    );
  }

  /** A port that is missing, busy or forbidden is the host's trouble; the design may run on. */
  private isSilence(cause: Error): boolean {
    const code = cause instanceof LinkError ? cause.code : undefined;
    return (
      code === "LINK_TIMEOUT" || (code === "LINK_MISSING" && this.desk.file.recovery.whenMissing)
    );
  }

  private async restart(
    action: Restart,
    by: "ladder" | "command",
    record?: BoardRecord,
  ): Promise<CommandResult> {
    const rails = this.rails as Rails;
    const wasCut = this.desk.record.powerCut !== undefined;
    this.desk.tell({ record, event: { type: "board.recovery", action, by } });
    const pulse = wasCut
      ? rails.setPower(true)
      : action === "reset"
        ? rails.reset()
        : rails.powerCycle();
    const done = pulse.then(
      (): CommandResult => ({ ok: true }),
      ({ message }: Error) => refusal(message),
    );
    this.acting = done.finally(() => (this.acting = undefined));
    this.hangUp(new LinkError("TAKEN_DOWN", `The host is making a ${action.replace("-", " ")}.`));
    await this.acting;
    return done;
  }
}

export function quarantine(desk: BoardDesk, reason: string): void {
  if (desk.record.quarantined) return;
  desk.tell({ record: { quarantined: reason }, event: { type: "board.quarantined", reason } });
}
