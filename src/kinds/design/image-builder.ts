/** What the unit needs from a toolchain that can build its design round faulty cells. */
import type { ClockSpeed } from "../../../hal/ice40/timing.js";
import type { Net } from "../../eda/design/netlist.js";
import type { LogicCell } from "../../methods/ice40/devices.js";

export interface BuiltImage {
  /** What the engine reports while it runs. Never 0, which is what a user's own build reports. */
  image: number;
  file: string;
  clocks?: ClockSpeed[];
  /** What the user should know of the build. */
  notes?: string[];
}

export interface KnownImage {
  /** Undefined if the bitstream has been lost or damaged since. */
  file: string | undefined;
  avoided: LogicCell[];
  /** Where the driver of a net of the protected netlist lies. The first is the cell itself, and any others only pass a signal on. */
  cellsOfNet: (net: Net) => LogicCell[];
  /** All the cells of the engine's `sequencer`, or of its `buffer`. */
  cellsOfEngine: (part: string) => LogicCell[];
}

export interface ImageBuilder {
  /** Builds it, unless that has been done. Rejects with the tool's own message. */
  imageAvoiding(cells: readonly LogicCell[]): Promise<BuiltImage>;
  /** Undefined for an image that was not built here. */
  find(image: number): Promise<KnownImage | undefined>;
}
