/** The formats that a design may be in, by the extension of its file. */
import { extname } from "node:path";
import { readBench } from "../methods/netlist/bench.js";
import { readBlif } from "../methods/netlist/blif.js";
import { readKiss2 } from "../methods/netlist/kiss2.js";
import type { Netlist, ReadOptions } from "../methods/netlist/netlist.js";
import { readPla } from "../methods/netlist/pla.js";
import { readVerilog } from "../methods/netlist/verilog/reader.js";
import { readYosysJson } from "../methods/netlist/yosys-json.js";
import { InputError, type Place } from "./input-error.js";
import { FORMATS } from "./netlist-field.js";
import { type Footprint, FOOTPRINTS } from "./netlist-size.js";

export interface Format {
  language: "bench" | "blif" | "verilog" | "json" | "pla" | "kiss2" | "rtlil";
  /** Our own reader, where there is one. */
  read?: (text: string, options: ReadOptions) => Netlist;
  yosysReadsIt: boolean;
  footprint: Footprint;
}

const BLIF: Format = {
  language: "blif",
  read: readBlif,
  yosysReadsIt: true,
  footprint: FOOTPRINTS.blif,
};
const KISS2: Format = {
  language: "kiss2",
  read: readKiss2,
  yosysReadsIt: false,
  footprint: FOOTPRINTS.table,
};
const RTLIL: Format = { language: "rtlil", yosysReadsIt: true, footprint: FOOTPRINTS.rtlil };

const BY_EXTENSION = new Map<string, Format>([
  [
    ".bench",
    { language: "bench", read: readBench, yosysReadsIt: false, footprint: FOOTPRINTS.bench },
  ],
  [".blif", BLIF],
  [".eblif", BLIF],
  [
    ".v",
    { language: "verilog", read: readVerilog, yosysReadsIt: true, footprint: FOOTPRINTS.verilog },
  ],
  [".sv", { language: "verilog", yosysReadsIt: true, footprint: FOOTPRINTS.verilog }],
  [
    ".json",
    { language: "json", read: readYosysJson, yosysReadsIt: true, footprint: FOOTPRINTS.json },
  ],
  [".pla", { language: "pla", read: readPla, yosysReadsIt: false, footprint: FOOTPRINTS.table }],
  [".kiss2", KISS2],
  [".kiss", KISS2],
  [".il", RTLIL],
  [".rtlil", RTLIL],
]);

/** ABC reads these, and can write them again as BLIF. */
const FOR_ABC = new Map([
  [".aig", "read_aiger"],
  [".eqn", "read_eqn"],
  [".baf", "read_baf"],
]);

/** Yosys or ABC writes these for other programs, and cannot be trusted to read them back. */
const ONE_WAY = /^\.(edi?f|edn|btor2?|smt2|smv|fir|sp|spice|cir|jny|cnf|mv|bblif|dot|gml)$/;

export function formatOf(file: string, namedAt: Place | undefined): Format {
  const extension = extname(file).toLowerCase();
  const format = BY_EXTENSION.get(extension);
  if (format) return format;
  const remedy = conversionOf(extension);
  if (remedy === undefined)
    throw new InputError(namedAt, `The format of ${file} is unknown.`, `Name ${FORMATS}.`);
  throw new InputError(namedAt, `The format of ${file} is not read.`, remedy);
}

/** The commands do not hold the user's path, in which a character could act on the shell. */
function conversionOf(extension: string): string | undefined {
  const abcCommand = FOR_ABC.get(extension);
  if (abcCommand !== undefined)
    return `Convert it, as in: yosys-abc -c "${abcCommand} design${extension}; write_blif design.blif"`;
  if (extension === ".aag")
    return 'Convert it, as in: yosys -p "read_aiger design.aag; write_blif design.blif"';
  if (ONE_WAY.test(extension))
    return "Write the design again, with write_json in Yosys or write_blif in ABC.";
  return undefined;
}
