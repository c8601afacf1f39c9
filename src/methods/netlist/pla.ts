/** Reads and writes Espresso's format for two-level functions. */
import { type Row, type Table, tableNetlist } from "../twolevel/table.js";
import { findConflict } from "./conflicts.js";
import { checkRowCount, readSheet, type Sheet } from "./header.js";
import { type Netlist, NetlistError } from "./netlist.js";
import { quoted } from "./statements.js";

/** Espresso's other spellings of a mark. */
const SYNONYMS: Partial<Record<string, string>> = { 2: "-", 3: "~", 4: "1" };

export function readPla(text: string): Netlist {
  const table = readTable(text);
  return { ...tableNetlist(table), warnings: table.warnings };
}

export function readTable(text: string): Table & Pick<Netlist, "warnings"> {
  const sheet = readSheet(text, [".type"]);
  const { inputs, outputs, commands } = sheet;
  const stated = commands.get(".type");
  const type = stated?.words.slice(1).join(" ").toLowerCase() ?? "fd";
  if (!/^fd?r?$/.test(type))
    throw new NetlistError(
      stated?.line ?? 1,
      `A PLA of type ${quoted({ words: [type] })} is not supported.`,
      "Use f, fd, fr or fdr.",
    );
  // Refuses names that clash, and a table without outputs.
  tableNetlist({ inputs, outputs, rows: [], otherwise: "0" });
  const hasOffSet = type.includes("r");
  const rows = rowsOf(sheet).map((row) => ({
    ...row,
    outputs: row.outputs.replace(/[0-]/g, (mark) =>
      (mark === "0" ? hasOffSet : type.includes("d")) ? mark : "~",
    ),
  }));
  checkRowCount(sheet, rows.length);
  if (hasOffSet) checkConflicts(rows);
  return { inputs, outputs, rows, otherwise: hasOffSet ? "-" : "0", warnings: sheet.warnings };
}

export function plaText({ inputs, outputs, rows }: Table): string {
  const names = (ports: Table["inputs"]): string => ports.map(({ net }) => net).join(" ");
  return [
    ...[`.i ${inputs.length}`, `.o ${outputs.length}`],
    ...[`.ilb ${names(inputs)}`, `.ob ${names(outputs)}`, `.p ${rows.length}`],
    ...rows.map((row) => `${row.inputs} ${row.outputs.replaceAll("~", "0")}`),
    ".e\n",
  ].join("\n");
}

/** Espresso lets a row run over several lines. That is taken only where its inputs and outputs are then whole. */
function rowsOf({ inputs, outputs, rows: statements }: Sheet): Row[] {
  const rows: Row[] = [];
  const width = inputs.length + outputs.length;
  const marksOf = (i: number): string =>
    statements[i].words
      .join("")
      .replaceAll("|", "")
      .replace(/[234]/g, (mark) => SYNONYMS[mark] ?? mark);
  for (let i = 0; i < statements.length;) {
    const first = statements[i];
    let marks = marksOf(i++);
    while (marks.length < width && i < statements.length) marks += marksOf(i++);
    const row = { inputs: marks.slice(0, inputs.length), outputs: marks.slice(inputs.length) };
    if (marks.length !== width || /[^01-]/.test(row.inputs) || /[^01~-]/.test(row.outputs))
      throw new NetlistError(
        first.line,
        `${quoted(first)} is no row of this PLA.`,
        `Write ${inputs.length} of 0, 1 and -, and then ${outputs.length} of 0, 1, - and ~.`,
      );
    rows.push({ ...row, line: first.line });
  }
  return rows;
}

function checkConflicts(rows: readonly Row[]): void {
  const conflict = findConflict(rows);
  if (!conflict) return;
  throw new NetlistError(
    conflict.later.line,
    `This row and that on line ${conflict.earlier.line} make an output both 0 and 1.`,
    "Correct one of them.",
  );
}
