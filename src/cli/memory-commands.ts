/** The commands that plan and grade March tests, and analyse repairs. */
import type { Command } from "commander";
import type { AddCommand } from "./logic-commands.js";
import { repeated } from "./rtl-options.js";

const FAULTS =
  "static, dynamic, read-after-write, linked, retention, a class, a primitive, or a file of them";

export function addMarchCommands(command: AddCommand): void {
  command(
    "list",
    "list the standard tests and their coverage",
    () => import("./commands/march-list.js"),
  );
  command(
    "grade <TEST>",
    "say which faults a test detects, and how the others escape",
    () => import("./commands/march-grade.js"),
  )
    .option("--faults <set>", `${FAULTS} (default: static)`)
    .option("--power-up <value>", "0 or 1, if every cell starts so (default: unknown)")
    .option(
      "--backgrounds <names>",
      "solid, checkerboard, row-stripe or column-stripe, with ~ for a complement; or all",
    )
    .option("--witnesses", "print a case in which each missed fault escapes")
    .option("--on-line", "also grade it as the controller runs it, in slices of whole words")
    .option("--power-limit <mW>", "add pauses that hold its mean power to this")
    .option(
      "--energy <read,write,toggle>",
      "picojoules for a word's read and write, and a bit's change (default: 5,5,0.5)",
    )
    .option("--words <count>", "the memory's size, for its power (default: 1024)")
    .option("--word-bits <count>", "its width (default: 32)")
    .option("--megahertz <rate>", "its operations in a microsecond (default: 100)");
  command(
    "generate",
    "generate a short test for a list of faults",
    () => import("./commands/march-generate.js"),
  )
    .requiredOption("--faults <set>", FAULTS)
    .option(
      "--effort <multiple>",
      "of the usual search for a shorter test; 0 only trims (default: 1)",
    )
    .option("--no-shorten", "give the graph method's test as it is");
  command(
    "trim <TEST>",
    "take out operations that detect nothing more",
    () => import("./commands/march-trim.js"),
  ).option("--faults <set>", `${FAULTS} (default: static)`);
  command(
    "cache <TEST>",
    "rewrite a test as accesses that test an LRU cache",
    () => import("./commands/march-cache.js"),
  )
    .requiredOption("--ways <count>", "1 to 16")
    .option("--sets <count>", "a power of two (default: 1)")
    .option("--line-words <count>", "words of 32 bits in a line (default: 8)")
    .option("--tag-bits <count>", "the width of a tag (default: 8)")
    .option("--array <name>", "only the test of the directory, or of the data")
    .option("--instructions", "it is an instruction cache")
    .option("--write-back", "it writes back, not through")
    .option("--no-write-allocate", "a store that misses fills no line")
    .option("--no-miss-counter", "a miss must be seen in the data")
    .option("--no-invalidate", "one line cannot be invalidated")
    .option("--replacement <policy>", "only lru can be tested");
}

function withWords(command: Command): Command {
  return command
    .option(
      "--type <letter>",
      "a spare column replaces A: a word's columns; B: one column in a word; C: any (default: C)",
    )
    .option("--word-bits <count>", "the width of a word");
}

export function addRepairCommands(command: AddCommand): void {
  withWords(
    command(
      "memory <FILE.csv>",
      "find the fewest spares that cover a log of failing cells",
      () => import("./commands/repair-memory.js"),
    )
      .requiredOption("--spare-rows <count>", "as built, up to 64")
      .requiredOption("--spare-columns <count>", "as built, up to 64"),
  )
    .option("--words-per-row <count>", "for a log of addresses")
    .option("--hex", "the log's numbers are hexadecimal, with or without 0x")
    .option("--data-radix <radix>", "binary, decimal or hex, for masks and data words with no mark")
    .option(
      "--treat <column=meaning>",
      "what a column holds, such as col=word or bank=nothing; may be repeated",
      repeated,
    )
    .option(
      "--only <column=value>",
      "read only these records, such as bank=0; may be repeated",
      repeated,
    )
    .option("--used-rows <rows>", "rows that spares stand in for already, with commas between them")
    .option("--used-columns <columns>", "the same for columns")
    .option("--bad-spare-rows <spares>", "spare rows that are faulty, counted from 0")
    .option("--bad-spare-columns <spares>", "the same for columns")
    .option("--solver <name>", "search (the default), or the paper's: paper");
  withWords(
    command(
      "rates",
      "estimate the share of faulty memories that each number of spares repairs",
      () => import("./commands/repair-rates.js"),
    )
      .requiredOption("--rows <count>", "the array's rows")
      .requiredOption("--columns <count>", "its columns of bits")
      .requiredOption("--defects <mean>", "the mean number of defects in a memory"),
  )
    .option("--row-share <share>", "the share of them that take a whole row (default: 0)")
    .option("--column-share <share>", "the share that take a whole column (default: 0)")
    .option("--spare-rows <count>", "the most to try (default: 4)")
    .option("--spare-columns <count>", "the most to try (default: 4)")
    .option("--trials <count>", "faulty memories (default: 10000)")
    .option("--seed <number>", "their seed (default: 1)");
}
