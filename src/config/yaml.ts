/** YAML, and so JSON, with every scalar as text, and at a cost that follows its length. */
import { Composer, CST, type Document, Lexer, LineCounter, Parser } from "yaml";
import { InputError } from "./input-error.js";
import { lineAt } from "./text-lines.js";
import { type ErrorAt, MAX_NESTING, resolveAliases } from "./yaml-aliases.js";

/** The library takes about 500 bytes for each. */
const MAX_TOKENS = 1_000_000;
const UNCOUNTED = new Set(["space", "scalar", "doc-mode", "flow-error-end"]);

export function parseYaml(file: string, text: string): { document: Document; lines: LineCounter } {
  checkTokenCount(file, text);
  const lines = new LineCounter();
  const errorAt: ErrorAt = (offset, problem, remedy) =>
    new InputError({ file, line: lines.linePos(offset).line }, problem, remedy);

  function* tokens(): Generator<CST.Token> {
    const parser = new Parser(lines.addNewLine);
    lines.addNewLine(0);
    for (const lexeme of new Lexer().lex(text)) {
      yield* parser.next(lexeme);
      // The stack also has the document, and the scalar that is being read.
      if (parser.stack.length > MAX_NESTING + 2)
        throw errorAt(
          parser.offset,
          `This is nested more than ${MAX_NESTING} deep.`,
          "Check its brackets and its indents.",
        );
    }
    yield* parser.end();
  }

  // The library's own search for a repeated key compares every two.
  const composer = new Composer({
    schema: "failsafe",
    merge: true,
    logLevel: "error",
    uniqueKeys: false,
  });
  const [document, second] = withoutStacks(() => {
    const documents: Document.Parsed[] = [];
    for (const each of composer.compose(tokens(), true, text.length))
      if (documents.push(each) === 2) break;
    return documents;
  });
  const [error] = document.errors;
  if (error)
    throw errorAt(
      error.pos[0],
      `${error.message}.`,
      error.code === "TAB_AS_INDENT"
        ? "Indent with spaces."
        : "Correct the YAML on or before this line.",
    );
  if (second)
    throw errorAt(
      second.range[0],
      "A second document starts here.",
      "Keep one document in each file.",
    );
  resolveAliases(document, text.length, errorAt);
  return { document, lines };
}

function checkTokenCount(file: string, text: string): void {
  if (text.length <= MAX_TOKENS) return;
  let count = 0;
  let offset = 0;
  for (const lexeme of new Lexer().lex(text)) {
    const type = CST.tokenType(lexeme) ?? "text";
    // The lexer also gives marks of its own, which are not in the text.
    if (type === "space" || !UNCOUNTED.has(type)) offset += lexeme.length;
    if (!UNCOUNTED.has(type)) count++;
    if (count <= MAX_TOKENS) continue;
    throw new InputError(
      { file, line: lineAt(text, offset) },
      `This file has more than ${MAX_TOKENS} words, marks and line ends.`,
      "Check that it is the right file, or divide it.",
    );
  }
}

/** The library makes an Error of every mistake, and a file that is not YAML may have a million. */
function withoutStacks<T>(work: () => T): T {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return work();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}
