/** A simulated board built from a board file, with the side door through which faults go in. */
import type { SchedulerLike, Subscription } from "rxjs";
import { inProcessLink } from "../../hal/link/in-process.js";
import { CURES, SimBoard } from "../../hal/sim/board.js";
import type { SimUnit, Workload } from "../../hal/sim/unit.js";
import { SIMULATED_BAUD } from "../config/board-file.js";
import { decimal, duration, mapping, oneOf } from "../config/fields.js";
import { Section } from "../config/section.js";
import type { Equipment } from "../controller/board-supervisor.js";
import { type Random, seededRandom } from "../methods/random.js";
import type { Board, UnitSpec } from "../units/registry.js";
import { cacheModel } from "./hardware/cache.js";
import { fabricModel } from "./hardware/fabric.js";
import { fsmModel } from "./hardware/fsm.js";
import { logicModel } from "./hardware/logic.js";
import { memoryModel } from "./hardware/memory.js";
import { meshModel } from "./hardware/mesh.js";
import { modulesModel } from "./hardware/modules.js";
import { processorModel } from "./hardware/processor.js";
import type { Hardware, HardwareModel, Site } from "./hardware/model.js";
import { RigRails } from "./rig-rails.js";

const MODELS: { [Kind in UnitSpec["kind"]]: HardwareModel<Extract<UnitSpec, { kind: Kind }>> } = {
  memory: memoryModel,
  logic: logicModel,
  fabric: fabricModel,
  fsm: fsmModel,
  cache: cacheModel,
  mesh: meshModel,
  modules: modulesModel,
  processor: processorModel,
  design: ({ section }) => {
    throw section.error(
      "A design is simulated from its Verilog.",
      "Use sim --rtl, campaign --rtl or scenario.",
    );
  },
  ice40: ({ section }) => {
    throw section.error("The simulator has no iCE40.", "Connect a board, through the agent.");
  },
};

const BOARD_FAULTS = ["reboot", "unplug", "plug", "hang", "sensor", "bad-image"] as const;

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
  readonly rails: RigRails | undefined;
  /**
   * For each image, the silicon that each unit lies in. An image that avoids any site of a unit
   * has that unit somewhere of its own; the others share the first image's.
   */
  private readonly placements = new Map<string, Map<string, Hardware>>();
  private readonly firstImage: string;
  private readonly badImages = new Set<string>();

  constructor(
    private readonly file: Board,
    seed: number,
  ) {
    const build = (name: string, spec: UnitSpec): Hardware =>
      (MODELS[spec.kind] as HardwareModel<UnitSpec>)(spec, seededRandom(seed, "workload", name));
    const [first, ...others] = file.images?.list ?? [{ name: "", avoids: [] }];
    const home = new Map([...file.units].map(([name, spec]) => [name, build(name, spec)]));
    this.firstImage = first.name;
    this.placements.set(first.name, home);
    for (const { name: image, avoids } of others) {
      const moved = [...file.units].filter(([name]) => avoids.some(({ unit }) => unit === name));
      this.placements.set(
        image,
        new Map([...home, ...moved.map(([name, spec]) => [name, build(name, spec)] as const)]),
      );
    }
    this.board = new SimBoard(file.id, this.unitsOf(first.name), first.name);
    this.workloads = new Map([...file.units.keys()].map((name) => [name, this.workloadOf(name)]));
    this.rails = file.rails && new RigRails(this.board, file.rails);
  }

  /** A link, rails and a loader that all reach the simulated board, whatever the file names. */
  async equipment(scheduler: SchedulerLike): Promise<Equipment> {
    const baud = this.file.link.kind === "simulated" ? this.file.link.baud : SIMULATED_BAUD;
    const rails = await this.rails?.connect(scheduler);
    return {
      link: inProcessLink({
        scheduler,
        baud,
        accept: (connection) => this.board.accept(connection),
      }),
      rails,
      loader: { load: ({ name }) => Promise.resolve((this.load(name), "")) },
    };
  }

  load(image: string): void {
    this.board.load(image, this.badImages.has(image) ? undefined : this.unitsOf(image));
  }

  /** Checks one entry of a scenario's `faults`. */
  readFault(section: Section): TimedFault {
    const [fields, atMs] = [section.value, section.at("at").parse(duration())];
    const { data: kind } = oneOf(...BOARD_FAULTS).safeParse(section.at("kind").value);
    if (kind) return { atMs, fields, inject: this.readBoardFault(kind, section) };
    const unit = section.at("unit").parse(oneOf(...this.file.units.keys()));
    const image = section
      .at("image")
      .parse(oneOf(...this.placements.keys()).default(this.firstImage));
    return { atMs, unit, fields, inject: this.hardwareOf(image, unit).readFault(section) };
  }

  /** A permanent fault for now, as a scenario would write it. Throws if there is no such place. */
  sampleFault(unit: string, random: Random, site?: Site): TimedFault {
    const fields = this.placements.get(this.firstImage)?.get(unit)?.sampleFault(random, site);
    return this.faultOf({ unit, ...fields });
  }

  /** From the fields that a scenario would have. Without `at`, it is for now. */
  faultOf(fields: object): TimedFault {
    return this.readFault(Section.of("The fault", JSON.stringify({ at: "0s", ...fields })));
  }

  /** Runs the board, and injects each fault when its time comes. */
  start(
    scheduler: SchedulerLike,
    faults: readonly TimedFault[] = [],
    onFault?: (fault: TimedFault) => void,
  ): Subscription {
    const running = this.board.runWorkloads(scheduler);
    for (const fault of faults) {
      const strike = (): void => {
        fault.inject();
        onFault?.(fault);
      };
      running.add(scheduler.schedule(strike, fault.atMs));
    }
    return running;
  }

  private readBoardFault(kind: (typeof BOARD_FAULTS)[number], section: Section): () => void {
    const { board, rails, file } = this;
    const common = { at: duration(), kind: oneOf(kind) };
    if (kind === "hang") {
      const { until } = section.parse(
        mapping({ ...common, until: oneOf(...CURES).default("reset") }),
      );
      return () => board.hang(until);
    }
    if (kind === "sensor") {
      const sensors = oneOf(...(file.rails?.sensors.keys() ?? []));
      const { sensor, value } = section.parse(
        mapping({ ...common, sensor: sensors, value: decimal }),
      );
      return () => rails?.set(sensor, value);
    }
    if (kind === "bad-image") {
      const { image } = section.parse(
        mapping({ ...common, image: oneOf(...this.placements.keys()) }),
      );
      return () => this.badImages.add(image);
    }
    section.parse(mapping(common));
    return () => (kind === "reboot" ? board.reboot() : (board.plugged = kind === "plug"));
  }

  unitAt(name: string): SimUnit {
    return this.hardwareOf(this.firstImage, name).unit;
  }

  private hardwareOf(image: string, unit: string): Hardware {
    return this.placements.get(image)?.get(unit) as Hardware;
  }

  private unitsOf(image: string): Map<string, SimUnit> {
    return new Map(
      [...this.file.units.keys()].map((name) => [name, this.hardwareOf(image, name).unit]),
    );
  }

  /** One application, wherever the images have put it. */
  private workloadOf(name: string): Workload {
    const all = [
      ...new Set(
        [...this.placements.keys()].map((image) => this.hardwareOf(image, name).unit.workload),
      ),
    ];
    if (all.length === 1) return all[0];
    const current = (): Workload => this.hardwareOf(this.board.image, name).unit.workload;
    return {
      get operations(): number {
        return all.reduce((sum, { operations }) => sum + operations, 0);
      },
      get wrong(): number {
        return all.reduce((sum, { wrong }) => sum + wrong, 0);
      },
      run: (steps) => current().run(steps),
      audit: () => current().audit?.(),
      restart: () => current().restart(),
    };
  }
}
