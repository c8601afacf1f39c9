/** How a board's power, reset, LED and sensors are wired. */

export interface OutputSpec {
  pin: number;
  /** Whether a low level powers the board, resets it, or lights the LED. */
  activeLow: boolean;
}

export interface SensorSpec {
  kind: "temperature" | "voltage" | "current";
  /** An analog input, which reads `reference` volts at full scale; or a file with one number. */
  source: { channel: number; reference: number } | { file: string };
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
