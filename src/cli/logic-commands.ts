/** The commands that plan and grade tests for logic. */
import type { Command } from "commander";
import type { Exit } from "./process.js";
import { addNetlistOptions, repeated } from "./rtl-options.js";

export type AddCommand = <Args extends unknown[]>(
  usage: string,
  description: string,
  load: () => Promise<{ default: (...args: Args) => Promise<Exit> }>,
) => Command;

export function addLogicCommands(command: AddCommand): void {
  addNetlistOptions(
    command(
      "netlist <DESIGN>",
      "turn RTL, or a netlist of a library's cells, into gates that are read without Yosys",
      () => import("./commands/netlist.js"),
    ),
  )
    .requiredOption("--out <file>", "the JSON file to write")
    .option("--luts", "map the logic to 4-LUTs, as a fabric needs it");
  addNetlistOptions(
    command(
      "atpg <NETLIST>",
      "generate patterns that detect every testable stuck-at fault",
      () => import("./commands/atpg.js"),
    ),
  )
    .requiredOption("--out <file>", "the pattern file to write")
    .option(
      "--schedule <name>",
      "study one order of faults, with no compaction: EF, HF, DM, DF, DE, ED, DBF, DBM or EST",
    )
    .option("--reverse", "with a schedule, drop the patterns that later ones make needless");
  addNetlistOptions(
    command(
      "faultsim <NETLIST>",
      "count the faults that patterns detect",
      () => import("./commands/faultsim.js"),
    ),
  )
    .option("--patterns <file>", "a line of 0 and 1 for each pattern")
    .option("--random <count>", "or this many random patterns")
    .option("--seed <number>", "their seed (default: 1)")
    .option("--model <name>", "stuck-at (the default), transition or bridging")
    .option("--bridges <file>", "two nets on each line (default: a sample of all pairs)")
    .option("--uncollapsed", "count equivalent faults apart");
  addNetlistOptions(
    command(
      "transition <NETLIST>",
      "generate pairs of patterns that show slow nets at every output where they can appear",
      () => import("./commands/transition.js"),
    ),
  )
    .option(
      "--fault <net/edge>",
      "the fewest pairs for NET/rise or NET/fall; may be repeated (default: one set for all)",
      repeated,
    )
    .option("--out <file>", "the pattern file to write")
    .option("--engine <name>", "sat (the default), or the paper's ilp")
    .option("--lp <file>", "also write the integer program")
    .option("--time-limit <time>", "such as 30s (default: none, or 1m for ilp)");
  addNetlistOptions(
    command(
      "fsm <MACHINE>",
      "plan a test sequence for a state machine, within a limit on its length",
      () => import("./commands/fsm.js"),
    ),
  )
    .option("--cycles <count>", "the limit (default: as many as do any good)")
    .option("--out <file>", "the sequence to write")
    .option("--must-detect <model>", "stuck-at (the default), or transition for both")
    .option("--method <name>", "tour (the default), or the paper's search: paper")
    .option(
      "--compare <limits>",
      "also grade both methods at these limits, such as 300,500, and the baselines",
    )
    .option("--netlist-out <file>", "write the gates of a KISS2 machine as BLIF");
  addNetlistOptions(
    command(
      "tcam <NETLIST>",
      "make TCAM entries that match every operand on which a faulty unit fails",
      () => import("./commands/tcam.js"),
    ),
  )
    .requiredOption("--fault <net/value>", "such as g12/0; may be repeated", repeated)
    .requiredOption("--entries <count>", "the size of the TCAM")
    .option("--trace <file>", "operands of your program, among which false alarms count most")
    .option("--match <file>", "further operands, to match against the entries")
    .option(
      "--twin-fault <net/value>",
      "a fault of the unit that takes what matches; may be repeated",
      repeated,
    )
    .option("--method <name>", "split (the default), paper or aggressive")
    .option("--max-alarm-rate <share>", "advise retiring the unit above this (default: 0.2)");
  command(
    "minimize <PLA>",
    "minimize a two-level function",
    () => import("./commands/minimize.js"),
  ).requiredOption("--out <file>", "the PLA to write");
  command(
    "learn <BOARD.yaml>",
    "record the signatures of a good board, for units that have no netlist",
    () => import("./commands/learn.js"),
  )
    .option("--unit <name>", "only this unit's")
    .option("--seeds <count>", "how many runs to record (default: 64)");
}
