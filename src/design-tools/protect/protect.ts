/** From a user's Verilog to a module that can be tested in service, its patterns, and a proof that it is the same design. */
import { createHash } from "node:crypto";
import type { ProtectedDesign } from "../../config/design-file.js";
import { InputError, quote } from "../../config/input-error.js";
import { countLogicCells } from "../../eda/design/logic-cells.js";
import { clockingsOf, type DesignNetlist, type Net } from "../../eda/design/netlist.js";
import { coverageOf } from "../../eda/scan/coverage.js";
import { frameOf } from "../../eda/scan/frame.js";
import { generatePatterns } from "../../eda/scan/generate.js";
import { engineInputsOf, type ScanDesign } from "../../eda/scan/scan-design.js";
import { generateForTwoCaptures } from "../../eda/scan/two-captures.js";
import { engineCells } from "./engine-cost.js";
import { untestedIn, warningsFor } from "./gaps.js";
import { onlyClockOf } from "./insert/domains.js";
import { insertScan } from "./insert/insert-scan.js";
import { ProofError, proveEqual } from "./prove/prove.js";
import { type ReadDesign, readDesign } from "./read/read-design.js";
import type { DesignSource } from "./read/synthesis.js";
import { refusal } from "./refusal.js";
import { designFiles, verilogFiles } from "./write/verilog.js";

export interface ProtectOptions extends Omit<DesignSource, "keep"> {
  /** The names of nets. */
  clock?: string;
  idle?: string;
  isLockstep: boolean;
  maxStallClocks: number;
}

export interface Protected extends ProtectedDesign {
  /** The Verilog, by the names of its files. */
  files: Record<string, string>;
  /** In logic cells, each a 4-input LUT with a flip-flop. */
  cost: { before: number; after: number };
  warnings: string[];
}

const ADDED_CLOCK = "fb_clk";
const OUR_NAMES = /^(fb_(rx|tx|busy|clk|engine|(n|c|sum|memory)\d+)|CLOCKS_PER_BIT|IMAGE)$/;
/** Yosys's warnings about what is handled well. */
const HARMLESS_WARNINGS =
  /tri-state logic|Replacing memory|Selection .* didn't match|hot comments?|translate_off/;

function checkNames({ netlist, declarations }: ReadDesign): void {
  const { ports, flipFlops, boxes, labels } = netlist;
  const registers = flipFlops.flatMap(({ output }) => (output in labels ? [labels[output]] : []));
  const declared = [...ports, ...registers, ...boxes.map(({ label }) => label)];
  const clash = declared.find(({ name }) => OUR_NAMES.test(name));
  if (!clash) return;
  const { source } = declarations.labelOf(clash.name);
  const problem = `protect needs the name ${clash.name} for itself.`;
  throw refusal(
    source,
    problem,
    "Rename it, or give the design as it was before it was protected.",
  );
}

function netNamed({ netsByName, netlist }: ReadDesign, flag: string, name: string): Net {
  const net = netsByName.get(name);
  if (net !== undefined) return net;
  const bit = [...netsByName.keys()].find((each) => each.startsWith(`${name}[`));
  if (bit)
    throw new InputError(undefined, `${flag} takes one bit.`, `Name one, such as ${quote(bit)}.`);
  const problem = `${flag}: ${netlist.top} has no net ${quote(name)}, or it is a constant.`;
  throw new InputError(
    undefined,
    problem,
    "Name a port or a wire. One in an instance is `instance.wire`.",
  );
}

function clockOf(read: ReadDesign, name: string | undefined): Net {
  const { netlist } = read;
  if (name === undefined) return onlyClockOf(netlist) ?? addClock(netlist);
  const net = netNamed(read, "--clock", name);
  const clocks = [...netlist.flipFlops, ...netlist.memories.flatMap(clockingsOf)].map(
    ({ clock }) => clock,
  );
  if (clocks.length === 0 || clocks.includes(net)) return net;
  const problem = `--clock: nothing in ${netlist.top} is clocked by ${quote(name)}.`;
  throw new InputError(
    undefined,
    problem,
    "Name the net at the flip-flops, such as a PLL's output.",
  );
}

function addClock(netlist: DesignNetlist): Net {
  const net = netlist.nets++;
  netlist.ports.push({ name: ADDED_CLOCK, direction: "input", nets: [net], isSigned: false });
  return net;
}

/** It names the Verilog, so a design that has moved or gained comments keeps its digest. */
function digestOf(design: ScanDesign): number {
  const text = Object.values(designFiles(design, 0));
  return createHash("sha256").update(text.join("")).digest().readUInt32BE();
}

/** Throws an `InputError` for what it cannot handle, or cannot prove. It writes no file. */
export async function protect(options: ProtectOptions): Promise<Protected> {
  const read = await readDesign({ ...options, keep: options.idle });
  const source = read.netlist;
  checkNames(read);
  const before = countLogicCells(source);
  const clock = clockOf(read, options.clock);
  const idle = options.idle === undefined ? undefined : netNamed(read, "--idle", options.idle);
  const inserted = insertScan(source, { ...options, clock, idle });
  const { design } = inserted;
  const digest = digestOf(design);
  const files = verilogFiles(design, digest);

  const proof = proveEqual(source, inserted, files).catch((error: unknown) => {
    if (!(error instanceof ProofError)) throw error;
    const problem = `The protected design cannot be proved equal to ${source.top}: ${error.message}.`;
    throw new InputError(undefined, problem, "Nothing was written. Make that part a black box.");
  });
  const [engine] = await Promise.all([engineCells(design, digest), proof]);
  const frame = frameOf(design);
  const generated = generatePatterns(frame);
  const twicePatterns = generateForTwoCaptures(design, frame, generated);
  const coverage = coverageOf(design, frame, generated);
  const after = countLogicCells(design.netlist, engineInputsOf(design.engine)) + engine;
  const fromYosys = new Set(read.warnings.filter((warning) => !HARMLESS_WARNINGS.test(warning)));
  return {
    digest,
    design,
    patterns: generated.patterns,
    twicePatterns,
    coverage,
    untested: untestedIn(design, coverage),
    files,
    cost: { before, after },
    warnings: [...fromYosys, ...warningsFor(design)],
  };
}
