/** For a command that builds hardware, where even a small memory must not turn into gates unasked. */
import { runYosysSync } from "../../../hal/toolchain/yosys.js";
import { isMadeUpName } from "../../methods/netlist/origins.js";
import { InputError, quote } from "../input-error.js";
import type { RtlSettings } from "../rtl-settings.js";
import { readingJob } from "./survey.js";
import { modulesOf, placeOf } from "./yosys-design.js";

/** The design must be one that Yosys has already read without an error. */
export function refuseEveryMemory(file: string, settings: RtlSettings, top: string): void {
  const job = readingJob(file, settings, top);
  job.script += "\ndelete =A:blackbox =A:whitebox; proc; memory_unpack; write_json design.json";
  const modules = modulesOf(runYosysSync(job).outputs["design.json"]);
  for (const module of modules.values()) {
    for (const [name, memory] of Object.entries(module.memories ?? {})) {
      // Yosys makes a ROM of a large `case`, which is logic all the same.
      if (isMadeUpName(name)) continue;
      throw new InputError(
        placeOf(memory, file),
        `${quote(name)} is a memory, and would be built from flip-flops and gates.`,
        "Use fieldbist protect, which keeps it a memory and tests it.",
      );
    }
  }
}
