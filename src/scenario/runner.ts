/** Plays a scenario, and judges it from outside. */
import type { BoardEvent } from "../messages/events.js";
import type { Compute } from "../units/unit.js";
import { judgeBystanders, type WorkloadCounts } from "./expectations.js";
import { Play } from "./play.js";
import type { Scenario, ScenarioRig } from "./scenario-file.js";

export interface ScenarioResult {
  name: string;
  file: string;
  passed: boolean;
  failures: string[];
  events: BoardEvent[];
  workloads: Record<string, WorkloadCounts>;
}

export async function runScenario(
  scenario: Scenario<ScenarioRig>,
  compute: Compute,
  onProgress?: (playedMs: number) => void,
): Promise<ScenarioResult> {
  const { name, file, expectations } = scenario;
  const play = await Play.begun(scenario, compute);
  for (const { atMs, ...command } of scenario.commands) play.command(command, atMs);
  await play.clock.advance(scenario.durationMs, () => {
    onProgress?.(play.nowMs);
    return false;
  });
  const outcome = play.finish();
  const failures = [
    ...expectations.flatMap((expectation) => {
      const failure = expectation.judge(outcome);
      return failure === undefined ? [] : [`${file}:${expectation.line}: ${failure}`];
    }),
    ...judgeBystanders(outcome).map((failure) => `${file}: ${failure}`),
  ];
  return {
    name,
    file,
    passed: failures.length === 0,
    failures,
    events: outcome.events.map(({ event }) => event),
    workloads: Object.fromEntries([...outcome.workloads].map(([unit, { total }]) => [unit, total])),
  };
}
