/** A simulated board built from a board file, with the side door through which faults go in. */
import type { SchedulerLike, Subscription } from "rxjs";
import { inProcessLink } from "../../hal/link/in-process.js";
import type { Link } from "../../hal/link/link.js";
import { SimBoard } from "../../hal/sim/board.js";
import type { Workload } from "../../hal/sim/unit.js";
import { SIMULATED_BAUD } from "../config/board-file.js";
import { duration, mapping, oneOf } from "../config/fields.js";
import type { Section } from "../config/section.js";
import { seededRandom } from "../methods/random.js";
import type { Board, UnitSpec } from "../units/registry.js";
import { fabricModel } from "./hardware/fabric.js";
import { logicModel } from "./hardware/logic.js";
import { memoryModel } from "./hardware/memory.js";
import type { Hardware, HardwareModel } from "./hardware/model.js";

const MODELS: { [Kind in UnitSpec["kind"]]: HardwareModel<Extract<UnitSpec, { kind: Kind }>> } = {
  memory: memoryModel,
  logic: logicModel,
  fabric: fabricModel,
};

const BOARD_FAULTS = ["reboot", "unplug", "plug"] as const;

export interface TimedFault {
  atMs: number;
  /** Undefined for what befalls the whole board. */
  unit?: string;
  /** The fault as the scenario wrote it. */
  fields: unknown;
  inject: () => void;
}

export class Rig {
  readonly board: SimBoard;
  readonly workloads: Map<string, Workload>;
  private readonly hardware: Map<string, Hardware>;

  constructor(
    private readonly file: Board,
    seed: number,
  ) {
    const built = [...file.units].map(([name, spec]) => {
      const model = MODELS[spec.kind] as HardwareModel<UnitSpec>;
      return [name, model(spec, seededRandom(seed, "workload", name))] as const;
    });
    this.hardware = new Map(built);
    this.workloads = new Map(built.map(([name, { unit }]) => [name, unit.workload]));
    this.board = new SimBoard(file.id, new Map(built.map(([name, { unit }]) => [name, unit])));
  }

  link(scheduler: SchedulerLike): Link {
    const baud = this.file.link.kind === "simulated" ? this.file.link.baud : SIMULATED_BAUD;
    return inProcessLink({
      scheduler,
      baud,
      accept: (connection) => this.board.accept(connection),
    });
  }

  /** Checks one entry of a scenario's `faults`. */
  readFault(section: Section): TimedFault {
    const fields = section.value;
    if (oneOf(...BOARD_FAULTS).safeParse(section.at("kind").value).success) {
      const { at, kind } = section.parse(mapping({ at: duration(), kind: oneOf(...BOARD_FAULTS) }));
      const inject = (): void =>
        kind === "reboot" ? this.board.reboot() : void (this.board.plugged = kind === "plug");
      return { atMs: at, fields, inject };
    }
    const unit = section.at("unit").parse(oneOf(...this.hardware.keys()));
    const inject = (this.hardware.get(unit) as Hardware).readFault(section);
    return { atMs: section.at("at").parse(duration()), unit, fields, inject };
  }

  /** Runs the board, and injects each fault when its time comes. */
  start(
    scheduler: SchedulerLike,
    faults: readonly TimedFault[] = [],
    onFault?: (fault: TimedFault) => void,
  ): Subscription {
    const running = this.board.powerOn(scheduler);
    for (const fault of faults) {
      const strike = (): void => {
        fault.inject();
        onFault?.(fault);
      };
      running.add(scheduler.schedule(strike, fault.atMs));
    }
    return running;
  }
}
