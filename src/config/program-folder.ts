/** A folder of test programs: their images, and `programs.json`, which says what a healthy core does with each. */
import { join } from "node:path";
import { seededCrc } from "../../firmware-protocol/codec/bytes.js";
import { encodeCycles } from "../../firmware-protocol/codec/program-layout.js";
import { netlistDigest } from "./netlist-digest.js";
import { type Core, memoryWords } from "../methods/sbst/core.js";
import { hex } from "../methods/sbst/listing.js";
import { type Expected, expectedOf, type Program } from "../methods/sbst/program.js";
import { integer, list, mapping, oneOf, text } from "./fields.js";
import { InputError, type Place, quote } from "./input-error.js";
import { Section } from "./section.js";
import { requireFormat } from "./stored-format.js";
import { readText } from "./text-file.js";
import { linesOf } from "./text-lines.js";

const FORMAT = 1;
export const MANIFEST = "programs.json";
export const MAX_CYCLES = 65_536;

export type FaultModel = "delay" | "stuck-at";

/** `faults` are those that were not proved to have no test. */
export interface Coverage {
  model: FaultModel;
  faults: number;
  detected: number;
}

export interface ProgramSet extends Coverage {
  /** The digest of the netlist for which that holds. */
  netlist: string;
  programs: (Program & { name: string; entry: Section })[];
}

const count = integer(0, 2 ** 32);
const entrySchema = mapping({
  image: text("the path of a memory image"),
  cycles: integer(1, MAX_CYCLES),
  signature: text("eight hex digits"),
  coreSignature: text("hex digits").optional(),
  stores: list(text("a cycle, an address and a word")),
});

export function readProgramFolder(folder: string, core: Core, namedAt?: Place): ProgramSet {
  const file = join(folder, MANIFEST);
  const section = Section.read(
    file,
    namedAt,
    "Name a folder that fieldbist sbst delay or stuck-at wrote.",
  );
  const { netlist, model, faults, detected } = section.parse(
    mapping({
      format: requireFormat(section, FORMAT),
      ...{
        netlist: text("a digest"),
        model: oneOf("delay", "stuck-at"),
        faults: count,
        detected: count,
      },
      programs: list(entrySchema).min(1, "Give at least one."),
    }),
  );
  const programs = section.at("programs").items.map((entry) => {
    const { image, cycles } = entry.parse(entrySchema);
    return {
      name: image.replace(/\.hex$/, ""),
      entry,
      cycles,
      image: readImage(entry.resolve(image), entry.at("image").place, core),
    };
  });
  return { netlist, model, faults, detected, programs };
}

/** As `$readmemh` reads it. A word that the file does not give is 0. */
function readImage(file: string, namedAt: Place, core: Core): Uint32Array {
  const image = new Uint32Array(memoryWords(core));
  let address = 0;
  for (const { text: written, line } of linesOf(file, readText(file, namedAt))) {
    for (const word of written.replace(/\/\/.*/s, "").match(/\S+/g) ?? []) {
      const value = /^@?[\da-f_]+$/i.test(word) ? parseInt(word.replace(/[@_]/g, ""), 16) : NaN;
      if (word.startsWith("@") && value < image.length) address = value;
      else if (!word.startsWith("@") && value < 2 ** core.bus.in.length && address < image.length)
        image[address++] = value;
      else
        throw new InputError(
          { file, line },
          `Cannot place ${quote(word)}.`,
          `The memory has ${image.length} words of ${core.bus.in.length} bits, written in hex.`,
        );
    }
  }
  return image;
}

function summaryOf(
  { bus, signature }: Core,
  { trace, signatures }: Expected,
): { signature: string; coreSignature?: string; stores: string[] } {
  return {
    signature: hex(seededCrc(0, encodeCycles(trace)), 32),
    ...(signatures.length > 0 && {
      coreSignature: hex(signatures[trace.length], signature.length),
    }),
    stores: trace.flatMap(({ write, address, data }, cycle) =>
      write ? `${cycle} ${hex(address, bus.address.length)} ${hex(data, bus.out.length)}` : [],
    ),
  };
}

/** Refuses a program that this core does not run as the folder says, which would fail every healthy board. */
export function requireExpected(
  core: Core,
  { entry, name }: ProgramSet["programs"][number],
  expected: Expected | undefined,
): void {
  const [written, found] = [entry.parse(entrySchema), expected && summaryOf(core, expected)];
  if (
    written.signature.toLowerCase() !== found?.signature ||
    written.stores.join().toLowerCase() !== found.stores.join()
  )
    throw entry.error(
      `This core does not run ${quote(name)} as is written here.`,
      "Write the programs again, for this core.",
    );
}

export function manifestText(
  core: Core,
  coverage: Coverage,
  programs: readonly (Program & { name: string })[],
): string {
  const entries = programs.map((program) => ({
    image: `${program.name}.hex`,
    cycles: program.cycles,
    ...summaryOf(core, expectedOf(core, program)),
  }));
  return `${JSON.stringify({ format: FORMAT, netlist: netlistDigest(core.netlist), ...coverage, programs: entries }, undefined, 2)}\n`;
}
