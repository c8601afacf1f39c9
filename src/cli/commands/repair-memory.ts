import type { z } from "zod";
import { readFailureLog } from "../../config/failure-log.js";
import { MEANINGS, RADIXES } from "../../config/failure-log/columns.js";
import { integer, oneOf, parseInteger, scalar, text } from "../../config/fields.js";
import { InputError, quote } from "../../config/input-error.js";
import { finalAnalysis, type Solver, SOLVERS } from "../../methods/repair/analyzer.js";
import { covers, type Lines, mayReplace } from "../../methods/repair/lines.js";
import { MustRepair } from "../../methods/repair/must-repair.js";
import { drawRepair } from "../../methods/repair/picture.js";
import { MAX_STRATEGY_BITS } from "../../methods/repair/strategies.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output } from "../process.js";
import { type SpareOptions, sparesFrom } from "../spare-options.js";

type Options = JsonOption &
  SpareOptions & { hex?: boolean; dataRadix?: string; treat?: string[]; only?: string[] } & Partial<
    Record<"usedRows" | "usedColumns" | "badSpareRows" | "badSpareColumns" | "solver", string>
  >;

const AXES = ["rows", "columns"] as const;

function numbers(flag: string, written: string | undefined, limit: number): number[] {
  const form = scalar(`numbers below ${limit}, with commas between them`, (list) => {
    const items = list.split(",").map((item) => parseInteger(item.trim(), 0, limit - 1));
    return items.includes(undefined) ? undefined : (items as number[]);
  });
  return optionValue(flag, form, written) ?? [];
}

function byColumn<T>(
  flag: string,
  schema: z.ZodType<T>,
  settings: string[] = [],
): Record<string, T> {
  const values = new Map<string, T>();
  for (const setting of settings) {
    const [, column, value] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
    if (!column || values.has(column)) {
      const remedy = "Write a column's name, = and a value, once for each column.";
      throw new InputError(undefined, `${flag} cannot be ${quote(setting)}.`, remedy);
    }
    values.set(column, optionValue(flag, schema, value) as T);
  }
  return Object.fromEntries(values);
}

export default function repairMemory(file: string, options: Options): Promise<Exit> {
  const { built, words } = sparesFrom(options);
  const solver = optionValue(
    "--solver",
    oneOf(...(Object.keys(SOLVERS) as Solver[])),
    options.solver,
  );
  const used: Lines = {
    rows: numbers("--used-rows", options.usedRows, 2 ** 32),
    columns: numbers("--used-columns", options.usedColumns, 2 ** 32),
  };
  const [freeRows, freeColumns] = AXES.map((axis) => {
    const bad = numbers(
      `--bad-spare-${axis}`,
      axis === "rows" ? options.badSpareRows : options.badSpareColumns,
      built[axis],
    );
    const sound = [...Array(built[axis]).keys()].filter((spare) => !bad.includes(spare));
    if (used[axis].length > sound.length)
      throw new InputError(
        undefined,
        `--used-${axis} lists more lines than the ${sound.length} sound spares.`,
        `Count them in --spare-${axis} too.`,
      );
    return sound.slice(used[axis].length);
  });
  if (!mayReplace(used.columns, [], words))
    throw new InputError(
      undefined,
      "--used-columns has two columns of one word.",
      "Correct it, or give another --type.",
    );
  if (solver === "paper" && freeRows.length + freeColumns.length > MAX_STRATEGY_BITS)
    throw new InputError(
      undefined,
      `The paper's solver takes at most ${MAX_STRATEGY_BITS} spares.`,
      "Leave out --solver.",
    );

  const wordsPerRow = optionValue("--words-per-row", integer(1, 4096), options.wordsPerRow);
  const log = readFailureLog(file, {
    wordBits: words.wordBits,
    wordsPerRow,
    hex: options.hex,
    dataRadix: optionValue("--data-radix", oneOf(...RADIXES), options.dataRadix),
    treat: byColumn("--treat", oneOf(...MEANINGS), options.treat),
    only: byColumn("--only", text("a value of that column"), options.only),
  });
  for (const warning of log.warnings) process.stderr.write(`warning: ${warning}\n`);
  const analysis = new MustRepair({
    rows: freeRows.length,
    columns: freeColumns.length,
    taken: used.columns,
    ...words,
  });
  for (const cell of log.cells())
    if (!covers(used, cell, words)) analysis.add(cell.row, [cell.column]);
  const { lines, steps } = finalAnalysis(analysis, solver);

  const output = new Output(options);
  const { rows, columns } = lines ?? { rows: [], columns: [] };
  const spares = {
    rows: freeRows.slice(0, rows.length),
    columns: freeColumns.slice(0, columns.length),
  };
  const all = { rows: [...used.rows, ...rows], columns: [...used.columns, ...columns] };
  if (log.length > 0)
    for (const line of drawRepair(() => log.cells(), all, words)) output.say(line);
  rows.forEach((row, i) => output.say(`Spare row ${spares.rows[i]} replaces row ${row}.`));
  columns.forEach((column, i) =>
    output.say(
      `Spare column ${spares.columns[i]} replaces ${words.spareType === "A" ? "the word from " : ""}column ${column}.`,
    ),
  );
  const sparesLeft = {
    rows: freeRows.length - rows.length,
    columns: freeColumns.length - columns.length,
  };
  const left = `(rows: ${sparesLeft.rows}, columns: ${sparesLeft.columns})`;
  output.say(
    lines
      ? `Repairable. Failures read: ${log.length}. Spares left ${left}.`
      : `Not repairable with the spares that are free ${left}.`,
  );
  output.result({
    repairable: lines !== undefined,
    rows,
    columns,
    spares,
    sparesLeft,
    failures: log.length,
    steps,
    warnings: log.warnings,
  });
  return Promise.resolve(lines ? Exit.done : Exit.negative);
}
