/** The `ice40` keys of a design unit: what its bitstreams are built for, and from. */
import { dirname } from "node:path";
import type { Project } from "../../../../hal/ice40/project.js";
import { baudRate, DEFAULT_BRIDGE_BAUD } from "../../../config/board-file.js";
import type { ProtectedDesign } from "../../../config/design-file.js";
import { list, mapping, oneOf, text } from "../../../config/fields.js";
import {
  checkDefects,
  clocksPerBitOf,
  defectList,
  packageName,
  topModule,
  sourcePath,
} from "../../../config/ice40-fields.js";
import { projectFields, readProject } from "../../../config/ice40-project.js";
import type { Section } from "../../../config/section.js";
import {
  DESIGN_DEVICES,
  type DesignDevice,
  type LogicCell,
} from "../../../methods/ice40/devices.js";

/** Its `sources` are the user's own, such as a wrapper. */
export interface Ice40Target extends Project {
  device: DesignDevice;
  package: string;
  clocksPerBit: number;
  imagesFolder: string;
  /** Where `protect` wrote its Verilog. */
  protectedFolder: string;
  defects: LogicCell[];
}

/** The engine reports the number in 16 bits. */
const MAX_CLOCKS_PER_BIT = 0xffff;

export const ice40Schema = mapping({
  device: oneOf(...(Object.keys(DESIGN_DEVICES) as DesignDevice[])),
  package: packageName,
  ...projectFields,
  images: text("the path of a folder"),
  sources: list(sourcePath).default([]),
  top: topModule.optional(),
  defects: defectList,
});

function readClocksPerBit(section: Section, megahertz: number): number {
  const link = section.root.at("link");
  const stated = link.at("bridge").value === undefined ? undefined : link.at("baud").value;
  const baud = stated === undefined ? DEFAULT_BRIDGE_BAUD : link.at("baud").parse(baudRate);
  const place = stated === undefined ? section.at("megahertz") : link.at("baud");
  const clocksPerBit = clocksPerBitOf(place, megahertz, baud);
  if (clocksPerBit <= MAX_CLOCKS_PER_BIT) return clocksPerBit;
  throw place.error("This baud rate is too slow for this clock.", "Choose a faster one.");
}

export function readIce40Target(
  section: Section,
  { design }: ProtectedDesign,
  netlistFile: string,
): Ice40Target {
  const keys = section.parse(ice40Schema);
  if (design.family !== "ice40")
    throw section.error(
      `${netlistFile} is not a netlist of iCE40 cells.`,
      "Run protect again with --family ice40.",
    );
  const ownTop = `${design.netlist.top}_protected`;
  const top = keys.top ?? ownTop;
  if (top !== ownTop && keys.sources.length === 0)
    throw section.at("top").error(`No file defines ${top}.`, "List its files under sources.");
  checkDefects(section.at("defects"), keys.device, keys.defects);

  return {
    ...readProject(section, keys, top),
    device: keys.device,
    package: keys.package,
    clocksPerBit: readClocksPerBit(section, keys.megahertz),
    imagesFolder: section.resolve(keys.images),
    protectedFolder: dirname(netlistFile),
    defects: keys.defects,
  };
}
