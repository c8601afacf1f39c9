/** The commands that measure and lower a mapped design's sensitivity to upsets. */
import type { Command } from "commander";
import type { AddCommand } from "./logic-commands.js";
import { addNetlistOptions } from "./rtl-options.js";

function withVectors(command: Command): Command {
  return addNetlistOptions(command)
    .option("--vectors <count>", "uniform vectors to measure S on (default: 16384)")
    .option(
      "--trace <file>",
      "or recorded ones: inputs and flip-flops, or each cycle's inputs from reset",
    )
    .option("--fit <rate>", "upsets of one bit in a billion hours, to give a failure rate")
    .option("--any-netlist", "take every gate for a LUT, even if the design looks unmapped");
}

export function addSensitivityCommand(command: AddCommand): void {
  withVectors(
    command(
      "sensitivity <NETLIST>",
      "measure how often an upset of a LUT bit corrupts a result",
      () => import("./commands/sensitivity.js"),
    ),
  )
    .option("--worst <count>", "how many LUTs to list (default: 10)")
    .option("--out <file>", "write the criticality of every bit as CSV")
    .option("--inject <count>", "also flip so many random bits, each under a random vector");
}

function withFiles(command: Command, target = "generic"): Command {
  command.option(
    "--top <name>",
    "the module's name (default: the input file's), and the top of RTL that has it",
  );
  return withVectors(command)
    .requiredOption("--out <file>", "the BLIF to write")
    .option("--verilog <file>", "also write structural Verilog")
    .option(
      "--target <family>",
      `whose cells it has: generic, ice40 or xilinx (default: ${target})`,
    )
    .option("--report <file>", "also write the report, with every LUT that changed")
    .option(
      "--time-limit <time>",
      "for the search, which then gives its best so far (default: 10m)",
    )
    .option(
      "--check-limit <time>",
      "for the proof of equivalence, without which nothing is written (default: 10m)",
    );
}

export function addHardenCommands(command: AddCommand): void {
  withFiles(
    command(
      "rose <IN>",
      "resynthesise 4-LUTs so that they hide more upsets, with no more area or depth",
      () => import("./commands/harden-rose.js"),
    ),
  )
    .option("--mode <name>", "robust (the default), or area to take only steps that save a LUT")
    .option(
      "--passes <names>",
      "of match, fill and rewire; the paper has match alone (default: all)",
    )
    .option(
      "--templates <names>",
      "of own, a-plb0, a-plb1, a-plb2 and r-plb (default: all, or for area all but r-plb)",
    )
    .option("--keep <match>", "best (the default), or worst to see the gap between them")
    .option("--fault-set-size <count>", "rate a match by up to 1 or 2 faults at once (default: 1)")
    .option("--effort <multiple>", "of the usual work (default: 1)");
  withFiles(
    command(
      "bits <IN>",
      "store each function twice in a dual-output 6-LUT",
      () => import("./commands/harden-bits.js"),
    ),
    "xilinx",
  )
    .option("--by <measure>", "choose by criticality (the default), or by the paper's masking")
    .option("--no-restructure", "store no function as its exclusive or with an input")
    .option("--threshold <share>", "split only LUTs whose masking is below this (default: 0.7)")
    .option(
      "--max-added <share>",
      "the area budget for splits, as a share of the LUTs (default: 0.07)",
    )
    .option("--restarts <count>", "random starts of each search for a split (default: 4)")
    .option("--sweep", "also tabulate the thresholds from 0.5 to 1, with no budget");
  withFiles(
    command(
      "retime <IN>",
      "move flip-flops to where fewer pulses are latched",
      () => import("./commands/harden-retime.js"),
    ),
  )
    .option("--device <file>", "delays, pulse shaping and pulses (default: assumed ones)")
    .option("--pulses <widths>", "equally likely widths in picoseconds, with commas between them")
    .option("--delays <file>", "the routed delay of each LUT's output")
    .option("--period <picoseconds>", "the clock to keep (default: the design's longest path)")
    .option("--relax <share>", "lengthen it by this share, such as 0.2")
    .option("--strict", "change no wire: readers that share a cell's output keep sharing it")
    .option("--max-flip-flops <count>", "have no more than this")
    .option(
      "--goal <name>",
      "fewest faulty paths (the default) or nodes; or min-period, min-area, forward or backward",
    )
    .option("--no-progressive", "state the whole program at once")
    .option("--compare", "also tabulate the other goals")
    .option("--strikes <count>", "pulses to inject before and after (default: 100000)");
}
