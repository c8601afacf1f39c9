/** Reads a board's sensors, holds them to their limits, and notices when the rails are away. */
import { exhaustMap, ignoreElements, type Observable, takeUntil, timer } from "rxjs";
import type { Rails } from "../../hal/rails/rails.js";
import { isGuard, type Limits, type RailsSpec } from "../config/rails-section.js";
import type { BoardDesk } from "./board-desk.js";
import { GuardWatch } from "./guard-watch.js";
import type { Recovery } from "./recovery.js";

type Level = "normal" | "pause" | "cut";

/** Readings in a row that it takes: one spike acts on nothing, and a value at a limit does not flap. */
const TO_ACT = 2;
const TO_RESUME = 5;

interface Tally {
  /** Readings in a row beyond any limit, beyond a cutting limit, and within all. */
  beyond: number;
  cutting: number;
  within: number;
  complaint?: string;
}

export class RailsWatch {
  private readonly tallies = new Map<string, Tally>();
  private readonly guards: GuardWatch;
  private trouble: string | undefined;

  constructor(
    private readonly desk: BoardDesk,
    private readonly spec: RailsSpec,
    private readonly rails: Rails,
    private readonly recovery: Recovery,
  ) {
    this.guards = new GuardWatch(desk);
  }

  /** Whether a sensor would cut the power again at once. */
  get wouldCut(): string | undefined {
    return [...this.tallies.values()].find(({ cutting }) => cutting > 0)?.complaint;
  }

  watch(): Observable<never> {
    return timer(0, this.spec.everyMs, this.desk.time.scheduler).pipe(
      exhaustMap(() => this.look()),
      takeUntil(this.desk.stop$),
      ignoreElements(),
    );
  }

  private async look(): Promise<void> {
    const { desk, rails, spec } = this;
    const trouble = await rails.trouble();
    const sensors = await rails.read();
    if (desk.stopped) return;
    // An io can take ten seconds to start, and the sensors that are files guard meanwhile.
    const starting = trouble === null;
    if (!starting) this.noteTrouble(trouble);
    if (spec.sensors.size > 0) desk.readings = sensors;
    for (const [name, sensor] of spec.sensors) {
      if (starting && "channel" in sensor.source) continue;
      if (isGuard(sensor)) this.noteReadability(name, sensors[name]);
      await this.judge(name, sensors[name], sensor);
    }
    desk.hold = [...this.tallies.values()].find(({ complaint }) => complaint)?.complaint;
    desk.tell({
      facts: {
        sensors: desk.readings,
        rails: starting ? undefined : { available: !trouble, error: trouble },
        held: desk.hold,
        unguarded: this.guards.complaint ?? this.cannotCut(),
      },
    });
  }

  private noteTrouble(trouble: string | undefined): void {
    if (trouble && !this.trouble)
      this.desk.tell({ event: { type: "rails.offline", message: trouble } });
    if (!trouble && this.trouble) this.desk.tell({ event: { type: "rails.online" } });
    this.trouble = trouble;
  }

  private noteReadability(sensor: string, value: number | null): void {
    if (value !== null) this.guards.read(sensor, value);
    // A sensor on the board's own supply is away for the length of a power cycle.
    else if (!this.recovery.acting) this.guards.missed(sensor, this.rails.problemOf(sensor));
  }

  private cannotCut(): string | undefined {
    const cuts = [...this.spec.sensors.values()].some(
      ({ cutAbove, cutBelow }) => (cutAbove ?? cutBelow) !== undefined,
    );
    return cuts && this.trouble ? `No sensor can cut the power. ${this.trouble}` : undefined;
  }

  /** A sensor that cannot be read neither starts nor ends a pause: what it last said stands. */
  private async judge(sensor: string, value: number | null, limits: Limits): Promise<void> {
    const { desk, recovery } = this;
    if (value === null) return;
    const { level, limit } = levelOf(value, limits);
    const before = this.tallies.get(sensor) ?? { beyond: 0, cutting: 0, within: 0 };
    // A board that the host has switched off has no voltage, and that says nothing about it.
    if (value < (limit ?? -Infinity) && (desk.record.powerCut !== undefined || recovery.acting)) {
      return void this.tallies.set(sensor, { ...before, beyond: 0, cutting: 0 });
    }
    const tally: Tally = {
      beyond: level === "normal" ? 0 : before.beyond + 1,
      cutting: level === "cut" ? before.cutting + 1 : 0,
      within: level === "normal" ? before.within + 1 : 0,
      complaint: before.complaint,
    };
    this.tallies.set(sensor, tally);
    const complaint = `Sensor ${sensor} read ${value}, beyond its limit of ${limit}.`;
    if (tally.beyond >= TO_ACT && !tally.complaint) {
      tally.complaint = complaint;
      desk.tell({ event: { type: "sensor.limit", sensor, value, limit } });
    } else if (tally.within >= TO_RESUME && tally.complaint) {
      tally.complaint = undefined;
      desk.tell({ event: { type: "sensor.normal", sensor, value } });
    }
    if (tally.cutting >= TO_ACT && !desk.record.powerCut) await recovery.cutPower(complaint);
  }
}

function levelOf(value: number, limits: Limits): { level: Level; limit?: number } {
  for (const level of ["cut", "pause"] as const) {
    const [above, below] = [limits[`${level}Above`], limits[`${level}Below`]];
    if (above !== undefined && value > above) return { level, limit: above };
    if (below !== undefined && value < below) return { level, limit: below };
  }
  return { level: "normal" };
}
