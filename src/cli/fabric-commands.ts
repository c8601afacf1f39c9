/** The commands for fabrics that need no board. */
import type { AddCommand } from "./logic-commands.js";
import { addNetlistOptions } from "./rtl-options.js";

export function addFabricCommands(command: AddCommand): void {
  addNetlistOptions(
    command(
      "route <DESIGN>",
      "place and route a design on a fabric that may have defects",
      () => import("./commands/fabric-route.js"),
    ),
  )
    .requiredOption("--rows <count>", "rows of blocks")
    .requiredOption("--columns <count>", "columns of blocks")
    .option("--tracks <count>", "in each direction (default: 16)")
    .option("--defects <file>", "a defect map")
    .option(
      "--pads <file>",
      "YAML with a pad number for each input and output (default: spread evenly)",
    )
    .option("--svg <file>", "draw the result")
    .option("--out <file>", "write its frames, as hexadecimal text")
    .option("--avoid", "give up whatever a defect touches")
    .option(
      "--analytical",
      "place analytically, which is faster than annealing and takes more wire",
    )
    .option("--no-pruning", "do not hide wires that are shorted into another net's pin")
    .option("--no-bias", "do not favour shorts that lead the right way")
    .option("--large-clusters <how>", "give them to nets by matching (the default), greedy or none")
    .option("--seed <number>", "of the placement (default: 0)");
  addNetlistOptions(
    command(
      "self-test <DESIGN>",
      "plan the configurations that test exactly what a design uses",
      () => import("./commands/fabric-self-test.js"),
    ),
  )
    .option("--inputs <count>", "the most that a segment may have, 4 to 20 (default: 10)")
    .option("--method <name>", "flow (the default), or the paper's cones: paper");
  command(
    "enrol <BOARD.yaml>",
    "take a fabric's design as trusted, and write the key file for its trust checks",
    () => import("./commands/fabric-enrol.js"),
  )
    .option("--unit <name>", "if the board has several fabrics")
    .option(
      "--embedding <how>",
      "a checker is loaded for each group (the default), or one stays resident",
    )
    .option("--shuffles <count>", "independent codes over the same cells, 1 to 4 (default: 1)");
  command(
    "defects <HOST.yaml> <BOARD>",
    "export the defect map that a host has made of a fabric",
    () => import("./commands/fabric-defects.js"),
  )
    .option("--unit <name>", "if the board has several fabrics")
    .option("--out <file>", "a new file to write (default: standard output)");
}
