import { InputError } from "../../config/input-error.js";
import { withLinesOf } from "../../config/netlist-file.js";
import { FOOTPRINTS, refuseOversized } from "../../config/netlist-size.js";
import { readText } from "../../config/text-file.js";
import { plaText, readTable } from "../../methods/netlist/pla.js";
import { BddOverflow } from "../../methods/solvers/bdd.js";
import { minimizeTable, type Table } from "../../methods/twolevel/table.js";
import { printWarnings } from "../design-file.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";
import { resultFile } from "../result-file.js";

export default function minimize(
  file: string,
  options: JsonOption & { out: string },
): Promise<Exit> {
  const text = readText(file);
  withLinesOf(file, () => refuseOversized(text, FOOTPRINTS.table));
  const table = withLinesOf(file, () => readTable(text));
  printWarnings((table.warnings ?? []).map(({ line, message }) => `${file}:${line}: ${message}`));
  const write = resultFile(options.out, "--out", "#");
  const smaller = minimized(file, table);
  write(plaText(smaller));

  const { rows } = smaller;
  const literals = rows.reduce((sum, { inputs }) => sum + inputs.replaceAll("-", "").length, 0);
  const output = new Output(options);
  output.say(`Wrote ${options.out}. Cubes: ${rows.length}, from ${table.rows.length} rows.`);
  output.result({ rows: table.rows.length, cubes: rows.length, literals });
  return Promise.resolve(Exit.done);
}

function minimized(file: string, table: Table): Table {
  const progress = progressLine();
  try {
    return minimizeTable(table, (cubes) => progress(`${cubes} cubes`));
  } catch (error) {
    if (!(error instanceof BddOverflow)) throw error;
    const remedy = "Put inputs that belong together next to each other, or split the outputs.";
    throw new InputError({ file }, "This function's BDD is too large.", remedy);
  }
}
