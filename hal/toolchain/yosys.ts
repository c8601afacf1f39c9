/**
 * Runs Yosys: the one on PATH, or else the WebAssembly build that is installed with fieldbist.
 * FIELDBIST_YOSYS=builtin chooses the latter in any case.
 */
import { spawn, spawnSync } from "node:child_process";
import { accessSync, constants, existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { YosysError, type YosysJob, type YosysLimits, type YosysResult } from "./yosys-job.js";
import { type Exit, INPUTS_FILE, SCRIPT_FILE, YosysRun } from "./yosys-run.js";

export { type RtlSources, YosysError, type YosysJob, type YosysResult } from "./yosys-job.js";
export { hierarchyCommand } from "./yosys-text.js";

const MAX_LOG_BYTES = 256 * 2 ** 20;
/** The WebAssembly build must be compiled first, and then runs more slowly. */
const BUILTIN_SLOWNESS = 4;
const SHELL = "/bin/sh";

interface Command {
  program: string;
  args: string[];
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function systemYosys(): string | undefined {
  if (process.env.FIELDBIST_YOSYS === "builtin") return undefined;
  const name = process.platform === "win32" ? "yosys.exe" : "yosys";
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => folder !== "");
  return folders.map((folder) => resolve(folder, name)).find(isProgram);
}

function builtinCommand(args: string[]): Command {
  // Tests load this module as TypeScript, which a child process cannot run.
  const folder = import.meta.url.endsWith(".ts") ? "../../dist/hal/toolchain" : ".";
  const script = fileURLToPath(new URL(`${folder}/builtin-yosys.js`, import.meta.url));
  return { program: process.execPath, args: ["--no-warnings", script, ...args] };
}

function jobCommand({ megabytes, cpuSeconds }: YosysLimits = {}): Command {
  const args = ["-q", "-E", INPUTS_FILE, "-s", SCRIPT_FILE];
  const program = systemYosys();
  const command = program === undefined ? builtinCommand(args) : { program, args };
  const limits: string[] = [];
  if (megabytes !== undefined) limits.push(`ulimit -S -d ${megabytes * 1024}`);
  const slowness = program === undefined ? BUILTIN_SLOWNESS : 1;
  if (cpuSeconds !== undefined) limits.push(`ulimit -S -t ${cpuSeconds * slowness}`);
  if (limits.length === 0 || !isProgram(SHELL)) return command;
  // A limit cannot be set where a lower one holds, and that is no reason to stop.
  const script = `{ ulimit -c 0; ${limits.join("; ")}; } 2>/dev/null; exec "$0" "$@"`;
  return { program: SHELL, args: ["-c", script, command.program, ...command.args] };
}

function exitOf(status: number | null, signal: string | null, log: string): Exit {
  const ending = signal ? `was ended by ${signal}` : `ended with status ${status}`;
  return { succeeded: status === 0, log, ending };
}

function attempt(folder: string, limits?: YosysLimits): Promise<Exit> {
  const { program, args } = jobCommand(limits);
  return new Promise((done, fail) => {
    const child = spawn(program, args, { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
    let log = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => (log += text));
    child.on("error", (error) => fail(new YosysError(`Yosys did not run: ${error.message}`)));
    child.on("close", (status, signal) => done(exitOf(status, signal, log)));
  });
}

function attemptSync(folder: string, limits?: YosysLimits): Exit {
  const { program, args } = jobCommand(limits);
  const child = spawnSync(program, args, {
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8",
    maxBuffer: MAX_LOG_BYTES,
  });
  if (child.error) throw new YosysError(`Yosys did not run: ${child.error.message}`);
  return exitOf(child.status, child.signal, child.stderr);
}

export async function runYosys(job: YosysJob): Promise<YosysResult> {
  const run = new YosysRun(job);
  try {
    for (;;) {
      run.prepare();
      const result = run.conclude(await attempt(run.folder, job.limits));
      if (result) return result;
    }
  } finally {
    run.remove();
  }
}

export function runYosysSync(job: YosysJob): YosysResult {
  const run = new YosysRun(job);
  try {
    for (;;) {
      run.prepare();
      const result = run.conclude(attemptSync(run.folder, job.limits));
      if (result) return result;
    }
  } finally {
    run.remove();
  }
}

/** Yosys looks for its data in these places, from the folder of its program. */
function systemDataFolder(program: string): string | undefined {
  const folder = dirname(realpathSync(program));
  const candidates = [join(folder, "share"), join(folder, "../share/yosys")];
  return candidates.find((candidate) => existsSync(join(candidate, "techmap.v")));
}

/** The text of one of Yosys's data files, such as "ice40/cells_sim.v". */
export function yosysDataFile(path: string): string {
  const program = systemYosys();
  const folder = program === undefined ? undefined : systemDataFolder(program);
  if (folder === undefined) {
    const command = builtinCommand(["--data", path]);
    const child = spawnSync(command.program, command.args, { maxBuffer: MAX_LOG_BYTES });
    if (child.status === 0) return child.stdout.toString();
  } else if (existsSync(join(folder, path))) {
    return readFileSync(join(folder, path), "utf8");
  }
  throw new YosysError(`Yosys has no data file ${path}.`);
}
