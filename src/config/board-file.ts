import {
  flag,
  integer,
  mapping,
  name,
  NAME,
  NAME_RULE,
  nested,
  oneOf,
  parseInteger,
  scalar,
  text,
} from "./fields.js";
import { type Place, quote } from "./input-error.js";
import { Section } from "./section.js";

export type RepairPolicy = "auto" | "approve" | "off";

export type LinkSpec =
  | { kind: "serial"; path: string; baud: number }
  | { kind: "tcp"; host: string; port: number }
  | { kind: "simulated"; baud: number };

export interface BoardFile<UnitSpec> {
  id: string;
  link: LinkSpec;
  repair: RepairPolicy;
  units: Map<string, UnitSpec>;
  section: Section;
}

export const SIMULATED_BAUD = 921_600;
const DEFAULT_SERIAL_BAUD = 115_200;

const UNITS = "at least one unit, such as `sram0: { kind: memory, ... }`";
const LINK = "one of { serial: PATH, baud: N }, { tcp: HOST:PORT } and { simulated: true }";

const boardSchema = mapping({
  id: name,
  link: nested(LINK),
  repair: oneOf("auto", "approve", "off").default("approve"),
  units: nested(UNITS),
});

const linkSchema = mapping({
  serial: text("the path of a serial port").optional(),
  baud: integer(300, 12_000_000).optional(),
  tcp: scalar('an address such as "127.0.0.1:7000"', parseAddress).optional(),
  simulated: flag.optional(),
});

export function readBoardFile<UnitSpec>(
  file: string,
  readUnit: (section: Section) => UnitSpec,
  namedAt?: Place,
): BoardFile<UnitSpec> {
  const section = Section.read(file, namedAt);
  const { id, repair } = section.parse(boardSchema);
  const link = readLink(section.at("link"));
  const units = section.at("units");
  if (units.keys.length === 0) throw units.error("The board has no units.", `Write ${UNITS}.`);
  const specs = units.keys.map((key): [string, UnitSpec] => {
    if (!NAME.test(key))
      throw units.at(key).error(`A unit cannot be called ${quote(key)}.`, `Write ${NAME_RULE}.`);
    return [key, readUnit(units.at(key))];
  });
  return { id, link, repair, units: new Map(specs), section };
}

function readLink(section: Section): LinkSpec {
  const { serial, baud, tcp, simulated } = section.parse(linkSchema);
  if ([serial, tcp, simulated].filter(Boolean).length !== 1) {
    throw section.error("A board has exactly one link.", `Write ${LINK}.`);
  }
  if (tcp && baud) throw section.at("baud").error("A TCP link has no baud rate.", "Remove it.");
  if (serial)
    return { kind: "serial", path: section.resolve(serial), baud: baud ?? DEFAULT_SERIAL_BAUD };
  return tcp ? { kind: "tcp", ...tcp } : { kind: "simulated", baud: baud ?? SIMULATED_BAUD };
}

function parseAddress(address: string): { host: string; port: number } | undefined {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d+)$/i.exec(address);
  const port = match && parseInteger(match[3], 1, 65_535);
  return port ? { host: match[1] ?? match[2], port } : undefined;
}
