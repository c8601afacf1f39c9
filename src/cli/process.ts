/** How the process talks, and how it ends. */
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { isBug } from "../../hal/link/bugs.js";
import { InputError } from "../config/input-error.js";

export enum Exit {
  done = 0,
  negative = 1,
  badInput = 2,
  equipment = 3,
}

export interface JsonOption {
  json?: boolean;
}

/** Text for people goes to standard output, unless that is kept for one JSON value. */
export class Output {
  constructor(private readonly options: JsonOption) {}

  say(line: string): void {
    (this.options.json ? process.stderr : process.stdout).write(`${line}\n`);
  }

  result(value: unknown): void {
    if (this.options.json) process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
  }
}

const PROGRESS_EVERY_MS = 2000;

/** Gives a function that tells how long work is going, on standard error and now and then. */
export function progressLine(): (text: string) => void {
  let last = performance.now();
  return (text) => {
    if (performance.now() - last < PROGRESS_EVERY_MS) return;
    last = performance.now();
    process.stderr.write(`${text}\n`);
  };
}

export function explainFailure(error: unknown, json: boolean): Exit {
  const message = error instanceof Error ? error.message : String(error);
  process.stderr.write(`fieldbist: ${message}\n`);
  if (process.env.FIELDBIST_DEBUG || isBug(error)) console.error(error);
  new Output({ json }).result({ error: message });
  return error instanceof InputError ? Exit.badInput : Exit.equipment;
}

/** Calls `stop` at SIGINT or SIGTERM, until the function that it returns is called. */
export function onInterrupt(stop: () => void): () => void {
  // Under npm a Ctrl-C arrives twice, so the handlers stay until the work has ended.
  process.on("SIGINT", stop).on("SIGTERM", stop);
  return () => process.off("SIGINT", stop).off("SIGTERM", stop);
}

/** A file of the installed package. This module runs as dist/src/cli/process.js. */
export function packagePath(path: string): string {
  return fileURLToPath(new URL(`../../../${path}`, import.meta.url));
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { version: string })
    .version;
}
