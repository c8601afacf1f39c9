import type { z } from "zod";
import { MAX_UNITS } from "../../firmware-protocol/codec/messages.js";
import { checkBridgeBoard, readSlots, slotNumber } from "./bridge-section.js";
import {
  flag,
  integer,
  list,
  named,
  mapping,
  name,
  nested,
  oneOf,
  parseInteger,
  scalar,
  text,
} from "./fields.js";
import { imageSchema, type ImagesSpec, loaderSchema, readImages } from "./images-section.js";
import type { Place } from "./input-error.js";
import { railsSchema, type RailsSpec, readRails } from "./rails-section.js";
import { Section } from "./section.js";
import { type Upkeep, UPKEEP_KEYS } from "./upkeep.js";

export type RepairPolicy = "auto" | "approve" | "off";

export type LinkSpec =
  | { kind: "serial"; path: string; baud: number }
  | { kind: "bridge"; path: string; baud: number; slots: ReadonlyMap<string, number> }
  | { kind: "tcp"; host: string; port: number; baud?: number }
  | { kind: "simulated"; baud: number };

export interface BoardFile<UnitSpec> extends Upkeep {
  id: string;
  link: LinkSpec;
  repair: RepairPolicy;
  units: Map<string, UnitSpec>;
  rails?: RailsSpec;
  images?: ImagesSpec;
  section: Section;
}

export const SIMULATED_BAUD = 921_600;
export const DEFAULT_SERIAL_BAUD = 115_200;
export const DEFAULT_BRIDGE_BAUD = 1_000_000;

const UNITS = "at least one unit, such as `sram0: { kind: memory, ... }`";
const LINK =
  "one of { serial: PATH, baud: N }, { bridge: PATH, baud: N }, { tcp: HOST:PORT } and { simulated: true }";

export const baudRate = integer(300, 12_000_000);
export const tcpAddress = scalar('an address such as "127.0.0.1:7000"', parseAddress);

const linkSchema = mapping({
  serial: text("the path of a serial port").optional(),
  bridge: text("the path of the serial port to the cores' bridge").optional(),
  slots: nested("a slot for each unit, such as { sram0: 3 }", named(slotNumber)).optional(),
  baud: baudRate.optional(),
  tcp: tcpAddress.optional(),
  simulated: flag.optional(),
});

const boardSchema = mapping({
  id: name,
  link: nested(LINK, linkSchema),
  repair: oneOf("auto", "approve", "off").default("approve"),
  units: nested(UNITS),
  rails: nested("a mapping", railsSchema).optional(),
  loader: nested("a mapping", loaderSchema).optional(),
  images: nested("a list", list(imageSchema)).optional(),
  ...UPKEEP_KEYS,
});

/** `unit` is the form of a unit's entry, which only the registry of kinds knows. */
export function boardSchemaWith(unit: z.ZodType): z.ZodType {
  return boardSchema.extend({ units: nested(UNITS, named(unit)) });
}

export function readBoardFile<UnitSpec>(
  file: string,
  readUnit: (section: Section) => UnitSpec,
  namedAt?: Place,
): BoardFile<UnitSpec> {
  const section = Section.read(file, namedAt);
  if (section.keys.includes("boards") && !section.keys.includes("units"))
    throw section.error(
      "This is a host file, and a board file is wanted.",
      "Give one of those that it lists under boards.",
    );
  const { id, repair, maintenance, timeZone, maxTestShare, transients, recovery } =
    section.parse(boardSchema);
  const link = readLink(section.at("link"));
  const listed = section.at("units");
  if (listed.keys.length === 0) throw listed.error("The board has no units.", `Write ${UNITS}.`);
  if (listed.keys.length > MAX_UNITS) {
    const problem = `The board has ${listed.keys.length} units, and the protocol allows ${MAX_UNITS}.`;
    throw listed.at(listed.keys[MAX_UNITS]).error(problem, "Divide them between several boards.");
  }
  const units = new Map(listed.named.map(([key, unit]) => [key, readUnit(unit)]));
  if (link.kind === "bridge") checkBridgeBoard(section);
  for (const [, unit] of maintenance.length === 0 ? listed.named : []) {
    const remedy = "List a window under maintenance.";
    // A design that a test would pause may be tested on request alone.
    const isDesign = oneOf("design").safeParse(unit.at("kind").value).success;
    if (flag.safeParse(unit.at("onlyInWindow").value).data && !isDesign)
      throw unit.at("onlyInWindow").error("This unit would never be tested.", remedy);
    if (oneOf("ice40").safeParse(unit.at("kind").value).success)
      throw unit.error("An iCE40 is tested only in a maintenance window.", remedy);
    const windowed = unit
      .at("fullTest")
      .items.find(({ value }) => oneOf("window").safeParse(value).success);
    if (windowed) throw windowed.error("This would never run.", remedy);
  }
  return {
    ...{ id, link, repair, units, maintenance, timeZone, maxTestShare, transients, recovery },
    rails: readRails(section.at("rails"), link.kind === "simulated"),
    images: readImages(section, listed.keys),
    section,
  };
}

function readLink(section: Section): LinkSpec {
  const { serial, bridge, slots, baud, tcp, simulated } = section.parse(linkSchema);
  if ([serial, bridge, tcp, simulated].filter(Boolean).length !== 1) {
    throw section.error("A board has exactly one link.", `Write ${LINK}.`);
  }
  if (slots !== undefined && !bridge)
    throw section.at("slots").error("Only a bridge has slots.", "Remove it.");
  if (bridge) {
    const path = section.resolve(bridge);
    return {
      kind: "bridge",
      path,
      baud: baud ?? DEFAULT_BRIDGE_BAUD,
      slots: readSlots(section.at("slots")),
    };
  }
  if (serial)
    return { kind: "serial", path: section.resolve(serial), baud: baud ?? DEFAULT_SERIAL_BAUD };
  return tcp ? { kind: "tcp", ...tcp, baud } : { kind: "simulated", baud: baud ?? SIMULATED_BAUD };
}

function parseAddress(address: string): { host: string; port: number } | undefined {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d+)$/i.exec(address);
  const port = match && parseInteger(match[3], 1, 65_535);
  return port ? { host: match[1] ?? match[2], port } : undefined;
}
