/** YAML, and so JSON, with every scalar as text, and at a cost that follows its length. */
import { Composer, type CST, type Document, Lexer, LineCounter, Parser } from "yaml";
import { InputError } from "./input-error.js";
import { type ErrorAt, MAX_NESTING, resolveAliases } from "./yaml-aliases.js";

export function parseYaml(file: string, text: string): { document: Document; lines: LineCounter } {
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
  const [document, second] = composer.compose(tokens(), true, text.length);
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
