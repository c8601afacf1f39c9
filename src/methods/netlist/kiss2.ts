/**
 * Reads a state machine in KISS2, and makes gates of it. The reset state has code 0, and the others
 * follow in the order in which the file names them. Where the file is silent, an output is 0 and the
 * next state is the reset state, so the machine's behaviour does not depend on the minimizer.
 */
import { BddOverflow } from "../solvers/bdd.js";
import { minimizeTable, type Row, type Table, tableNetlist } from "../twolevel/table.js";
import { findConflict } from "./conflicts.js";
import { checkRowCount, readSheet, type Sheet } from "./header.js";
import { type Netlist, NetlistError, type Port } from "./netlist.js";
import { countIn, quoted } from "./statements.js";

/** A state is undefined where the file has `*`. */
interface Transition extends Row {
  from: string | undefined;
  to: string | undefined;
}

export function readKiss2(text: string): Netlist {
  const sheet = readSheet(text, [".s", ".r", ".model", ".start_kiss"]);
  const transitions = transitionsOf(sheet);
  checkRowCount(sheet, transitions.length);
  const states = statesOf(sheet, transitions);
  const bits = Math.max(1, Math.ceil(Math.log2(states.length)));
  const codes = new Map(states.map((state, code) => [state, code]));
  const codeOf = (state: string | undefined, open: string): string =>
    Array.from({ length: bits }, (_, bit) =>
      state === undefined ? open : ((codes.get(state) as number) >> bit) & 1,
    ).join("");
  checkConflicts(
    transitions.map((row) => ({
      inputs: row.inputs + codeOf(row.from, "-"),
      outputs: row.outputs + codeOf(row.to, "-"),
      line: row.line,
    })),
  );
  const { line } = transitions[0];
  const register = (name: string): Port[] =>
    Array.from({ length: bits }, (_, bit) => ({ net: `${name}${bit}`, line }));
  const [present, next] = [register("state"), register("next")];
  const table: Table = {
    inputs: [...sheet.inputs, ...present],
    outputs: [...sheet.outputs, ...next],
    rows: transitions.map((row) => ({
      inputs: row.inputs + codeOf(row.from, "-"),
      outputs: (row.outputs + codeOf(row.to, "0")).replace(/[^1]/g, "~"),
      line: row.line,
    })),
    otherwise: "0",
  };
  return {
    ...tableNetlist(minimized(table)),
    inputs: sheet.inputs,
    outputs: sheet.outputs,
    latches: present.map(({ net }, i) => ({ input: next[i].net, output: net, initial: 0, line })),
    states,
    warnings: sheet.warnings,
  };
}

function minimized(table: Table): Table {
  try {
    return minimizeTable(table);
  } catch (error) {
    if (error instanceof BddOverflow) return table;
    throw error;
  }
}

function transitionsOf({ inputs, outputs, rows }: Sheet): Transition[] {
  if (rows.length === 0)
    throw new NetlistError(1, "The machine has no transition.", "Write one on each line.");
  const stateOf = (name: string): string | undefined =>
    /^(\*|-|ANY)$/.test(name) ? undefined : name;
  return rows.map(({ words, line }) => {
    const fields = [...(inputs.length ? [] : [""]), ...words, ...(outputs.length ? [] : [""])];
    const [given, from, to, result] = fields;
    const fits = (cube: string, ports: Port[]): boolean =>
      cube.length === ports.length && /^[01-]*$/.test(cube);
    if (fields.length !== 4 || !fits(given, inputs) || !fits(result, outputs))
      throw new NetlistError(
        line,
        `${quoted({ words })} is no transition of this machine.`,
        `Write ${inputs.length} of 0, 1 and -, the state, the next state, and ${outputs.length} of 0, 1 and -.`,
      );
    return { inputs: given, outputs: result, from: stateOf(from), to: stateOf(to), line };
  });
}

function checkConflicts(rows: readonly Row[]): void {
  const conflict = findConflict(rows);
  if (!conflict) return;
  throw new NetlistError(
    conflict.later.line,
    `This transition and that on line ${conflict.earlier.line} can both apply, and disagree.`,
    "Make their inputs differ, or their next states and outputs agree.",
  );
}

/** Without `.r`, the first state that the file names is the reset state. */
function statesOf({ commands }: Sheet, transitions: readonly Transition[]): string[] {
  const named = new Set(transitions.flatMap(({ from, to }) => [from ?? [], to ?? []].flat()));
  const [reset, stated] = [commands.get(".r"), commands.get(".s")];
  if (reset && (reset.words.length !== 2 || !named.has(reset.words[1])))
    throw new NetlistError(
      reset.line,
      `${quoted(reset)} names no state of the machine.`,
      "Spell it as the transitions do.",
    );
  if (stated && countIn(stated, 1e9) !== named.size)
    throw new NetlistError(
      stated.line,
      `.s promises ${stated.words[1]} states, and the transitions name ${named.size}.`,
      "Correct a misspelt state, or correct or remove .s.",
    );
  return [...new Set([...(reset?.words.slice(1) ?? []), ...named])];
}
