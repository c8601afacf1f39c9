/** What is asked of Yosys, and what comes back. */
import type { FileDigests } from "./file-digests.js";

export interface RtlSources {
  /** Read in this order. A macro defined in one file holds in the later ones. */
  files: string[];
  /** Folders for `include, searched after the folder of the including file. */
  includes?: string[];
  defines?: Record<string, string>;
  /** Files are found as by a Yosys that runs in this folder, and the result lists them. */
  folder?: string;
}

/** Memory and time are limited by the shell's `ulimit`, so not on Windows. */
export interface YosysLimits {
  megabytes?: number;
  /** For a native Yosys. The built-in one gets more. */
  cpuSeconds?: number;
  /** Of each output. */
  outputBytes?: number;
}

export interface YosysJob {
  sources?: RtlSources;
  /** Text files of our own, put in the job's folder. */
  inputs?: Record<string, string>;
  /** Runs after the sources were read with `read_verilog -defer`, so it starts with `hierarchy`. */
  script: string;
  /** Leaves out `-defer`, so that every module is elaborated with its own parameters' values. */
  elaborateAll?: boolean;
  /** Runs before the sources are read, e.g. to read cell libraries. */
  preamble?: string;
  /** Names of files that the script writes. */
  outputs: string[];
  limits?: YosysLimits;
}

export interface YosysResult {
  outputs: Record<string, string>;
  warnings: string[];
  /** By absolute path, if the sources have a `folder`. */
  reads: FileDigests;
}

/** The message is Yosys's own text. Its place, where there is one, is in `file` and `line`. */
export class YosysError extends Error {
  override name = "YosysError";
  file?: string;
  line?: number;

  constructor(message: string, file?: string, line?: number) {
    super(message);
    this.file = file;
    this.line = line;
  }
}

/** The job met one of its `limits`, which the message names. */
export class YosysLimitError extends YosysError {}

/** Yosys ended with no word on what is wrong. */
export class YosysCrash extends YosysError {}
