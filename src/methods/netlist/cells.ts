/** The gates and flip-flops that Yosys leaves after synthesis, which all three of its formats may name. */
import { asynchronousFlipFlop } from "./asynchronous-cells.js";
import type { Instance, Module } from "./modules.js";
import type { Gate } from "./netlist.js";

type Logic = Pick<Gate, "inputs" | "cubes" | "inverted">;

const logic = (inputs: string, cubes: Gate["cubes"], inverted = false): Logic => ({
  inputs: [...inputs],
  cubes,
  inverted,
});

const GATES = new Map<string, Logic>([
  ["$_BUF_", logic("A", ["1"])],
  ["$_NOT_", logic("A", ["1"], true)],
  ["$_AND_", logic("AB", ["11"])],
  ["$_NAND_", logic("AB", ["11"], true)],
  ["$_OR_", logic("AB", ["00"], true)],
  ["$_NOR_", logic("AB", ["00"])],
  ["$_XOR_", logic("AB", "parity")],
  ["$_XNOR_", logic("AB", "parity", true)],
  ["$_ANDNOT_", logic("AB", ["10"])],
  ["$_ORNOT_", logic("AB", ["01"], true)],
  ["$_MUX_", logic("ABS", ["1-0", "-11"])],
  ["$_NMUX_", logic("ABS", ["1-0", "-11"], true)],
  ["$_AOI3_", logic("ABC", ["11-", "--1"], true)],
  ["$_OAI3_", logic("ABC", ["00-", "--0"])],
  ["$_AOI4_", logic("ABCD", ["11--", "--11"], true)],
  ["$_OAI4_", logic("ABCD", ["00--", "--00"])],
]);

/** The clock's edge, the level and value of a synchronous reset, and the level of an enable. */
const FLIP_FLOP =
  /^\$_(?:DFF_([NP])|DFFE_([NP])([NP])|SDFF_([NP])([NP])([01])|SDFFC?E_([NP])([NP])([01])([NP]))_$/;
export const MAX_LUT_INPUTS = 12;

/** Undefined for a type that is unknown, or that cannot be tested as full scan. */
export function cellModule({ type, connections, parameters, line }: Instance): Module | undefined {
  const cell = (inputs: string[][], output: string, parts: Partial<Module>): Module => ({
    ...{ name: type, gates: [], latches: [], instances: [], startHigh: new Set(), line },
    ports: [...inputs, [output]].map((nets, i) => {
      return { name: nets[0][0], nets, direction: i < inputs.length ? "input" : "output", line };
    }),
    ...parts,
  });
  const gate = GATES.get(type);
  if (gate)
    return cell(
      gate.inputs.map((net) => [net]),
      "Y",
      { gates: [{ ...gate, output: "Y", line }] },
    );
  const [table, width] = [parameters.get("LUT"), connections.get("A")?.length ?? 0];
  if (type === "$lut" && table !== undefined && width > 0 && width <= MAX_LUT_INPUTS) {
    const inputs = Array.from({ length: width }, (_, i) => `A${i}`);
    const cubes = mintermsOf([...table].reverse(), width);
    return cell([inputs], "Y", { gates: [{ output: "Y", inputs, cubes, inverted: false, line }] });
  }
  const marks = FLIP_FLOP.exec(type)?.slice(1).join("");
  if (!marks) return asynchronousFlipFlop(type, line);
  const next = nextState(type, marks);
  const clock = { net: "C", edge: marks[0] === "P" ? "rising" : "falling" } as const;
  return cell([["C"], ["D"], ...(next?.inputs.slice(2).map((net) => [net]) ?? [])], "Q", {
    gates: next ? [{ ...next, output: "next", line }] : [],
    latches: [{ input: next ? "next" : "D", output: "Q", initial: 0, clock, line }],
  });
}

/** A cube for each 1 in a truth table. Input 0 is the lowest bit of the address. */
export function mintermsOf(table: readonly string[], width: number): string[] {
  return table
    .slice(0, 2 ** width)
    .flatMap((bit, address) =>
      bit === "1" ? Array.from({ length: width }, (_, i) => (address >> i) & 1).join("") : [],
    );
}

function nextState(type: string, marks: string): Logic | undefined {
  if (marks.length === 1) return undefined;
  const levels = (mark: string): string => (mark === "P" ? "10" : "01");
  const [enabled, held] = levels(marks[marks.length - 1]);
  if (marks.length === 2) return logic("DQE", [`1-${enabled}`, `-1${held}`]);
  const [reset, running] = levels(marks[1]);
  const sets = (cube: string): string[] => (marks[2] === "1" ? [cube] : []);
  if (marks.length === 3) return logic("DQR", [`1-${running}`, ...sets(`--${reset}`)]);
  // With CE, the reset too waits for the enable.
  const waits = type.includes("CE_");
  return logic("DQRE", [
    `1-${running}${enabled}`,
    `-1${waits ? "-" : running}${held}`,
    ...sets(`--${reset}${waits ? enabled : "-"}`),
  ]);
}
