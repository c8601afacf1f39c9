import { existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError, printable } from "../../config/input-error.js";
import { readText } from "../../config/text-file.js";
import { inlineCompute } from "../../controller/compute.js";
import { junitReport } from "../../scenario/junit.js";
import { Rig } from "../../scenario/rig.js";
import { hasDesign, RtlBench } from "../../scenario/rtl-bench.js";
import { runScenario, type ScenarioResult } from "../../scenario/runner.js";
import { readScenarioWith, type Scenario } from "../../scenario/scenario-file.js";
import type { Board } from "../../units/registry.js";
import { buildRig } from "../build-rtl.js";
import { describeEvent } from "../describe.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";

export default async function scenario(
  paths: string[],
  options: JsonOption & { junit?: string },
): Promise<Exit> {
  const output = new Output(options);
  // Every file is read, and the report's path tried, before the first long run.
  const scenarios = paths.map((path) => readScenarioWith(path, rigOf));
  if (options.junit !== undefined) writeReport(options.junit, "", "a");

  const compute = inlineCompute();
  const results: ScenarioResult[] = [];
  for (const each of scenarios) {
    if (each.rig instanceof RtlBench && !(await buildRig(each.rig.rtl))) return Exit.negative;
    const result = await runScenario(each, compute, progressOf(each));
    results.push(result);
    output.say(`${result.passed ? "pass" : "FAIL"}  ${result.name.replace(/\p{Cc}/gu, " ")}`);
    if (result.passed && paths.length > 1) continue;
    for (const event of result.events)
      output.say(`      ${event.time.slice(11, -1)}  ${describeEvent(event)}`);
    for (const failure of result.failures) output.say(`      ${failure}`);
  }
  const failed = results.filter(({ passed }) => !passed).length;
  output.say(`${results.length - failed} passed, ${failed} failed`);
  if (options.junit !== undefined) writeReport(options.junit, junitReport(results), "w");
  output.result(results);
  return failed === 0 ? Exit.done : Exit.negative;
}

function progressOf(played: Pick<Scenario, "file" | "durationMs">): (playedMs: number) => void {
  const tell = progressLine();
  const file = printable(played.file);
  const seconds = Math.ceil(played.durationMs / 1000);
  return (playedMs) => tell(`${file}: ${Math.floor(playedMs / 1000)} s of ${seconds} s played`);
}

function rigOf(board: Board, seed: number): Rig | RtlBench {
  return hasDesign(board) ? new RtlBench(board) : new Rig(board, seed);
}

function writeReport(path: string, text: string, flag: "a" | "w"): void {
  if (
    flag === "a" &&
    existsSync(path) &&
    statSync(path).isFile() &&
    !/^(<\?xml|$)/.test(readText(path))
  )
    throw new InputError(
      undefined,
      `${path} is no JUnit report, and will not be overwritten.`,
      "Give --junit another path.",
    );
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(
      undefined,
      `${path} cannot be written (${code}).`,
      "Give --junit another path.",
    );
  }
}
