/** Which FPGA family a netlist's cells belong to. Yosys has a model of each family's cells. */
import type { Cell } from "./yosys-design.js";

export interface LutCell {
  /** The lowest bit of the table's address comes first. */
  inputs: string[];
  output: string;
  /** The parameter that holds the table. */
  table: string;
}

export interface Family {
  /** Its folder among Yosys's data files. */
  name: string;
  /** Cells that no other family has. */
  ownCells: RegExp;
  /** The output pin of its LUTs. It tells the families apart where their cells have the same name. */
  lutOutput: string;
  /** These become one gate each. Yosys's models would make a tree of multiplexers of them. */
  luts: Map<string, LutCell>;
}

const SHARED_CELLS = /^(LUT[1-6]|INV)$/;
export const MEMORY_CELLS = /^(SB_|ICESTORM_|U)?(SP)?RAM|^P?DPW?16KD$|(RAM|DPR)16X\d|^FIFO\d\d/;
/** Their models are for simulators, with delays and floating values. */
export const PAD_CELLS = /^(SB_(GB_)?IO\w*|TRELLIS_IO|(IB|OB|OBZ|BB)(P[UD])?)$/;

function xilinxLut(width: number): [string, LutCell] {
  const inputs = Array.from({ length: width }, (_, i) => `I${i}`);
  return [`LUT${width}`, { inputs, output: "O", table: "INIT" }];
}

const FAMILIES: Family[] = [
  {
    name: "ice40",
    ownCells: /^(SB|ICESTORM)_/,
    lutOutput: "",
    luts: new Map([
      ["SB_LUT4", { inputs: ["I0", "I1", "I2", "I3"], output: "O", table: "LUT_INIT" }],
    ]),
  },
  {
    name: "ecp5",
    ownCells: /^(TRELLIS_\w+|CCU2C|PFUMX|L6MUX21|FD1[PS]3\w+|[IO]FS1P3\w+|IB|OB|DCCA)$/,
    lutOutput: "Z",
    luts: new Map([
      ["LUT2", { inputs: ["A", "B"], output: "Z", table: "INIT" }],
      ["LUT4", { inputs: ["A", "B", "C", "D"], output: "Z", table: "INIT" }],
    ]),
  },
  {
    name: "xilinx",
    ownCells:
      /^(FD[CPRS]+E(_1)?|LD[CP]+E|CARRY[48]|MUXF\d|MUXCY|XORCY|LUT6_2|I?O?BUF[GHT]\w*|[IO]+BUF|SRLC?\d+E?|DSP48\w*|VCC|GND)$/,
    lutOutput: "O",
    luts: new Map([1, 2, 3, 4, 5, 6].map(xilinxLut)),
  },
];

/** Black boxes with the models' ports, in their order, so that Yosys still checks each instance. */
export function lutDeclarations(family: Family): string {
  let verilog = "";
  for (const [type, lut] of family.luts) {
    const inputs = `input ${lut.inputs.join(", ")}`;
    const output = `output ${lut.output}`;
    const ports = family.name === "ecp5" ? `${inputs}, ${output}` : `${output}, ${inputs}`;
    verilog += `(* blackbox *) module ${type}(${ports}); parameter ${lut.table} = 0; endmodule\n`;
  }
  return verilog;
}

export function familyOf(undefinedCells: readonly Cell[]): Family | undefined {
  const hasOwnCell = (family: Family): boolean =>
    undefinedCells.some((cell) => family.ownCells.test(cell.type));
  const hasSharedCell = (family: Family): boolean =>
    undefinedCells.some(
      (cell) => SHARED_CELLS.test(cell.type) && family.lutOutput in cell.connections,
    );
  return FAMILIES.find(hasOwnCell) ?? FAMILIES.find(hasSharedCell);
}
