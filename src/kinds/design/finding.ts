/** What the journal stores for a design. */
import type { LogicCell } from "../../methods/ice40/devices.js";
import type { Check } from "./algorithms/round.js";

export interface DesignFinding {
  /** `compare`: the design's own comparators saw a difference. `state sum`: the state came back changed. */
  check: Check | "compare" | "state sum" | "engine";
  /** The step of the round that failed, and what its random patterns were made from. */
  step: number;
  seed: number;
  copy: number;
  /** The design may be running on with a wrong state. */
  dataLost?: true;
  message?: string;
  /** It outlasted a reload, so it is no upset. */
  reloaded?: true;
  /** Where the suspects lie. Absent unless the bitstream was built here. */
  cells?: LogicCell[];
}

export interface DesignRepair {
  /** What was done last. */
  action: "copy" | "reload" | "rebuild";
  /** In lockstep, the copy that must not serve. */
  retired?: number;
  /** Set once the FPGA must run a bitstream that was built here. */
  avoided?: LogicCell[];
}
