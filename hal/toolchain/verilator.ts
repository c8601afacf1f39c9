/** Builds Verilog and a C++ harness into a program, with Verilator. Builds are kept, by a hash of their inputs. */
import { execFile } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { availableParallelism, homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export interface VerilatorJob {
  /** Verilog and C++, by the names of their files. */
  files: Record<string, string>;
  /** The harness knows this module as the class `Model`. */
  top: string;
  /** Called if the program has to be built, which takes a while. */
  onBuild?: () => void;
  signal?: AbortSignal;
}

const VERILATOR_FLAGS = [
  "--cc",
  "--exe",
  "--prefix",
  "Model",
  "--Mdir",
  ".",
  "-o",
  "model",
  "-O3",
  "--x-assign",
  "0",
  "--x-initial",
  "0",
  "--noassert",
  "--no-timing",
  "-Wno-fatal",
  "-Wno-lint",
  "-Wno-style",
  "--output-split-cfuncs",
  "2000",
];
const MAKE_FLAGS = ["-f", "Model.mk", "OPT_FAST=-O2", "OPT_SLOW=-O0", "OPT_GLOBAL=-O1"];
/** Verilator's own library, which takes longer to compile than a small design. */
const RUNTIME_OBJECT = /^verilated\w*\.o$/;
const OLDEST_VERILATOR = 5;
const KEPT_PROGRAMS = 64;
const MAX_LOG_BYTES = 64 * 2 ** 20;
const LOG_LINES = 12;

const execute = promisify(execFile);

async function versionOf(program: string, what: string, debianPackage: string): Promise<string> {
  try {
    return (await execute(program, ["--version"])).stdout;
  } catch (cause) {
    const remedy = `Install it; on Debian or Ubuntu, with "apt install ${debianPackage}".`;
    throw new Error(`Simulating Verilog needs ${what}, and ${program} does not run. ${remedy}`, {
      cause,
    });
  }
}

function compiler(): string {
  return process.env.CXX || "c++";
}

async function toolVersions(): Promise<string[]> {
  const verilator = await versionOf("verilator", "Verilator", "verilator");
  if (Number(/\d+/.exec(verilator)?.[0]) < OLDEST_VERILATOR)
    throw new Error(
      `${verilator.trim()} is too old. Install version ${OLDEST_VERILATOR} or later.`,
    );
  await versionOf("make", "make", "make");
  return [verilator, await versionOf(compiler(), "a C++ compiler", "g++")];
}

function hashOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 32);
}

function cacheFolder(): string {
  const folder = join(
    process.env.XDG_CACHE_HOME || join(homedir(), ".cache"),
    "fieldbist/verilator",
  );
  try {
    mkdirSync(folder, { recursive: true });
  } catch (cause) {
    throw new Error(`${folder} cannot be made. Set XDG_CACHE_HOME to a folder for builds.`, {
      cause,
    });
  }
  return folder;
}

/** Another process may be making the same file, and must never see half of it. */
function store(file: string, destination: string): void {
  const partial = `${destination}.${randomUUID()}`;
  copyFileSync(file, partial);
  renameSync(partial, destination);
}

function forgetOldPrograms(cache: string): void {
  const lastUse = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const programs = readdirSync(cache)
    .filter((name) => name.startsWith("model-"))
    .map((name) => join(cache, name))
    .sort((a, b) => lastUse(b) - lastUse(a));
  for (const program of programs.slice(KEPT_PROGRAMS)) rmSync(program, { force: true });
}

async function runTool(
  program: string,
  args: string[],
  cwd: string,
  signal?: AbortSignal,
): Promise<void> {
  try {
    await execute(program, args, { cwd, signal, maxBuffer: MAX_LOG_BYTES });
  } catch (cause) {
    const { stderr = "" } = cause as { stderr?: string };
    const lines = stderr.trim().split("\n");
    const errors = lines.filter((line) => /error/i.test(line));
    const log = (errors.length > 0 ? errors : lines).slice(0, LOG_LINES).join("\n");
    throw new Error(`The simulation did not build. ${program} said:\n${log}`, { cause });
  }
}

async function compile(job: VerilatorJob, folder: string, runtime: string): Promise<void> {
  for (const [name, text] of Object.entries(job.files)) writeFileSync(join(folder, name), text);
  const sources = Object.keys(job.files).filter((name) => !name.endsWith(".h"));
  const args = [...VERILATOR_FLAGS, "--top-module", job.top, ...sources.map((name) => `./${name}`)];
  await runTool("verilator", args, folder, job.signal);

  // These copies are newer than the makefile, so make takes them as they are.
  mkdirSync(runtime, { recursive: true });
  const isRuntime = (name: string): boolean => RUNTIME_OBJECT.test(name);
  for (const name of readdirSync(runtime).filter(isRuntime))
    copyFileSync(join(runtime, name), join(folder, name));
  const tools = [`CXX=${compiler()}`, `LINK=${compiler()}`, `-j${availableParallelism()}`];
  await runTool("make", [...MAKE_FLAGS, ...tools], folder, job.signal);
  for (const name of readdirSync(folder).filter(isRuntime))
    store(join(folder, name), join(runtime, name));
}

/** Gives the path of the program. */
export async function buildWithVerilator(job: VerilatorJob): Promise<string> {
  const toolchain = hashOf([await toolVersions(), VERILATOR_FLAGS, MAKE_FLAGS]);
  const cache = cacheFolder();
  const program = join(cache, `model-${hashOf([toolchain, job.top, job.files])}`);
  if (existsSync(program)) {
    const now = new Date();
    utimesSync(program, now, now);
    return program;
  }

  job.onBuild?.();
  const folder = mkdtempSync(join(tmpdir(), "fieldbist-verilator-"));
  try {
    await compile(job, folder, join(cache, `runtime-${toolchain}`));
    store(join(folder, "model"), program);
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
  forgetOldPrograms(cache);
  return program;
}
