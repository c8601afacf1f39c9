/** Reads the ISCAS `.bench` format, with the constants, LUTs and flip-flops that ABC writes. */
import { mintermsOf } from "./cells.js";
import { completeNetlist, type Gate, type Netlist, NetlistError } from "./netlist.js";
import { linesOf } from "./statements.js";

interface GateType {
  /** The literal that every input has in the gate's single cube. */
  literal: "0" | "1" | "parity";
  inverted: boolean;
  unary?: true;
}

const GATE_TYPES = new Map<string, GateType>([
  ["AND", { literal: "1", inverted: false }],
  ["NAND", { literal: "1", inverted: true }],
  ["OR", { literal: "0", inverted: true }],
  ["NOR", { literal: "0", inverted: false }],
  ["XOR", { literal: "parity", inverted: false }],
  ["XNOR", { literal: "parity", inverted: true }],
  ["NOT", { literal: "1", inverted: true, unary: true }],
  ["BUF", { literal: "1", inverted: false, unary: true }],
  ["BUFF", { literal: "1", inverted: false, unary: true }],
]);

const NET = /^[^\s(),=]+$/;
const PORT = /^(INPUT|OUTPUT)\s*\(\s*([^\s(),=]+)\s*\)$/i;
const ASSIGNMENT = /^([^\s(),=]+)\s*=\s*(\w+)(?:\s+0x([\da-f]+))?\s*\(([^()]*)\)$/i;
const CONSTANT = /^([^\s(),=]+)\s*=\s*(vdd|gnd)$/i;

/** As many as ABC writes. */
const MAX_LUT_INPUTS = 15;

export function readBench(text: string): Netlist {
  const netlist: Netlist = { inputs: [], outputs: [], latches: [], gates: [] };
  let line = 0;
  for (const raw of linesOf(text)) {
    line++;
    const statement = raw.replace(/#.*/s, "").trim();
    if (statement !== "") readStatement(statement, line, netlist);
  }
  return completeNetlist(netlist);
}

function readStatement(statement: string, line: number, netlist: Netlist): void {
  const port = PORT.exec(statement);
  if (port) {
    const ports = port[1].toUpperCase() === "INPUT" ? netlist.inputs : netlist.outputs;
    ports.push({ net: port[2], line });
    return;
  }
  const constant = CONSTANT.exec(statement);
  if (constant) {
    const inverted = constant[2].toLowerCase() === "gnd";
    netlist.gates.push({ output: constant[1], inputs: [], cubes: [""], inverted, line });
    return;
  }
  const assignment = ASSIGNMENT.exec(statement);
  const inputs = assignment?.[4].split(",").map((net) => net.trim()) ?? [];
  if (!assignment || !inputs.every((net) => NET.test(net))) {
    throw new NetlistError(
      line,
      `Cannot read ${JSON.stringify(statement.slice(0, 60))}.`,
      "Write INPUT(a), OUTPUT(y) or y = AND(a, b), one to a line.",
    );
  }
  const [, output, name] = assignment;
  const type = name.toUpperCase();
  const table = assignment.at(3);
  if (type === "LUT" || table !== undefined) {
    netlist.gates.push(lutOf(output, type === "LUT" ? table : undefined, inputs, line));
  } else if (type === "DFF" || type === "DFFRSE") {
    if (type === "DFF") requireOneInput(name, inputs, line);
    else requireNoControls(inputs, line);
    netlist.latches.push({ input: inputs[0], output, initial: 0, line });
  } else {
    netlist.gates.push(gateOf(name, output, inputs, line));
  }
}

/** The first input is the lowest bit of the table's address. */
function lutOf(output: string, table: string | undefined, inputs: string[], line: number): Gate {
  const bits = table === undefined ? undefined : BigInt(`0x${table}`).toString(2);
  if (bits === undefined || inputs.length > MAX_LUT_INPUTS || bits.length > 2 ** inputs.length) {
    throw new NetlistError(
      line,
      "Cannot read this LUT.",
      `Write y = LUT 0x8 (a, b), with up to ${MAX_LUT_INPUTS} inputs and a bit for each of their values.`,
    );
  }
  const cubes = mintermsOf([...bits].reverse(), inputs.length);
  return { output, inputs, cubes, inverted: false, line };
}

/** ABC writes a plain flip-flop so. Nothing says what other controls would mean. */
function requireNoControls(inputs: readonly string[], line: number): void {
  const controls = inputs.slice(1);
  if (controls.length === 4 && controls.every((net) => net === "gnd")) return;
  throw new NetlistError(
    line,
    "A DFFRSE is read only with its four controls at gnd.",
    "Write a DFF, with gates for its controls.",
  );
}

export function gateOf(name: string, output: string, inputs: string[], line: number): Gate {
  const type = GATE_TYPES.get(name.toUpperCase());
  if (!type) {
    const known = [...GATE_TYPES.keys(), "DFF"].join(", ");
    throw new NetlistError(line, `There is no gate type "${name}".`, `Use one of ${known}.`);
  }
  if (type.unary) requireOneInput(name, inputs, line);
  const cubes = type.literal === "parity" ? "parity" : [type.literal.repeat(inputs.length)];
  return { output, inputs, cubes, inverted: type.inverted, line };
}

function requireOneInput(name: string, inputs: readonly string[], line: number): void {
  if (inputs.length !== 1) {
    throw new NetlistError(line, `${name} has ${inputs.length} inputs here.`, "Give it one.");
  }
}
