/** A board whose design runs under Verilator, with the side door through which faults go in. */
import { type SchedulerLike, Subscription } from "rxjs";
import { type FaultSwitch, SimFpga } from "../../../../hal/sim/design/fpga.js";
import type { Pace } from "../../../../hal/sim/design/model.js";
import type { BoardFile } from "../../../config/board-file.js";
import { duration, mapping, oneOf } from "../../../config/fields.js";
import type { Section } from "../../../config/section.js";
import type { BaseSpec } from "../../../units/unit.js";
import type { DesignSpec } from "../spec.js";
import { buildDesign, type BuildOptions } from "./build.js";
import type { GateFault } from "./fault-gates.js";
import { GATE_FAULTS, LASTING_KEYS, readGateFault } from "./read-fault.js";
import { Sites } from "./sites.js";

type AnyBoard = BoardFile<BaseSpec & { kind: string }>;

export interface RtlFault {
  atMs: number;
  /** Undefined for what befalls the whole board. */
  unit?: string;
  /** The fault as the scenario wrote it. */
  fields: unknown;
  inject: (fpga: SimFpga) => void;
  ending?: { afterMs: number; remove: (fpga: SimFpga) => void };
}

export interface SharedBuild {
  programs: Map<number, string>;
  firstSwitch: number;
}

const BOARD_FAULTS = ["reboot", "unplug", "plug"] as const;
/** Enough for an upset's gates to see their switch go on, and then off. */
const UPSET_CLOCKS = 2;

function onlyDesignOf({ units, section }: AnyBoard): { name: string; spec: DesignSpec } {
  const [[name, spec]] = units;
  if (units.size === 1 && spec.kind === "design") return { name, spec: spec as DesignSpec };
  throw section
    .at("units")
    .error(
      "--rtl simulates a board whose one unit is a design.",
      "Give the board file that fieldbist protect wrote, or leave out --rtl.",
    );
}

export class RtlRig {
  readonly unit: string;
  readonly spec: DesignSpec;
  readonly sites: Sites;
  /** A build for each image, once `build` has made them. */
  readonly programs: Map<number, string>;
  /** In the order of their switches. */
  private readonly gateFaults: GateFault[] = [];
  private readonly firstSwitch: number;
  private readonly images: readonly { name: string; avoids: readonly unknown[] }[];

  /** With `shared`, it builds nothing, and must read the faults that another rig read from there on. */
  constructor(board: AnyBoard, shared?: SharedBuild) {
    this.programs = shared?.programs ?? new Map<number, string>();
    this.firstSwitch = shared?.firstSwitch ?? 0;
    const { name, spec } = onlyDesignOf(board);
    this.unit = name;
    this.spec = spec;
    this.sites = new Sites(spec.design);
    this.images = board.images?.list ?? [{ name: "", avoids: [] }];
  }

  /** Checks one entry of a scenario's `faults`. Every fault must be read before `build`. */
  readFault(section: Section): RtlFault {
    const fields = section.value;
    const atMs = section.at("at").parse(duration());
    const kind = section.at("kind").parse(oneOf(...GATE_FAULTS, ...BOARD_FAULTS));
    if (kind === "reboot" || kind === "unplug" || kind === "plug") {
      section.parse(mapping({ at: duration(), kind: oneOf(kind) }));
      const inject = (fpga: SimFpga): void => {
        if (kind === "reboot") fpga.reboot();
        else fpga.plugged = kind === "plug";
      };
      return { atMs, fields, inject };
    }

    const unit = section.at("unit").parse(oneOf(this.unit));
    const site = readGateFault(section, this.sites);
    const fault: FaultSwitch = {
      index: this.firstSwitch + this.gateFaults.push(site) - 1,
      outlastsLoad: section.at("until").value === undefined,
      images: kind === "upset" ? [...this.images.keys()] : this.imagesWith(section.at("image")),
    };
    const inject = (fpga: SimFpga): void => {
      fpga.inject(fault);
      if (kind !== "upset") return;
      fpga.run(UPSET_CLOCKS);
      fpga.remove(fault);
    };
    const afterMs = section.at("for").parse(LASTING_KEYS.for);
    const remove = (fpga: SimFpga): void => fpga.remove(fault);
    const ending = afterMs === undefined ? undefined : { afterMs, remove };
    return { atMs, unit, fields, inject, ending };
  }

  async build(options: Pick<BuildOptions, "onBuild" | "signal">): Promise<void> {
    const faults = this.gateFaults;
    for (const image of this.images.keys())
      this.programs.set(image, await buildDesign(this.spec, { ...options, faults, image }));
  }

  powerOn(image: number, pace: Pace): SimFpga {
    return new SimFpga(this.programs, image, pace);
  }

  /** As in the other simulated boards, an image that avoids anything lies in silicon of its own. */
  private imagesWith(named: Section): number[] {
    const names = this.images.map(({ name }) => name);
    const image = names.indexOf(named.parse(oneOf(...names).default(names[0])));
    const placeOf = (index: number): number => (this.images[index].avoids.length > 0 ? index : 0);
    return [...names.keys()].filter((index) => placeOf(index) === placeOf(image));
  }
}

/** Injects each fault when its time comes. */
export function scheduleFaults(
  fpga: SimFpga,
  faults: readonly RtlFault[],
  scheduler: SchedulerLike,
  onFault?: (fault: RtlFault) => void,
): Subscription {
  const running = new Subscription();
  for (const fault of faults) {
    const { atMs, ending } = fault;
    const strike = (): void => {
      fault.inject(fpga);
      onFault?.(fault);
    };
    running.add(scheduler.schedule(strike, atMs));
    if (ending) running.add(scheduler.schedule(() => ending.remove(fpga), atMs + ending.afterMs));
  }
  return running;
}
