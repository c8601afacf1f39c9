const MISTAKES = [TypeError, RangeError, ReferenceError, SyntaxError];

/** Whether an error is of a kind that only a mistake in the program raises. Its stack is then wanted. */
export function isBug(error: unknown): error is Error {
  return MISTAKES.some((kind) => error instanceof kind);
}

/** For an error that is passed on as text. A bug keeps its stack. */
export function messageOf(error: unknown): string {
  return (isBug(error) ? error.stack : undefined) ?? (error as Error).message;
}
