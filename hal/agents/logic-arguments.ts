/** The specification's rules for the requests to a block of logic. Each check throws `Refused`. */
import { bytesFor } from "../../firmware-protocol/codec/bytes.js";
import { Path, type RequestBody, SteeringMode } from "../../firmware-protocol/codec/messages.js";
import { areValues, demand } from "./answers.js";

export interface LogicLimits {
  inputs: number;
  signatureBits: number;
  twin: boolean;
  tcamEntries: number;
  maxIntervals: number;
}

export function checkPath({ twin }: LogicLimits, path: Path): void {
  const always = path === Path.PATH_PRIMARY || path === Path.PATH_STEERED;
  demand(always || (twin && path === Path.PATH_TWIN), "no such path");
}

export function checkRun(limits: LogicLimits, run: { path: Path; seed: Uint8Array }): void {
  const bits = limits.signatureBits;
  checkPath(limits, run.path);
  const fits = run.seed.length === bytesFor(bits) && areValues(run.seed, bits);
  demand(fits, "the seed has the wrong width");
}

export function checkSignatureRun(limits: LogicLimits, run: RequestBody<"runSignature">): void {
  const { seed, intervals, patternsPerInterval } = run;
  checkRun(limits, run);
  demand(!seed.every((byte) => byte === 0), "the seed is zero");
  demand(intervals >= 1 && intervals <= limits.maxIntervals, "too few or too many intervals");
  demand(patternsPerInterval > 0 && patternsPerInterval % 32 === 0, "not a multiple of 32");
}

export function countPatterns({ inputs }: LogicLimits, patterns: Uint8Array): number {
  demand(patterns.length > 0 && areValues(patterns, inputs), "the patterns are malformed");
  return patterns.length / bytesFor(inputs);
}

/** Gives the number of entries. */
export function checkSteering(
  { inputs, tcamEntries }: LogicLimits,
  { mode, entries }: RequestBody<"setSteering">,
): number {
  const half = bytesFor(inputs);
  const count = entries.length / (2 * half);
  const room = mode === SteeringMode.STEER_TCAM ? tcamEntries : 0;
  demand(mode >= SteeringMode.STEER_PRIMARY && mode <= SteeringMode.STEER_TWIN, "no such mode");
  demand(Number.isInteger(count) && count <= room, "the entries do not fit");
  const cared = entries.every(
    (byte, i) => Math.floor(i / half) % 2 === 0 || (byte & ~entries[i - half]) === 0,
  );
  demand(cared && areValues(entries, inputs), "an entry has a bit that it does not care about");
  return count;
}
