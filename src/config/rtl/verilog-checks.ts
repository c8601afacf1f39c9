/** What Yosys would misread in a Verilog file, or take minutes over. */
import { NetlistError } from "../../methods/netlist/netlist.js";
import { MAX_NESTING, TooLargeError } from "../../methods/netlist/size.js";

/** As `write_verilog -noexpr -siminit` writes it. Yosys reads it back as a new wire. */
const INITIAL_OF_CELL = /^ *initial \S+ ?\.Q = \d+'[bhd]0*[1-9a-f]/m;
/** Comments, strings and escaped names are matched too, so that their brackets do not count. */
const BRACKET = /\/\/.*|\/\*[^]*?(?:\*\/|$)|"[^"\n]*"?|\\\S+|[(){};]/g;

export function checkVerilogForYosys(source: string): void {
  refuseDeepBrackets(source);
  const match = INITIAL_OF_CELL.exec(source);
  if (!match || source.includes("(* init = ")) return;
  throw new NetlistError(
    lineAt(source, match.index),
    "Only a simulator takes a first value that is given inside a cell.",
    "Write the file without -noattr, or without -noexpr.",
  );
}

function refuseDeepBrackets(source: string): void {
  let depth = 0;
  for (const { 0: text, index } of source.matchAll(BRACKET)) {
    if (text === ";") depth = 0;
    else if (text === "(" || text === "{") depth++;
    else if (text === ")" || text === "}") depth--;
    if (depth <= MAX_NESTING) continue;
    const problem = `This is nested too deeply: more than ${MAX_NESTING} brackets.`;
    throw new TooLargeError(lineAt(source, index), problem, "Give names to its parts.");
  }
}

function lineAt(source: string, index: number): number {
  return source.slice(0, index).split("\n").length;
}
