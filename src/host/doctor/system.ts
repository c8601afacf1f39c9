/** Questions to the system whose failure is an answer too. */
import { execFile } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";

const DEADLINE_MS = 10_000;

export function attempt<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

/** The system's code for why this user lacks a kind of access, if it does. */
export function accessError(path: string, mode: number): string | undefined {
  try {
    accessSync(path, mode);
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}

/** Where a program would be found by a process that runs in `folder`. */
export function findProgram(name: string, folder = "."): string | undefined {
  const searched = name.includes("/") ? [""] : (process.env.PATH ?? "").split(delimiter);
  return searched
    .map((each) => resolve(folder, each, name))
    .find((path) => !accessError(path, constants.X_OK) && statSync(path).isFile());
}

/** What a program prints, or undefined if it fails. */
export function outputOf(program: string, ...args: string[]): Promise<string | undefined> {
  return new Promise((settle) =>
    execFile(program, args, { timeout: DEADLINE_MS }, (error, stdout, stderr) =>
      settle(error ? undefined : (stdout || stderr).trim()),
    ),
  );
}
