/** A back end whose pins are wired to a simulated board's supply and reset. */
import { NEVER } from "rxjs";
import type { PinBackEnd } from "../rails/driver.js";
import type { OutputSpec, RailsWiring } from "../rails/spec.js";
import type { SimBoard } from "./board.js";

export class SimPins implements PinBackEnd {
  readonly levels = new Map<number, number>();
  /** What each analog channel reads, from 0 to 1 of full scale. */
  readonly inputs = new Map<number, number>();

  constructor(
    private readonly board: SimBoard,
    private readonly wiring: Pick<RailsWiring, "power" | "reset">,
  ) {}

  open(): ReturnType<PinBackEnd["open"]> {
    return Promise.resolve({
      lost$: NEVER,
      write: (pin, level) => Promise.resolve(this.write(pin, level)),
      read: (channel) => this.inputs.get(channel),
      close: () => Promise.resolve(),
    });
  }

  private write(pin: number, level: number): void {
    const { power, reset } = this.wiring;
    const active = ({ activeLow }: OutputSpec): boolean => level === (activeLow ? 0 : 1);
    this.levels.set(pin, level);
    if (pin === power?.pin) this.board.setPower(active(power));
    if (pin === reset?.pin) this.board.setReset(active(reset));
  }
}
