/** The real controller against a simulated board, in virtual time. */
import type { Subscription } from "rxjs";
import { BoardPipeline, prepareBoard, type Update } from "../controller/pipeline.js";
import { Journal } from "../journal/journal.js";
import type { Command, CommandResult } from "../messages/commands.js";
import { seededRandom } from "../methods/random.js";
import type { Compute } from "../units/unit.js";
import type { Outcome, WorkloadCounts } from "./expectations.js";
import type { Scenario, ScenarioRig } from "./scenario-file.js";
import { VirtualClock } from "./virtual-clock.js";

type Setting = Pick<Scenario<ScenarioRig>, "board" | "seed" | "rig" | "faults">;

export class Play {
  readonly events: Outcome["events"] = [];
  state!: Outcome["state"];
  private readonly atRepair = new Map<string, WorkloadCounts>();
  private readonly running: Subscription;

  private constructor(
    readonly clock: VirtualClock,
    private readonly setting: Setting,
    private readonly pipeline: BoardPipeline,
    private readonly journal: Journal,
    private readonly onUpdate?: (update: Update) => void,
  ) {
    this.running = setting.rig.start(clock.scheduler, setting.faults);
    this.running.add(pipeline.watch().subscribe((update) => this.see(update)));
  }

  /** `compute` must work in line: virtual time does not wait for a worker. */
  static async begun(
    setting: Setting,
    compute: Compute,
    onUpdate?: (update: Update) => void,
  ): Promise<Play> {
    const { rig } = setting;
    const clock = new VirtualClock(rig.settled?.bind(rig));
    const { scheduler } = clock;
    const environment = { clock, compute, random: seededRandom(setting.seed, "controller") };
    const prepared = await prepareBoard(rig.boardFile ?? setting.board, environment);
    const journal = Journal.inMemory({ now: () => scheduler.now() });
    const pipeline = new BoardPipeline(
      prepared,
      await rig.equipment(scheduler),
      "scenario",
      journal,
      environment,
    );
    return new Play(clock, setting, pipeline, journal, onUpdate);
  }

  get nowMs(): number {
    return this.clock.scheduler.now();
  }

  command(command: Command, atMs: number, onResult?: (result: CommandResult) => void): void {
    const send = (): void => void this.pipeline.supervisor.command(command).then(onResult);
    this.running.add(this.clock.scheduler.schedule(send, atMs - this.nowMs));
  }

  /** The wrong results that a unit's workload has met since its last verified repair or transient, if it has had one. */
  sinceRepair(unit: string): WorkloadCounts | undefined {
    const [before, now] = [this.atRepair.get(unit), this.setting.rig.workloads.get(unit)];
    return (
      before &&
      now && { operations: now.operations - before.operations, wrong: now.wrong - before.wrong }
    );
  }

  finish(): Outcome {
    this.running.unsubscribe();
    this.journal.close();
    const workloads: Outcome["workloads"] = new Map();
    for (const [name, workload] of this.setting.rig.workloads) {
      workload.audit?.();
      const { operations, wrong } = workload;
      workloads.set(name, { total: { operations, wrong }, sinceRepair: this.sinceRepair(name) });
    }
    return { events: this.events, state: this.state, workloads, faults: this.setting.faults };
  }

  private see(update: Update): void {
    const { state, event } = update;
    this.state = state;
    if (event) this.events.push({ event, atMs: this.nowMs });
    this.onUpdate?.(update);
    const workload = this.setting.rig.workloads.get(event?.unit ?? "");
    if (!event || !workload || !["repair.verified", "fault.transient"].includes(event.type)) return;
    // A repair cannot bring back data that the fault destroyed, so an application that has seen
    // wrong results starts afresh. One that has not runs on, and shows that its state survived.
    workload.audit?.();
    if (workload.wrong > (this.atRepair.get(event.unit ?? "")?.wrong ?? 0)) workload.restart();
    this.atRepair.set(event.unit ?? "", { operations: workload.operations, wrong: workload.wrong });
  }
}
