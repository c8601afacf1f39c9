/** How a board's power, reset, LED and sensors are wired. */

export interface OutputSpec {
  pin: number;
  /** Whether a low level powers the board, resets it, or lights the LED. */
  activeLow: boolean;
}

/** A chip of the kernel's hwmon class, by what no reboot changes. */
export interface HwmonChip {
  name: string;
  /** Its address on its bus, such as `1-0040`, where several have the name. */
  device?: string;
}

export interface FileSource {
  /** A path; with `hwmon`, a name in that chip's folder. */
  file: string;
  hwmon?: HwmonChip;
  /** A file that has not been written for this long is stale. */
  maxAgeMs?: number;
}

export interface SensorSpec {
  kind: "temperature" | "voltage" | "current";
  /** An analog input, which reads `reference` volts at full scale; or a file with one number. */
  source: { channel: number; reference: number } | FileSource;
  /** The reading is the source's volts or number, times `scale`, plus `offset`. */
  scale: number;
  offset: number;
}

export interface RailsWiring {
  power?: OutputSpec & { offMs: number };
  reset?: OutputSpec & { holdMs: number };
  led?: OutputSpec;
  sensors: ReadonlyMap<string, SensorSpec>;
}
