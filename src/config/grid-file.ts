/** A mesh as text: a line for each row, with `.` for a sound element and `X` for one that must not be used. */
import { type Grid, MAX_ELEMENTS } from "../methods/mesh/grid.js";
import { InputError, type Place, quote } from "./input-error.js";
import { readText } from "./text-file.js";
import { linesOf } from "./text-lines.js";

const SEPARATORS = /[\s,;"]+/g;
/** Room for a single row of the most elements, each in quotation marks. */
const MAX_ROW_CHARACTERS = 5 * MAX_ELEMENTS;
const HASH_REMEDY = "Write X for a faulty element, or put a word in the comment.";

export function readGrid(file: string): Grid {
  const rows: string[] = [];
  let firstLine = 0;
  let firstIndent: number | undefined;
  /** The first line of each width that may be a row which starts with `#`. */
  const hashRows = new Map<number, number>();
  let allEndInHash = true;
  for (const { text, line } of linesOf(file, readText(file), MAX_ROW_CHARACTERS)) {
    const place = { file, line };
    // Word processors make one character of three dots.
    const whole = text.replaceAll("…", "...");
    const commentAt = whole.search(/(?<=^|\s)#(\s|$)/);
    const written = commentAt < 0 ? whole : whole.slice(0, commentAt);
    const comment = whole.slice(written.length).replace(SEPARATORS, "");
    const looksLikeElements = /^[#.x]+$/i.test(comment);
    refuseStrayCharacter(written, place);
    const row = written.replace(SEPARATORS, "");
    if (row === "") {
      if (looksLikeElements && !hashRows.has(comment.length)) hashRows.set(comment.length, line);
      continue;
    }
    allEndInHash &&= looksLikeElements;
    const tabs = tabsOf(written);
    firstIndent ??= tabs?.indent;
    if (hasEmptyCell(written) || (tabs && (!tabs.isEven || tabs.indent !== firstIndent)))
      throw new InputError(place, "A cell of this row is empty.", "Write . or X in each.");
    if (rows.push(row) === 1) firstLine = line;
    if (row.length !== rows[0].length)
      throw new InputError(
        place,
        `This row has ${row.length} elements, and that on line ${firstLine} has ${rows[0].length}.`,
        "Make them equal; X can stand for an element that is not there.",
      );
    if (rows.length * row.length > MAX_ELEMENTS)
      throw new InputError(place, `The mesh has more than ${MAX_ELEMENTS} elements.`, "Divide it.");
  }
  if (rows.length === 0)
    throw new InputError({ file }, "This file has no row.", "Write a line of . and X for each.");
  const hashLine = allEndInHash ? firstLine : hashRows.get(rows[0].length);
  if (hashLine !== undefined) {
    const problem = "This # may start a comment, or stand for an element.";
    throw new InputError({ file, line: hashLine }, problem, HASH_REMEDY);
  }
  const faulty = Uint8Array.from(Buffer.from(rows.join("")), (code) => Number(code !== 0x2e));
  return { rows: rows.length, columns: rows[0].length, faulty };
}

function refuseStrayCharacter(written: string, place: Place): void {
  const stray = /[^.xX\s,;"]/u.exec(written);
  if (!stray) return;
  throw new InputError(
    place,
    `Character ${stray.index + 1} is ${quote(stray[0])}.`,
    'Write . for a sound element and X for a faulty one, and start a comment with "# ".',
  );
}

/** Empty cells after the last element are only what a spreadsheet pads its rows with. */
function hasEmptyCell(written: string): boolean {
  const lastElement = Math.max(...[".", "x", "X"].map((mark) => written.lastIndexOf(mark)));
  const cells = written.slice(0, lastElement + 1);
  return /(^|[,;])[\s"]*[,;]/.test(cells) || cells.includes('""');
}

/** For a row with tabs between its cells: how many come before the first, and whether all gaps have as many. */
function tabsOf(written: string): { indent: number; isEven: boolean } | undefined {
  if (!written.trim().includes("\t")) return undefined;
  const runs = written
    .replace(/[ "]+/g, "")
    .trimEnd()
    .split(/[^\t]+/);
  const gaps = runs.slice(1, -1);
  return { indent: runs[0].length, isEven: gaps.every((gap) => gap === gaps[0]) };
}
