/** A log as a table: its title, its header, its separator and its records. */
import Papa from "papaparse";
import { InputError, quote } from "../input-error.js";
import { linesOf, type TextLine } from "../text-lines.js";
import {
  type Column,
  columnsOf,
  type Fields,
  fieldsOf,
  locatesCells,
  type Meaning,
} from "./columns.js";

interface Header {
  columns: Column[];
  delimiter: string;
  at: TextLine;
}

const DELIMITERS = [",", ";", "\t", "|", " "];
const MAX_TITLE_LINES = 50;
const MAX_COLUMNS = 1024;
const HEADERS =
  "row and column; or address, or row and word, with bit, mask, or expected and actual";
const WORDS_OF_A_SENTENCE = /^(and|by|each|for|in|of|per|the|with)$/;
/** A spreadsheet's #REF! is no comment, and may hide a failure. */
const COMMENT = /^#\s/;
const RULE = /^[-=+|:\s]*[-=]{3}[-=+|:\s]*$/;

export class LogTable {
  readonly columns: Column[];
  readonly fields: Fields;
  /** What stands above the header. */
  readonly title: string;
  /** The line of the record that is being read, or of the header. */
  line: number;
  private readonly header: Header;

  constructor(
    readonly file: string,
    private readonly text: string,
    stated: ReadonlyMap<string, Meaning>,
  ) {
    this.header = findHeader(file, text, stated);
    this.columns = this.header.columns;
    this.fields = fieldsOf(this.columns);
    this.line = this.header.at.line;
    this.title = text.slice(0, this.header.at.end - this.header.at.text.length - 1);
    for (const column of this.columns) {
      const { meaning } = column;
      if (meaning === undefined || meaning === "nothing" || this.fields[meaning] === column)
        continue;
      throw this.error("Two columns have the same meaning.", "Rename one.");
    }
  }

  error(problem: string, remedy: string, line = this.line): InputError {
    return new InputError({ file: this.file, line }, problem, remedy);
  }

  /** Leaves out comments, rules and empty rows. Each value is trimmed. */
  forEachRecord(visit: (values: string[]) => void): void {
    const { delimiter, at } = this.header;
    let nextLine = at.line + 1;
    const step = ({ data, errors }: Papa.ParseStepResult<string[]>): void => {
      this.line = nextLine++;
      if (errors.length > 0) {
        const remedy = "Close the quoted field, and double any mark inside it.";
        throw this.error("A quotation mark is out of place.", remedy);
      }
      for (const value of data) if (value.includes("\n")) nextLine += value.split("\n").length - 1;
      if (COMMENT.test(data[0]) || (delimiter === " " && data[0] === "#")) return;
      const values = valuesOf(data, delimiter);
      if (values.every((value) => value === "" || isRule(value))) return;
      this.checkWidth(values);
      visit(values);
    };
    // The fast mode holds every line at once.
    Papa.parse<string[]>(this.text.slice(at.end), {
      delimiter,
      newline: "\n",
      fastMode: false,
      step,
    });
    this.line = at.line;
  }

  private checkWidth(values: readonly string[]): void {
    const { columns, delimiter } = this.header;
    if (values.length > columns.length && values.slice(columns.length).some(Boolean)) {
      const remedy = `Take the ${quote(delimiter)} out of its numbers, or name the column.`;
      throw this.error("This has more fields than the header.", remedy);
    }
    if (delimiter !== " " || values.length >= columns.length) return;
    const firstOther = columns.findIndex(({ meaning }) => meaning === undefined);
    if (firstOther >= 0 && columns.slice(firstOther).some(({ meaning }) => meaning !== undefined)) {
      const problem = "This has fewer fields than the header, and spaces do not show which.";
      throw this.error(problem, "Fill in every field, or put commas between them.");
    }
  }
}

function isRule(value: string): boolean {
  return /^[-=+|: ]+$/.test(value) && RULE.test(value.slice(0, 80));
}

function valuesOf(written: readonly string[], delimiter: string): string[] {
  const values = written.map((value) => value.trim());
  return delimiter === " " ? values.filter((value) => value !== "") : values;
}

function split(text: string, delimiter: string): string[] {
  return valuesOf(Papa.parse<string[]>(text, { delimiter }).data[0] ?? [], delimiter);
}

/** A title may itself speak of rows and columns, so the header is the last such line above the data. */
function findHeader(file: string, text: string, stated: ReadonlyMap<string, Meaning>): Header {
  let header: Header | undefined;
  let hasData = false;
  // Every line is measured here, before the parser makes a list of its fields.
  for (const at of linesOf(file, text)) {
    if (hasData || at.line > MAX_TITLE_LINES) continue;
    const candidate = headerAt(at, stated);
    const isCommentBelow = header && COMMENT.test(at.text) && !COMMENT.test(header.at.text);
    if (candidate && !isCommentBelow) header = candidate;
    else if (header && !COMMENT.test(at.text)) hasData = mayBeRecord(at.text, header);
  }
  if (header) return header;
  const problem = `No header was found in the first ${MAX_TITLE_LINES} lines.`;
  const remedy = `Name the columns ${HEADERS}. Or say what they hold, as in --treat y=row.`;
  throw new InputError({ file, line: 1 }, problem, remedy);
}

function headerAt(at: TextLine, stated: ReadonlyMap<string, Meaning>): Header | undefined {
  for (const delimiter of DELIMITERS) {
    const titles = split(at.text, delimiter);
    if (titles.length > MAX_COLUMNS) continue;
    // Gnuplot and NumPy write the header as a comment.
    if (delimiter === " " && titles[0] === "#") titles.shift();
    const columns = columnsOf(titles, stated);
    if (delimiter === " " && columns.some(({ name }) => WORDS_OF_A_SENTENCE.test(name))) continue;
    if (locatesCells(fieldsOf(columns))) return { columns, delimiter, at };
  }
  return undefined;
}

function mayBeRecord(text: string, { columns, delimiter }: Header): boolean {
  const values = split(text, delimiter);
  return columns.some(({ index, meaning }) => meaning && /\d/.test(values[index] ?? ""));
}
