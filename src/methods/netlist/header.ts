/** The commands that a PLA and a KISS2 file both begin and end with. */
import { NetlistError, type NetlistWarning, type Port } from "./netlist.js";
import { countIn, quoted, type Statement, statementsOf, unendedWarning } from "./statements.js";

const MAX_PORTS = 100_000;
const COMMON = [".i", ".o", ".p", ".ilb", ".ob"];
const MARKS = /^[0-4~|-]+$/;

export interface Sheet {
  inputs: Port[];
  outputs: Port[];
  commands: Map<string, Statement>;
  rows: Statement[];
  warnings?: NetlistWarning[];
}

/** `own` are the further commands that the format has. */
export function readSheet(text: string, own: readonly string[]): Sheet {
  const [commands, rows] = [new Map<string, Statement>(), [] as Statement[]];
  let ended = false;
  let lastLine = 1;
  for (const statement of statementsOf(text)) {
    const { words, line } = statement;
    const keyword = words[0].toLowerCase();
    lastLine = line;
    if (/^\.(e|end|end_kiss)$/.test(keyword)) {
      ended = true;
    } else if (ended) {
      throw new NetlistError(line, "The file goes on after its end.", "Keep one table in a file.");
    } else if (!keyword.startsWith(".")) {
      const mayBeRow = MARKS.test(words[0]) && MARKS.test(words[words.length - 1]);
      const isTitle = commands.size === 0 && !mayBeRow;
      if (!isTitle) rows.push(statement);
    } else if (![...COMMON, ...own].includes(keyword)) {
      const remedy = `Use only ${[...COMMON, ...own].join(", ")} and .e.`;
      throw new NetlistError(line, `${quoted({ words: [words[0]] })} is not supported.`, remedy);
    } else if (commands.has(keyword)) {
      throw new NetlistError(line, `${keyword} is given twice.`, "Remove one.");
    } else {
      commands.set(keyword, statement);
    }
  }
  const sheet: Sheet = {
    inputs: portsOf(commands, ".i", ".ilb", "i"),
    outputs: portsOf(commands, ".o", ".ob", "o"),
    commands,
    rows,
  };
  if (!ended && !commands.has(".p")) sheet.warnings = [unendedWarning(lastLine, ".e")];
  return sheet;
}

/** A file that is cut short must not pass for a smaller function. */
export function checkRowCount({ commands }: Sheet, rows: number): void {
  const stated = commands.get(".p");
  if (stated && countIn(stated, 1e9) !== rows)
    throw new NetlistError(
      stated.line,
      `.p promises ${stated.words[1]} rows, and the file has ${rows}.`,
      "Put back what is missing, or correct or remove .p.",
    );
}

function portsOf(
  commands: ReadonlyMap<string, Statement>,
  countKey: string,
  namesKey: string,
  prefix: string,
): Port[] {
  const [counted, named] = [commands.get(countKey), commands.get(namesKey)];
  if (!counted)
    throw new NetlistError(1, `${countKey} is missing.`, "Begin with .i and .o, and their counts.");
  const count = countIn(counted, MAX_PORTS);
  if (named && named.words.length - 1 !== count)
    throw new NetlistError(
      named.line,
      `${namesKey} has ${named.words.length - 1} names, and ${countKey} is ${count}.`,
      "Give a name for each.",
    );
  return Array.from({ length: count }, (_, i) => ({
    net: named?.words[i + 1] ?? `${prefix}${i}`,
    line: (named ?? counted).line,
  }));
}
