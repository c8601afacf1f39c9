/** The `ice40` keys of a design unit: what its bitstreams are built for, and from. */
import { dirname } from "node:path";
import { baudRate, DEFAULT_BRIDGE_BAUD } from "../../../config/board-file.js";
import type { ProtectedDesign } from "../../../config/design-file.js";
import { decimal, list, mapping, oneOf, text } from "../../../config/fields.js";
import {
  checkDefects,
  clocksPerBitOf,
  defectList,
  packageName,
  topModule,
  verilogPath,
} from "../../../config/ice40-fields.js";
import type { Section } from "../../../config/section.js";
import { readAsciiText, readText } from "../../../config/text-file.js";
import {
  DESIGN_DEVICES,
  type DesignDevice,
  type LogicCell,
} from "../../../methods/ice40/devices.js";

export interface Ice40Target {
  device: DesignDevice;
  package: string;
  pinsFile: string;
  megahertz: number;
  clocksPerBit: number;
  imagesFolder: string;
  /** Where `protect` wrote its Verilog. */
  protectedFolder: string;
  /** The user's own Verilog, such as a wrapper. */
  sources: string[];
  top: string;
  defects: LogicCell[];
}

/** The engine reports the number in 16 bits. */
const MAX_CLOCKS_PER_BIT = 0xffff;

export const ice40Schema = mapping({
  device: oneOf(...(Object.keys(DESIGN_DEVICES) as DesignDevice[])),
  package: packageName,
  pins: text("the path of a .pcf file"),
  megahertz: decimal.default(12),
  images: text("the path of a folder"),
  sources: list(verilogPath).default([]),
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

  // A build reads them again. A missing one is better found now than in the middle of a repair.
  const pinsFile = section.resolve(keys.pins);
  readText(pinsFile, section.at("pins").place);
  const sources = keys.sources.map((path) => section.resolve(path));
  sources.forEach((path, i) => readAsciiText(path, section.at("sources", i).place));
  return {
    device: keys.device,
    package: keys.package,
    pinsFile,
    megahertz: keys.megahertz,
    clocksPerBit: readClocksPerBit(section, keys.megahertz),
    imagesFolder: section.resolve(keys.images),
    protectedFolder: dirname(netlistFile),
    sources,
    top,
    defects: keys.defects,
  };
}
