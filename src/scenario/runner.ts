/** Runs the real controller against a simulated board in virtual time, and judges it from outside. */
import type { BoardEvent } from "../messages/events.js";
import { BoardPipeline, prepareBoard, type Update } from "../controller/pipeline.js";
import { Journal } from "../journal/journal.js";
import { seededRandom } from "../methods/random.js";
import type { Compute } from "../units/unit.js";
import { judgeBystanders, type Outcome, type WorkloadCounts } from "./expectations.js";
import type { Rig } from "./rig.js";
import type { Scenario } from "./scenario-file.js";
import { VirtualClock } from "./virtual-clock.js";

export interface ScenarioResult {
  name: string;
  file: string;
  passed: boolean;
  failures: string[];
  events: BoardEvent[];
  workloads: Record<string, WorkloadCounts>;
}

/** `compute` must work in line: virtual time does not wait for a worker. */
export async function runScenario(scenario: Scenario, compute: Compute): Promise<ScenarioResult> {
  const { name, file, expectations } = scenario;
  const outcome = await play(scenario, compute);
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

async function play(
  { board, seed, rig, faults, commands, durationMs }: Scenario,
  compute: Compute,
): Promise<Outcome> {
  const clock = new VirtualClock();
  const { scheduler } = clock;
  const environment = { clock, compute, random: seededRandom(seed, "controller") };
  const prepared = await prepareBoard(board, environment);
  const journal = Journal.inMemory({ now: () => scheduler.now() });
  const pipeline = new BoardPipeline(
    prepared,
    await rig.equipment(scheduler),
    "scenario",
    journal,
    environment,
  );
  const observer = new Observer(rig);

  const running = rig.start(scheduler, faults);
  running.add(pipeline.watch().subscribe((update) => observer.see(update, scheduler.now())));
  for (const { atMs, ...command } of commands) {
    running.add(scheduler.schedule(() => void pipeline.supervisor.command(command), atMs));
  }
  await clock.advance(durationMs);
  running.unsubscribe();
  journal.close();
  return { ...observer.finish(), faults };
}

class Observer {
  private readonly events: Outcome["events"] = [];
  private readonly atRepair = new Map<string, WorkloadCounts>();
  private state!: Outcome["state"];

  constructor(private readonly rig: Rig) {}

  see({ state, event }: Update, atMs: number): void {
    this.state = state;
    if (!event) return;
    this.events.push({ event, atMs });
    const workload = this.rig.workloads.get(event.unit ?? "");
    if (!workload || !["repair.verified", "fault.transient"].includes(event.type)) return;
    // A repair cannot bring back data that the fault destroyed, so an application that has seen
    // wrong results starts afresh. One that has not runs on, and shows that its state survived.
    workload.audit?.();
    if (workload.wrong > (this.atRepair.get(event.unit ?? "")?.wrong ?? 0)) workload.restart();
    this.atRepair.set(event.unit ?? "", { operations: workload.operations, wrong: workload.wrong });
  }

  finish(): Omit<Outcome, "faults"> {
    const workloads: Outcome["workloads"] = new Map();
    for (const [name, workload] of this.rig.workloads) {
      workload.audit?.();
      const { operations, wrong } = workload;
      const before = this.atRepair.get(name);
      const sinceRepair = before && {
        operations: operations - before.operations,
        wrong: wrong - before.wrong,
      };
      workloads.set(name, { total: { operations, wrong }, sinceRepair });
    }
    return { events: this.events, state: this.state, workloads };
  }
}
