import { rmSync } from "node:fs";
import { integer, name, oneOf } from "../../config/fields.js";
import { InputError, printable } from "../../config/input-error.js";
import { changesFor } from "../../design-tools/protect/output-folder.js";
import { protect, type Protected } from "../../design-tools/protect/protect.js";
import { protectedName } from "../../design-tools/protect/write/verilog.js";
import type { Tally } from "../../eda/scan/coverage.js";
import { isLockstep, type ScanDesign, sliceClocks } from "../../eda/scan/scan-design.js";
import { writeNewFile } from "../new-files.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, onInterrupt, Output } from "../process.js";
import { type RtlOptions, rtlSettingsOf } from "../rtl-options.js";
import { tableLines } from "../table.js";

interface Options extends JsonOption, RtlOptions {
  top: string;
  out: string;
  id?: string;
  clock?: string;
  idle?: string;
  lockstep?: boolean;
  family?: string;
  maxStall?: string;
}

const DEFAULT_STALL_CLOCKS = 128;
/** A slice must end within the time of one request on the fastest link. */
const MAX_STALL_CLOCKS = 256;

function stallClocksOf(design: ScanDesign): number {
  return isLockstep(design) ? 0 : sliceClocks(design);
}

/** Rounded down, so that 100% means all. */
function shareText({ share, faults, untestable }: Tally, what: string): string {
  return `${(Math.floor(1000 * share) / 10).toFixed(1)}% of ${faults - untestable} ${what}`;
}

function summaryOf({
  design,
  cost,
  coverage,
  patterns,
  twicePatterns,
  untested,
}: Protected): string[][] {
  const { netlist, memoryTests } = design;
  const rows = [
    [
      "cost",
      `about ${cost.after} logic cells, from ${cost.before}; a buffer of ${design.chains} x ${design.length} bits`,
    ],
    ["stall", isLockstep(design) ? "none" : `at most ${stallClocksOf(design)} clocks a slice`],
    ["coverage", shareText(coverage.stuckAt, "testable stuck-at faults")],
    ["", shareText(coverage.lutEntries, "LUT entries that can matter")],
    ["", shareText(coverage.slowNets, "testable edges, at speed")],
    ["", `with ${patterns.length + twicePatterns.length} patterns`],
  ];
  const memories = memoryTests.map(({ memory, select }) => {
    const test = select === undefined ? "a checksum" : "a March test";
    return `${test} of ${netlist.memories[memory].label.name}`;
  });
  for (const line of new Set(memories)) rows.push(["", line]);
  untested.forEach(({ what, source }, i) => {
    rows.push([i === 0 ? "untested" : "", source ? `${what} (${source})` : what]);
  });
  return rows;
}

export default async function protectCommand(files: string[], options: Options): Promise<Exit> {
  const output = new Output(options);
  if (options.idle !== undefined && options.lockstep)
    throw new InputError(undefined, "A design in lockstep never pauses.", "Leave out --idle.");
  const id = optionValue("--id", name, options.id ?? options.top) as string;
  const maxStall = optionValue("--max-stall", integer(1, MAX_STALL_CLOCKS), options.maxStall);
  const { includes, defines, parameters } = rtlSettingsOf(options);
  const result = await protect({
    sources: { files, includes, defines },
    top: options.top,
    parameters,
    family: optionValue("--family", oneOf("generic", "ice40"), options.family) ?? "generic",
    clock: options.clock,
    idle: options.idle,
    isLockstep: options.lockstep === true,
    maxStallClocks: maxStall ?? DEFAULT_STALL_CLOCKS,
  });

  const changes = changesFor(result, options.out, id);
  // Ctrl-C must not leave one version's Verilog beside another's netlist.
  const release = onInterrupt(() => undefined);
  try {
    for (const [path, text] of changes.write) writeNewFile(path, text, "--out", true);
    for (const path of changes.remove) rmSync(path);
  } finally {
    release();
  }

  const { design, cost, coverage, untested } = result;
  const module = protectedName(design.netlist);
  const warnings = [...result.warnings, ...changes.warnings];
  output.say(`${module} is proved equal to ${options.top} while no test runs.`);
  for (const line of tableLines(summaryOf(result), 2)) output.say(printable(line));
  output.say(
    `Wrote ${changes.write.size} files into ${options.out}. The board file is ${id}.yaml.`,
  );
  for (const warning of warnings) process.stderr.write(`Warning: ${printable(warning)}\n`);
  const written = [...changes.write.keys()];
  const stallClocks = stallClocksOf(design);
  output.result({ written, module, cost, coverage, stallClocks, untested, warnings });
  return Exit.done;
}
