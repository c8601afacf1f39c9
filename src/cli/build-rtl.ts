import type { RtlRig } from "../kinds/design/testbench/rig.js";
import { onInterrupt } from "./process.js";

/** Says so if Verilator has to run. False if it was interrupted, which leaves no files behind. */
export async function buildRig(rig: RtlRig): Promise<boolean> {
  const interruption = new AbortController();
  const { signal } = interruption;
  const release = onInterrupt(() => interruption.abort());
  const onBuild = (): void =>
    void process.stderr.write(`Building ${rig.spec.design.netlist.top} with Verilator.\n`);
  try {
    await rig.build({ onBuild, signal });
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    release();
  }
  return !signal.aborted;
}
