/**
 * One job in its own folder. A job may take several attempts: only Yosys can tell that a file
 * needs SystemVerilog, or what name a design computes for `$readmem`.
 */
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { absoluteInputsIn, type FileDigests } from "./file-digests.js";
import { StagedSources } from "./staged-sources.js";
import {
  YosysCrash,
  YosysError,
  type YosysJob,
  YosysLimitError,
  type YosysResult,
} from "./yosys-job.js";
import { definesAsVerilog } from "./yosys-text.js";

export const SCRIPT_FILE = "fb-job.ys";
/** Where Yosys lists the files that it has read. */
export const INPUTS_FILE = "fb-job.d";
const DEFINES_FILE = "fb-defines.v";
/** The script prints this before each source, to tell which one an error belongs to. */
const PROGRESS = "fb-reading";
const PROGRESS_LINE = /^fb-reading (\w+)$/gm;
const ERROR = /^(?:(.*?):(\d+)[\d.-]*: )?ERROR: ([^]*)/m;
const OUT_OF_MEMORY = /bad_alloc|out of (dynamic )?memory|operator new/i;
const SOURCE_ATTRIBUTE = /(?:"\w*src": |\bsrc = |\\src )"[^\n]*"/g;

export interface Exit {
  succeeded: boolean;
  /** What Yosys printed. With `-q` that is its warnings and its error. */
  log: string;
  /** How it ended, for when it printed no error. */
  ending: string;
}

function sourceBeingRead(log: string): number | undefined {
  const last = Array.from(log.matchAll(PROGRESS_LINE)).at(-1);
  return last === undefined || last[1] === "done" ? undefined : Number(last[1]);
}

export class YosysRun {
  readonly folder: string;
  private readonly files: string[];
  private readonly staged: StagedSources;
  private readonly systemVerilog = new Set<number>();
  /** For each source that was retried as SystemVerilog, why it failed as Verilog. */
  private readonly verilogErrors = new Map<number, YosysError>();

  constructor(private readonly job: YosysJob) {
    this.files = job.sources?.files ?? [];
    this.staged = new StagedSources(job.sources ?? { files: [] });
    for (const [index, file] of this.files.entries()) {
      if (/\.svh?$/i.test(file)) this.systemVerilog.add(index);
    }
    this.folder = mkdtempSync(join(tmpdir(), "fieldbist-"));
  }

  /** Writes all that the next attempt reads. */
  prepare(): void {
    this.staged.writeTo(this.folder);
    for (const [name, text] of Object.entries(this.job.inputs ?? {})) this.write(name, text);
    const script = [this.job.preamble ?? ""];
    if (this.job.sources?.defines) {
      this.write(DEFINES_FILE, definesAsVerilog(this.job.sources.defines));
      script.push(`read_verilog ${DEFINES_FILE}`);
    }
    const read = this.job.elaborateAll ? "read_verilog" : "read_verilog -defer";
    for (const index of this.files.keys()) {
      const language = this.systemVerilog.has(index) ? "-sv " : "";
      script.push(`log -stderr -nolog ${PROGRESS} ${index}`);
      script.push(`${read} ${language}${this.staged.copyPath(index)}`);
    }
    script.push(`log -stderr -nolog ${PROGRESS} done`, this.job.script, "");
    this.write(SCRIPT_FILE, script.join("\n"));
  }

  /** The result, or undefined if another attempt may succeed. Otherwise it throws a YosysError. */
  conclude(exit: Exit): YosysResult | undefined {
    if (exit.succeeded)
      return {
        outputs: this.readOutputs(),
        warnings: this.warningsIn(exit.log),
        reads: this.filesRead(),
      };
    this.throwIfAtLimit(exit);
    const error = this.errorIn(exit);
    const missing = /^Can(?:'t| not) open (include )?file `(.*)(?:'!|` for .*)$/.exec(
      error.message,
    );
    if (missing) {
      const name = missing[2];
      if (this.staged.request(name, missing[1] ? "include" : "data")) return undefined;
      const place = error.line === undefined ? this.staged.placeOfName(name) : undefined;
      throw place ? new YosysError(error.message, place.file, place.line) : error;
    }
    const index = sourceBeingRead(exit.log) ?? this.sourceThatWantsSystemVerilog(error);
    if (index === undefined) throw error;
    if (this.systemVerilog.has(index)) throw this.furthestError(index, error);
    this.systemVerilog.add(index);
    this.verilogErrors.set(index, error);
    return undefined;
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }

  private throwIfAtLimit({ log, ending }: Exit): void {
    const { megabytes, cpuSeconds } = this.job.limits ?? {};
    if (cpuSeconds !== undefined && ending.includes("SIGXCPU"))
      throw new YosysLimitError("Yosys reached its limit of time");
    if (megabytes !== undefined && !ERROR.test(log) && OUT_OF_MEMORY.test(log))
      throw new YosysLimitError(`Yosys reached its limit of ${megabytes} MB`);
  }

  /** Yosys finds a few uses of SystemVerilog only as it elaborates, by the last file's language. */
  private sourceThatWantsSystemVerilog(error: YosysError): number | undefined {
    const last = this.files.length - 1;
    const mayHelp = last >= 0 && !this.systemVerilog.has(last);
    return mayHelp && error.message.includes("SystemVerilog") ? last : undefined;
  }

  /** A file that fails in both languages is most likely written in the one that got further. */
  private furthestError(index: number, error: YosysError): YosysError {
    const earlier = this.verilogErrors.get(index);
    if (earlier === undefined || earlier.file !== error.file) return error;
    return (earlier.line ?? 0) > (error.line ?? 0) ? earlier : error;
  }

  private errorIn(exit: Exit): YosysError {
    const match = ERROR.exec(exit.log);
    if (!match) {
      const lastWords = exit.log.replace(PROGRESS_LINE, "").trim().slice(-500);
      return new YosysCrash(`Yosys ${exit.ending}. ${this.staged.restorePaths(lastWords)}`.trim());
    }
    const message = this.staged.restorePaths(match[3].trim());
    const file = match.at(1);
    // Verilog that is part of the script has a name such as "<<END".
    if (file === undefined || file.startsWith("<<")) return new YosysError(message);
    const line = Number(match[2]);
    return new YosysError(message, this.staged.restorePaths(file), line > 0 ? line : undefined);
  }

  private warningsIn(log: string): string[] {
    const warnings = new Set(this.staged.warnings);
    const entries = log.replace(PROGRESS_LINE, "").split(/^(?=(?:\S+: )?Warning: )/m);
    for (const entry of entries) {
      if (!entry.includes("Warning: ")) continue;
      warnings.add(this.staged.restorePaths(entry.replace("Warning: ", "").trim()));
    }
    return Array.from(warnings);
  }

  /** Yosys opens an absolute path without our help, so only its own list has a computed one. */
  private filesRead(): FileDigests {
    const list = join(this.folder, INPUTS_FILE);
    const paths = existsSync(list) ? absoluteInputsIn(readFileSync(list, "utf8")) : [];
    for (const path of paths.filter((each) => existsSync(each))) this.staged.note(path);
    return this.staged.reads;
  }

  private readOutputs(): Record<string, string> {
    const outputs: Record<string, string> = {};
    const quote = (path: string): string => JSON.stringify(path).slice(1, -1);
    for (const name of this.job.outputs) {
      const path = join(this.folder, name);
      if (!existsSync(path)) throw new YosysError(`Yosys did not write ${name}.`);
      const most = this.job.limits?.outputBytes ?? Infinity;
      if (statSync(path).size > most) {
        const megabytes = Math.floor(most / 2 ** 20);
        throw new YosysLimitError(
          `Yosys wrote more than the ${megabytes} MB that this process's heap can take`,
        );
      }
      outputs[name] = readFileSync(path, "utf8").replace(SOURCE_ATTRIBUTE, (attribute) =>
        this.staged.restorePaths(attribute, quote),
      );
    }
    return outputs;
  }

  private write(name: string, text: string): void {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
