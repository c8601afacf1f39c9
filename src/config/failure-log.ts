/**
 * A log of failing cells, as a tester writes it or a spreadsheet saves it. Where the log most
 * likely means something else than its plain reading, it is refused with a question. Where it only
 * might, it is read, and the doubt is stated.
 */
import type { Cell } from "../methods/repair/lines.js";
import { type CellFormat, CellReader } from "./failure-log/cells.js";
import { type Meaning, plainName } from "./failure-log/columns.js";
import { OtherColumns } from "./failure-log/other-columns.js";
import { LogTable } from "./failure-log/table.js";
import { quote } from "./input-error.js";
import { readAsciiText } from "./text-file.js";

export interface LogFormat extends CellFormat {
  /** What a column holds, by its name. */
  treat?: Record<string, Meaning>;
  /** The value that a record must have to be read, by the name of its column. */
  only?: Record<string, string>;
}

const MAX_FAILURES = 2 ** 26;

export class FailureLog {
  /** Row and column in turn, at a fraction of what objects would take. */
  private places = new Uint32Array(1024);
  length = 0;
  /** What may have been meant otherwise, each with its line and its remedy. */
  warnings: string[] = [];

  add(row: number, column: number): void {
    if (2 * this.length === this.places.length) {
      const larger = new Uint32Array(2 * this.places.length);
      larger.set(this.places);
      this.places = larger;
    }
    this.places[2 * this.length] = row;
    this.places[2 * this.length++ + 1] = column;
  }

  *cells(): Generator<Cell> {
    for (let i = 0; i < this.length; i++)
      yield { row: this.places[2 * i], column: this.places[2 * i + 1] };
  }
}

export function readFailureLog(file: string, format: LogFormat): FailureLog {
  const treat = byPlainName(format.treat);
  const only = byPlainName(format.only);
  const table = new LogTable(file, readAsciiText(file), treat);
  const titles = table.columns.map(({ title }) => title);
  for (const name of [...treat.keys(), ...only.keys()]) {
    if (titles.some((title) => plainName(title) === name)) continue;
    const remedy = `Name one of ${titles.map(quote).join(", ")}.`;
    throw table.error(`The header has no column ${quote(name)}.`, remedy);
  }

  const log = new FailureLog();
  const others = new OtherColumns(table, only);
  const cells = new CellReader(table, format, (row, column) => {
    if (log.length === MAX_FAILURES)
      throw table.error(`The log has more than ${MAX_FAILURES} failures.`, "Leave out repeats.");
    log.add(row, column);
  });
  table.forEachRecord((values) => {
    if (!others.admits(values)) return;
    const lengthBefore = log.length;
    cells.read(values);
    if (log.length > lengthBefore) others.seeFailure(values);
  });
  log.warnings = [...others.finish(), ...cells.finish()].filter((doubt) => doubt !== undefined);
  return log;
}

function byPlainName<T>(settings: Record<string, T> = {}): Map<string, T> {
  return new Map(Object.entries(settings).map(([name, value]) => [plainName(name), value]));
}
