import * as z from "zod";
import type { Project } from "../../../hal/ice40/project.js";
import type { LoaderSpec } from "../../../hal/loader/loader.js";
import {
  decimal,
  duration,
  flag,
  integer,
  list,
  mapping,
  nested,
  oneOf,
  text,
} from "../../config/fields.js";
import {
  checkDefects,
  clocksPerBitOf,
  defectList,
  matching,
  packageName,
  topModule,
  sourcePath,
} from "../../config/ice40-fields.js";
import { projectFields, readProject } from "../../config/ice40-project.js";
import { loaderSchema, readLoader } from "../../config/images-section.js";
import { pinsIn } from "../../config/pcf.js";
import type { Section } from "../../config/section.js";
import { readText } from "../../config/text-file.js";
import { type Device, DEVICES, type LogicCell } from "../../methods/ice40/devices.js";
import type { BaseSpec } from "../unit.js";
import { type Level, PACKAGE_PIN, statedLevels } from "./holds.js";

export interface Ice40Spec extends BaseSpec {
  kind: "ice40";
  device: Device;
  package: string;
  design: Project;
  /** Whether the file has any key for the build that the first release did not know. */
  hasBuildOptions: boolean;
  bridge: {
    /** As the text of a .pcf file. */
    pins: string;
    used: string[];
    megahertz: number;
    clocksPerBit: number;
    /** Whether the design, as its .pcf is now, has the pin on which the bridge listens. */
    readonly isShared: boolean;
  };
  /** Levels during a self-test, by a name in the .pcf or by a pin. */
  hold: Record<string, Level>;
  holdOutputs: Level | undefined;
  loader: LoaderSpec;
  returnMs: number;
  folder: string;
  /** No tool is run: only what the folder's manifest lists is loaded. */
  prebuilt: boolean;
  defects: LogicCell[];
}

const WEEK_MS = 7 * 86_400_000;

const pin = matching("a pin of the package, such as 21 or J3", PACKAGE_PIN);
const level = oneOf<Level>("low", "high", "float", "pull-up");
const BUILD_OPTIONS = Object.keys(projectFields).filter(
  (key) => !["pins", "megahertz"].includes(key),
);

export const ice40Schema = mapping({
  kind: oneOf("ice40"),
  device: oneOf(...(Object.keys(DEVICES) as Device[])),
  package: packageName,
  sources: list(sourcePath).min(1, {
    error: "List the design's Verilog files, or its netlist.",
  }),
  top: topModule,
  ...projectFields,
  bridge: mapping({
    clock: pin,
    rx: pin,
    tx: pin,
    megahertz: decimal.default(12),
    baud: integer(300, 12_000_000).default(1_000_000),
  }),
  hold: z
    .record(z.string(), level, { error: "Write each pin's level, such as { motor_on: low }." })
    .default({}),
  holdOutputs: level.optional(),
  loader: nested("a mapping", loaderSchema),
  images: text("the path of a folder"),
  prebuilt: flag.default(false),
  defects: defectList,
  every: duration(1000).default(WEEK_MS),
});

function usesPin(pinsFile: string, wanted: string): boolean {
  try {
    return pinsIn(readText(pinsFile)).some((assignment) => assignment.pin === wanted);
  } catch {
    // With the file gone, the safe answer is the one that sends nothing to the pin.
    return true;
  }
}

export function readIce40(section: Section): Ice40Spec {
  const keys = section.parse(ice40Schema);
  const { bridge } = keys;
  checkDefects(section.at("defects"), keys.device, keys.defects);
  if (!(keys.megahertz > 0))
    throw section
      .at("megahertz")
      .error("A clock has some speed.", "Write that of the design's fastest.");
  const clocksPerBit = clocksPerBitOf(section.at("bridge"), bridge.megahertz, bridge.baud);
  const design = readProject(section, keys, keys.top);
  const spec: Ice40Spec = {
    ...readLoader(section.at("loader")),
    kind: keys.kind,
    section,
    device: keys.device,
    package: keys.package,
    prebuilt: keys.prebuilt,
    defects: keys.defects,
    everyMs: keys.every,
    onlyInWindow: true,
    disruptive: true,
    folder: section.resolve(keys.images),
    design,
    hasBuildOptions: section.keys.some((key) => BUILD_OPTIONS.includes(key)),
    hold: keys.hold,
    holdOutputs: keys.holdOutputs,
    bridge: {
      pins: `set_io clk ${bridge.clock}\nset_io uart_rx ${bridge.rx}\nset_io uart_tx ${bridge.tx}\n`,
      used: [bridge.clock, bridge.rx, bridge.tx],
      megahertz: bridge.megahertz,
      clocksPerBit,
      get isShared(): boolean {
        return usesPin(design.pinsFile, bridge.rx);
      },
    },
  };
  // A wrong name is better found now than in the first window.
  statedLevels(spec, pinsIn(readText(design.pinsFile)));
  return spec;
}
