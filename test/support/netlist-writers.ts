/** The ways in which Yosys and ABC can write a design. */

/** What is done to the design first. Without `-top`, Yosys writes its modules in any order. */
export const FLOWS = {
  operators: "proc; opt_clean",
  gates: "synth -top top",
  "gates with no top": "proc; techmap; opt -fast",
  flat: "synth -flatten -top top; abc -g all; opt_clean",
  "split into bits": "synth -flatten -top top; splitnets -ports; opt_clean -purge",
  luts: "synth -flatten -top top; async2sync; dffunmap; techmap; abc -lut 4; opt_clean",
  ice40: "synth_ice40 -top top -nocarry",
};

const CELLS = { sources: ["cells.v"] };
const LIBERTY = { liberty: "cells.lib" };

/** `losesInit` marks a writer that has no way, or not always one, to give a flip-flop's first value. */
export const YOSYS_WRITERS = [
  { command: "write_verilog", extension: "v" },
  { command: "write_verilog -noattr", extension: "v" },
  { command: "write_verilog -noexpr", extension: "v" },
  { command: "write_verilog -noexpr -noattr", extension: "v", losesInit: true },
  { command: "write_verilog -noexpr -siminit", extension: "v" },
  { command: "write_verilog -noexpr -defparam", extension: "v" },
  { command: "write_verilog -noexpr -norename -nostr -nohex", extension: "v" },
  { command: "write_verilog -noexpr -decimal", extension: "v" },
  { command: "write_verilog -norename", extension: "v" },
  { command: "write_verilog -renameprefix n -attr2comment", extension: "v" },
  { command: "write_verilog -nodec -nohex", extension: "v" },
  { command: "write_verilog -decimal -simple-lhs", extension: "v" },
  { command: "write_verilog -sv", extension: "v" },
  { command: "write_verilog -sv -extmem", extension: "sv" },
  { command: "write_json", extension: "json" },
  { command: "write_json -aig", extension: "json" },
  { command: "write_json -compat-int", extension: "json" },
  { command: "write_rtlil", extension: "il" },
  ...[
    "",
    "-gates",
    "-noalias",
    "-impltf",
    "-conn -impltf",
    "-icells",
    "-icells -gates -conn",
    "-blackbox -cname -attr -iname -iattr",
    "-true + one -false + zero -undef + unknown",
  ].map((options) => ({
    command: `write_blif -param ${options}`,
    extension: "blif",
    losesInit: true,
  })),
  { command: "write_blif -param -conn -cname -attr", extension: "eblif", losesInit: true },
  {
    command: "write_blif -param -buf BUF A Y -true ONE Y -false ZERO Y -undef ZERO Y",
    extension: "blif",
    losesInit: true,
    settings: CELLS,
  },
];

/** These take the design as an AIG, whose flip-flops keep their first values. */
export const AIG_WRITERS = [
  { command: "write_blif", extension: "blif" },
  { command: "write_aiger -symbols", extension: "aig" },
  { command: "write_aiger -symbols -ascii", extension: "aag" },
];

export const ABC_WRITERS = [
  { command: "write_blif", extension: "blif" },
  { command: "strash; write_blif", extension: "blif" },
  { command: "strash; if -K 5; write_blif", extension: "blif" },
  { command: "strash; write_verilog", extension: "v" },
  { command: "strash; if -K 4; write_verilog", extension: "v" },
  { command: "strash; if -K 4; write_verilog -a", extension: "v" },
  { command: "strash; if -K 4; write_verilog -K 4", extension: "v" },
  { command: "strash; if -K 4; write_verilog -K 4 -f", extension: "v" },
  { command: "strash; map; write_blif", extension: "blif", settings: LIBERTY },
  { command: "strash; map; write_verilog", extension: "v", settings: LIBERTY },
  { command: "strash; write_bench", extension: "bench", losesInit: true },
  { command: "strash; write_bench -l", extension: "bench", losesInit: true },
  { command: "strash; if -K 6; write_bench", extension: "bench", losesInit: true },
  { command: "strash; write_aiger -s", extension: "aig" },
  { command: "strash; write_baf", extension: "baf" },
  { command: "collapse; write_pla", extension: "pla", isCombinational: true },
  { command: "collapse; write_pla -m", extension: "pla", isCombinational: true },
];

const gate = (name, inputs, output) =>
  `cell(${name}) { area: 1; ${inputs.map((pin) => `pin(${pin}) { direction: input; }`).join(" ")}
    pin(Y) { direction: output; function: "${output}"; } }`;

const GATES = [
  ["BUF", ["A"], "A"],
  ["INV", ["A"], "!A"],
  ["NAND", ["A", "B"], "!(A*B)"],
  ["NOR", ["A", "B"], "!(A+B)"],
  ["ONE", [], "1"],
  ["ZERO", [], "0"],
];

export const LIBRARIES = {
  "cells.lib": `library(small) {\n${GATES.map((each) => gate(...each)).join("\n")}\n}\n`,
  "cells.genlib": GATES.map(([name, inputs, output]) =>
    inputs.length > 0
      ? `GATE ${name} 1 Y=${output}; PIN * UNKNOWN 1 999 1 0 1 0\n`
      : `GATE ${name} 0 Y=CONST${output};\n`,
  ).join(""),
  "cells.v": `module BUF(input A, output Y); assign Y = A; endmodule
    module ONE(output Y); assign Y = 1; endmodule
    module ZERO(output Y); assign Y = 0; endmodule`,
};
