/** A board file's rails, wired to its simulated board. */
import type { SchedulerLike } from "rxjs";
import type { Rails } from "../../hal/rails/rails.js";
import type { SensorSpec } from "../../hal/rails/spec.js";
import type { SimBoard } from "../../hal/sim/board.js";
import { SimPins } from "../../hal/sim/pins.js";
import type { Limits, RailsSpec } from "../config/rails-section.js";

const USUAL = { temperature: 40, voltage: 3.3, current: 0.5 };

export class RigRails {
  readonly pins: SimPins;
  private readonly names: string[];

  constructor(
    board: SimBoard,
    private readonly spec: RailsSpec,
  ) {
    this.pins = new SimPins(board, spec);
    this.names = [...spec.sensors.keys()];
    for (const [name, sensor] of spec.sensors) this.set(name, withinLimits(sensor));
  }

  set(sensor: string, value: number): void {
    this.pins.inputs.set(this.names.indexOf(sensor), value);
  }

  /** Every sensor becomes an ideal analog input, whatever its source in the file. */
  async connect(scheduler: SchedulerLike): Promise<Rails> {
    const [{ PinBank }, { Rails }] = await Promise.all([
      import("../../hal/rails/pin-bank.js"),
      import("../../hal/rails/rails.js"),
    ]);
    const sensors = [...this.spec.sensors].map(
      ([name, { kind }], channel): [string, SensorSpec] => [
        name,
        { kind, source: { channel, reference: 1 }, scale: 1, offset: 0 },
      ],
    );
    return new Rails(
      { ...this.spec, sensors: new Map(sensors) },
      new PinBank(this.pins, scheduler),
      scheduler,
    );
  }
}

function withinLimits({
  kind,
  pauseAbove,
  cutAbove,
  pauseBelow,
  cutBelow,
}: SensorSpec & Limits): number {
  const low = Math.max(pauseBelow ?? -Infinity, cutBelow ?? -Infinity);
  const high = Math.min(pauseAbove ?? Infinity, cutAbove ?? Infinity);
  if (Number.isFinite(low + high)) return (low + high) / 2;
  return Math.min(high - 1, Math.max(low + 1, USUAL[kind]));
}
