/** The line format that BLIF, PLA and KISS2 share: words, `#` comments, and `\` to go on. */
import { NetlistError, type NetlistWarning } from "./netlist.js";

export interface Statement {
  words: string[];
  line: number;
}

export function* statementsOf(text: string): Generator<Statement> {
  let open: Statement | undefined;
  let line = 0;
  for (const raw of linesOf(text)) {
    line++;
    const content = raw.replace(/#.*/s, "").trim();
    open ??= { words: [], line };
    for (const word of content.replace(/\\$/, "").match(/\S+/g) ?? []) open.words.push(word);
    if (content.endsWith("\\")) continue;
    if (open.words.length > 0) yield open;
    open = undefined;
  }
  if (open && open.words.length > 0) yield open;
}

/** One at a time, since an array of all the lines of a large file takes many times its memory. */
export function* linesOf(text: string): Generator<string> {
  let start = 0;
  for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", start)) {
    yield text.slice(start, end);
    start = end + 1;
  }
  yield text.slice(start);
}

/** Nothing else tells a file that was cut short from a smaller design. */
export function unendedWarning(line: number, keyword: string): NetlistWarning {
  const message = `The file ends without ${keyword}, so it may be cut short. If it is whole, add that line.`;
  return { line, message };
}

export function quoted({ words }: Pick<Statement, "words">): string {
  return JSON.stringify(words.join(" ").slice(0, 60));
}

/** The one number that follows a keyword. */
export function countIn({ words, line }: Statement, most: number): number {
  if (words.length === 2 && /^\d+$/.test(words[1]) && Number(words[1]) <= most)
    return Number(words[1]);
  throw new NetlistError(
    line,
    `Cannot read ${quoted({ words })}.`,
    `Follow ${words[0]} with a whole number up to ${most}.`,
  );
}
