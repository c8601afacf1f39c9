import { extname } from "node:path";
import { LRUCache } from "lru-cache";
import { readBench } from "../methods/netlist/bench.js";
import { readBlif } from "../methods/netlist/blif.js";
import { type Netlist, NetlistError } from "../methods/netlist/netlist.js";
import { text } from "./fields.js";
import { InputError, type Place } from "./input-error.js";
import type { Section } from "./section.js";
import { readText } from "./text-file.js";

const READERS = new Map([
  [".bench", readBench],
  [".blif", readBlif],
]);

/** By content, so that a rack of like boards holds each netlist once. */
const parsed = new LRUCache<string, Netlist>({ max: 16 });

export const netlistPath = text("the path of a .bench or .blif file");

/** Reads the netlist that a field names. What `use` finds wrong is reported against its lines too. */
export function withNetlist<T>(field: Section, use: (netlist: Netlist) => T): T {
  return withNetlistFile(field.resolve(field.parse(netlistPath)), field.place, use);
}

export function withNetlistFile<T>(
  file: string,
  namedAt: Place | undefined,
  use: (netlist: Netlist) => T,
): T {
  const source = readText(file, namedAt);
  const read = READERS.get(extname(file).toLowerCase());
  if (!read)
    throw new InputError(
      namedAt,
      `The format of ${file} is unknown.`,
      "Name a .bench or .blif file.",
    );
  try {
    const key = `${read.name} ${source}`;
    const netlist = parsed.get(key) ?? read(source);
    parsed.set(key, netlist);
    return use(netlist);
  } catch (error) {
    if (!(error instanceof NetlistError)) throw error;
    throw new InputError(
      { file, line: error.line },
      error.problem.replace(/\p{Cc}/gu, "?"),
      error.remedy,
    );
  }
}
