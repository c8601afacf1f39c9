/** What the three ways of hardening share: their files, the proof before writing, and the report. */
import { basename, extname, resolve } from "node:path";
import { duration, oneOf, scalar } from "../config/fields.js";
import { InputError } from "../config/input-error.js";
import { blifOf } from "../methods/luts/blif.js";
import { type Equivalence, equivalenceOf } from "../methods/luts/equivalence.js";
import {
  depthOf,
  lutCount,
  mappingAdvice,
  MAX_WIDTH,
  type Network,
  networkOf,
} from "../methods/luts/network.js";
import { type Target, TARGETS, verilogOf } from "../methods/luts/verilog.js";
import { readBlif } from "../methods/netlist/blif.js";
import type { Limit } from "../methods/solvers/limit.js";
import { type DesignOptions, MappedDesign, ROUTING_LEFT_OUT } from "./mapped-design.js";
import { optionValue } from "./options.js";
import { Exit, Output } from "./process.js";
import { resultFile } from "./result-file.js";
import { tableLines } from "./table.js";
import { TimeLimit } from "./time-limit.js";

export type HardenOptions = DesignOptions & { out: string } & Partial<
    Record<"verilog" | "target" | "top" | "report" | "timeLimit" | "checkLimit", string>
  >;

export type Figures = Record<string, number | undefined>;

export interface Hardened {
  network: Network;
  before: Figures;
  after: Figures;
  /** Further fields of the JSON, lines of the report, and lines that only its file has. */
  details: object;
  remarks: string[];
  changes: string[];
  /** In place of the combinational proof. */
  check?: (written: Network) => Equivalence;
}

const USUAL_MS = 600_000;
const LABELS: Record<string, string> = {
  luts: "LUTs",
  depth: "depth",
  flipFlops: "flip-flops",
  sensitivity: "S",
  faultRate: "S for each bit",
  masking: "fault masking",
  unprotected: "LUTs with one copy",
  carryStages: "carry stages",
  faultyPaths: "faulty paths",
  faultyNodes: "faulty nodes",
  period: "longest path, ps",
  latchedShare: "share of pulses latched",
  fit: "failures in a billion hours",
  mtbfYears: "years between failures",
};
const moduleName = scalar("a name of letters, digits and underscores", (text) =>
  /^\w{1,200}$/.test(text) ? text : undefined,
);

export const rounded = (value: number | undefined): string =>
  value === undefined ? "" : String(Number.isInteger(value) ? value : Number(value.toPrecision(4)));

export class HardeningJob {
  readonly design: MappedDesign;
  readonly time: TimeLimit;
  readonly target: Target;
  private readonly top: string;
  private readonly writers: Partial<Record<"out" | "verilog" | "report", (text: string) => void>> =
    {};

  /** Refuses now all that would stop it later. */
  constructor(
    file: string,
    private readonly options: HardenOptions,
    { width = MAX_WIDTH, target = "generic" }: { width?: number; target?: Target } = {},
  ) {
    this.target = optionValue("--target", oneOf(...TARGETS), options.target) ?? target;
    this.top =
      optionValue("--top", moduleName, options.top) ??
      (basename(file, extname(file)).replace(/\W/g, "_") || "top");
    optionValue("--check-limit", duration(1), options.checkLimit);
    // Here --top names the module that is written, and the input need not have one of that name.
    const reading = { ...options, top: undefined };
    const lutWidth = this.target === "ice40" ? 4 : width;
    this.design = new MappedDesign(file, reading, lutWidth, { likelyTop: options.top });
    if (this.design.network.luts.some((lut) => lut?.cell))
      throw new InputError(
        { file },
        "This design has its LUTs doubled already.",
        "Run harden bits last, and once.",
      );
    if (lutCount(this.design.network) === 0)
      throw new InputError({ file }, "This design has no LUT.", mappingAdvice(4));
    const taken = new Set([resolve(file)]);
    for (const [key, comment] of [
      ["out", "#"],
      ["verilog", "//"],
      ["report", "#"],
    ] as const) {
      const path = options[key];
      if (path === undefined) continue;
      if (taken.size === taken.add(resolve(path)).size)
        throw new InputError(undefined, `${path} is named twice.`, `Give --${key} another file.`);
      this.writers[key] = resultFile(path, `--${key}`, comment);
    }
    this.time = new TimeLimit(options.timeLimit, USUAL_MS);
  }

  figuresOf(network: Network, sensitivity: number, own: Figures): Figures {
    const area = {
      luts: lutCount(network),
      depth: depthOf(network),
      flipFlops: network.initial.length,
    };
    return { ...area, sensitivity, ...own, ...this.design.ratesAt(sensitivity) };
  }

  /** What is proved is the text that will be written, read back as any other file would be. */
  finish({ network, before, after, details, remarks, changes, check }: Hardened): Exit {
    const [output, blif] = [new Output(this.options), blifOf(network, this.top)];
    const written = networkOf(readBlif(blif));
    const equivalence =
      check?.(written) ?? equivalenceOf(this.design.network, written, this.checkLimit());
    if (equivalence !== "equivalent") {
      output.say(
        equivalence === "unknown"
          ? "The proof of equivalence ran out of time, so nothing was written. Raise --check-limit."
          : "The result is not equivalent to the design, so nothing was written. This is a fault in fieldbist.",
      );
      output.result({ written: false, equivalence });
      return Exit.negative;
    }
    const rows = Object.keys(LABELS)
      .filter((key) => key in after)
      .map((key) => [LABELS[key], rounded(before[key]), rounded(after[key])]);
    const lines = [
      ...tableLines([["", "before", "after"], ...rows]),
      "",
      ...remarks,
      "Proved equivalent.",
      ROUTING_LEFT_OUT,
    ];
    this.writers.out?.(blif);
    this.writers.verilog?.(verilogOf(written, this.top, this.target));
    this.writers.report?.([...lines, "", ...changes, ""].join("\n"));
    for (const line of lines) output.say(line);
    output.result({ written: true, equivalence, before, after, ...details });
    return Exit.done;
  }

  private checkLimit(): Limit {
    return Object.assign(new TimeLimit(this.options.checkLimit, USUAL_MS), {
      doing: "proving equivalence",
    }).limit();
  }
}
