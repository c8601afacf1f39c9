/**
 * A protected design under Verilator, as the hardware of a scenario or a campaign. Its clock runs
 * only while bytes cross the line, and virtual time waits for it, so a run repeats exactly.
 */
import { setImmediate as afterPromises } from "node:timers/promises";
import { type SchedulerLike, Subscription } from "rxjs";
import { bridgeLink } from "../../hal/agents/bridge/link.js";
import { inProcessLink } from "../../hal/link/in-process.js";
import type { Loader } from "../../hal/loader/loader.js";
import type { SimFpga } from "../../hal/sim/design/fpga.js";
import type { Workload } from "../../hal/sim/unit.js";
import { DEFAULT_BRIDGE_BAUD } from "../config/board-file.js";
import type { Section } from "../config/section.js";
import type { Equipment } from "../controller/board-supervisor.js";
import { RtlRig, scheduleFaults, type SharedBuild } from "../kinds/design/testbench/rig.js";
import type { Board } from "../units/registry.js";
import type { TimedFault } from "./rig.js";
import type { ScenarioRig } from "./scenario-file.js";

/** Nothing knows what the design's outputs should be, so a scenario that expects anything of them fails. */
const NO_WORKLOAD: Workload = {
  operations: 0,
  wrong: 0,
  run: () => undefined,
  restart: () => undefined,
};

export function hasDesign({ units }: Board): boolean {
  return [...units.values()].some(({ kind }) => kind === "design");
}

export class RtlBench implements ScenarioRig {
  readonly rtl: RtlRig;
  readonly boardFile: Board;
  readonly workloads: Map<string, Workload>;
  private readonly running = new Subscription();
  private readonly loader: Loader = { load: ({ file }) => Promise.resolve(this.load(file)) };
  private powered: { fpga: SimFpga; scheduler: SchedulerLike } | undefined;
  private failure: Error | undefined;

  constructor(board: Board, shared?: SharedBuild) {
    this.rtl = new RtlRig(board, shared);
    const { unit, spec } = this.rtl;
    const loading = spec.loading && { ...spec.loading, simulatedLoader: this.loader };
    // The model has no logic cells for a new bitstream to avoid.
    const units = new Map([[unit, { ...spec, loading, builder: undefined }]]);
    this.boardFile = { ...board, units, rails: undefined };
    this.workloads = new Map([[unit, NO_WORKLOAD]]);
  }

  readFault(section: Section): TimedFault {
    const fault = this.rtl.readFault(section);
    const inject = (): void => {
      if (!this.powered) return;
      const { fpga, scheduler } = this.powered;
      this.running.add(scheduleFaults(fpga, [{ ...fault, atMs: 0 }], scheduler));
    };
    return { atMs: fault.atMs, unit: fault.unit, fields: fault.fields, inject };
  }

  start(scheduler: SchedulerLike, faults: readonly TimedFault[] = []): Subscription {
    const fpga = this.rtl.powerOn(0, "stepped");
    this.powered = { fpga, scheduler };
    this.running.add(() => void fpga.stop());
    this.running.add(fpga.failure$.subscribe((error) => (this.failure = error)));
    for (const { inject, atMs } of faults) this.running.add(scheduler.schedule(inject, atMs));
    return this.running;
  }

  /** They reach the model, whatever the board file names. */
  equipment(scheduler: SchedulerLike): Promise<Equipment> {
    const { id, link, images } = this.boardFile;
    const port = inProcessLink({
      scheduler,
      baud: link.kind === "bridge" ? link.baud : DEFAULT_BRIDGE_BAUD,
      accept: (connection) => this.powered?.fpga.accept(connection),
    });
    const units = [{ name: this.rtl.unit, kind: "design" }];
    const board = { id, units, images: images?.list.map(({ name }) => name) };
    return Promise.resolve({ link: bridgeLink(port, board, scheduler), loader: this.loader });
  }

  /** Rejects if the model has broken down. */
  async settled(): Promise<void> {
    const fpga = this.powered?.fpga;
    if (fpga?.isBehind) {
      await fpga.settled();
      await afterPromises();
    }
    if (this.failure) throw this.failure;
  }

  private load(file: string): string {
    const image = this.boardFile.images?.list.findIndex((each) => each.file === file) ?? 0;
    this.powered?.fpga.load(image);
    return "";
  }
}
