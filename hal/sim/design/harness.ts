/** The C++ that runs a design under Verilator, and a running copy of the program that it makes. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { readFileSync } from "node:fs";

/** As in harness.cpp. It is the least that the engine allows, so that a byte costs few clocks. */
export const CLOCKS_PER_BIT = 4;

/** By the names of their files. */
export function harnessFiles(): Record<string, string> {
  const folder = import.meta.url.endsWith(".ts") ? "." : "../../../../hal/sim/design";
  const textOf = (name: string): string =>
    readFileSync(new URL(`${folder}/${name}`, import.meta.url), "utf8");
  return { "harness.cpp": textOf("harness.cpp"), "terminal.h": textOf("terminal.h") };
}

export interface Harness {
  child: ChildProcessWithoutNullStreams;
  /** Gives what the program said as it ended, or else how it ended. */
  ended: Promise<string>;
}

/** The program ends when its input does, so it never outlives this process. */
export function startHarness(program: string, args: string[]): Harness {
  const child = spawn(program, args);
  let log = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => (log += text));
  // A write fails only when the program has ended, which `ended` tells.
  child.stdin.on("error", () => undefined);
  const ended = new Promise<string>((resolve) => {
    child.on("error", ({ message }) => resolve(message));
    child.on("close", (status, signal) => resolve(log.trim() || `It ended (${signal ?? status}).`));
  });
  return { child, ended };
}
