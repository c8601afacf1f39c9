/** A text's lines, one at a time: a list of them all would take many times the text's memory. */
import { InputError } from "./input-error.js";

export interface TextLine {
  text: string;
  /** From 1. */
  line: number;
  /** Where the next line starts. */
  end: number;
}

export const MAX_LINE_CHARACTERS = 2 ** 20;

/** The first line of some spreadsheets' files, which names their separator. */
const SEPARATOR_LINE = /^"?sep=."?\n/;

/** Leaves out empty lines. */
export function* linesOf(
  file: string,
  text: string,
  maxCharacters = MAX_LINE_CHARACTERS,
): Generator<TextLine> {
  let start = SEPARATOR_LINE.exec(text)?.[0].length ?? 0;
  for (let line = start > 0 ? 2 : 1; start < text.length; line++) {
    if (text[start] === "\n") {
      start++;
      continue;
    }
    const lineEnd = text.indexOf("\n", start);
    const stop = lineEnd < 0 ? text.length : lineEnd;
    if (stop - start > maxCharacters) {
      const problem = `This line has more than ${maxCharacters} characters.`;
      throw new InputError({ file, line }, problem, "Check that it is the right file.");
    }
    yield { text: text.slice(start, stop), line, end: stop + 1 };
    start = stop + 1;
  }
}

/** The line, from 1, that holds the character at `offset`. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = 0; at < offset; at++) if (text[at] === "\n") line++;
  return line;
}
