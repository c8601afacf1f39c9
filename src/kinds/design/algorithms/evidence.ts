/** What the diagnoses take and give. */
import type { Net } from "../../../eda/design/netlist.js";
import type { Pattern } from "../../../eda/scan/scan-design.js";

export interface Observation {
  pattern: Pattern;
  response: Pattern;
  /** The state one clock before `pattern`, where a capture led to it and not a shift. */
  before?: Pattern;
}

/** A part of the protected netlist that could explain a failure. Rank 1 is the best. */
export type Culprit = { rank: number } & (
  | { kind: "cell"; net: Net; value?: number; edge?: "rise" | "fall" }
  | { kind: "memory"; memory: number; address?: number; bit?: number }
  /** `net` is a control, where one is to blame. */
  | { kind: "engine"; part: string; net?: Net }
);

export interface Located {
  culprits: Culprit[];
  /** The best of them accounts for every bit of every response. */
  exact: boolean;
}
