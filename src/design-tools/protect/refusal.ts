import { InputError, type Place } from "../../config/input-error.js";

function placeOf(source: string): Place | undefined {
  const match = /^(.+):(\d+)$/.exec(source);
  return match ? { file: match[1], line: Number(match[2]) } : undefined;
}

/** For what `protect` cannot handle. `source` is a `file:line`, or empty. */
export function refusal(source: string, problem: string, remedy: string): InputError {
  return new InputError(placeOf(source), problem, remedy);
}
