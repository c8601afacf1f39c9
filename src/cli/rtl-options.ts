/** The flags that say how to read a user's design. They are the same in every command. */
import type { Command } from "commander";
import { InputError, quote } from "../config/input-error.js";
import { type RtlSettings, VERILOG_NAME } from "../config/rtl-settings.js";

export interface RtlOptions {
  top?: string;
  include?: string[];
  define?: string[];
  param?: string[];
  source?: string[];
  liberty?: string;
}

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Adds --top, unless the command has its own, and --include, --define and --param. */
export function addRtlOptions(command: Command): Command {
  const hasTop = command.options.some((option) => option.long === "--top");
  if (!hasTop) command.option("--top <module>", "the top module (default: the one no other uses)");
  return command
    .option("--include <dir>", "a folder for `include; may be repeated", repeated)
    .option("--define <name[=value]>", "a macro; may be repeated", repeated)
    .option("--param <name=value>", "a parameter of the top module; may be repeated", repeated);
}

/** For a command whose argument is one file: also adds --source and --liberty. */
export function addNetlistOptions(command: Command): Command {
  return addRtlOptions(command)
    .option("--source <file>", "a further Verilog file, read later; may be repeated", repeated)
    .option("--liberty <file>", "the library of a netlist's Liberty cells");
}

export function rtlSettingsOf(options: RtlOptions): RtlSettings {
  return {
    sources: options.source ?? [],
    top: options.top,
    includes: options.include ?? [],
    defines: assignmentsOf("--define", options.define ?? [], "1"),
    parameters: assignmentsOf("--param", options.param ?? []),
    liberty: options.liberty,
  };
}

function assignmentsOf(flag: string, texts: string[], fallback?: string): Record<string, string> {
  const values = new Map<string, string>();
  for (const text of texts) {
    const equals = text.indexOf("=");
    const name = equals < 0 ? text : text.slice(0, equals);
    const value = equals < 0 ? fallback : text.slice(equals + 1);
    if (!VERILOG_NAME.test(name) || value === undefined) {
      const remedy = "Write a Verilog name and its value, such as WIDTH=8.";
      throw new InputError(undefined, `${flag} cannot be ${quote(text)}.`, remedy);
    }
    if (values.has(name)) {
      throw new InputError(undefined, `${flag} gives ${name} twice.`, "Remove one of the two.");
    }
    values.set(name, value);
  }
  return Object.fromEntries(values);
}
