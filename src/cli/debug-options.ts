/** `--log-level` and `--trace`, for the commands that supervise a board. */
import { oneOf } from "../config/fields.js";
import { LOG_LEVELS, type LogLevel } from "../config/host-file.js";
import type { Environment } from "../controller/pipeline.js";
import { Recorder, type RecorderOptions } from "../trace/recorder.js";
import { optionValue } from "./options.js";

export interface DebugOptions {
  logLevel?: string;
  trace?: string;
}

export function logLevelOf({ logLevel }: DebugOptions): LogLevel | undefined {
  return optionValue("--log-level", oneOf(...LOG_LEVELS), logLevel);
}

/** Each board's link then shows in the log, and with a folder is recorded there. */
export function withRecorders(
  environment: Environment,
  options: Omit<RecorderOptions, "clock">,
): Environment {
  const { clock } = environment;
  return { ...environment, tapFor: (board) => new Recorder(board, { ...options, clock }) };
}
