/** March tests as the bytes of `MarchSlice.program`. */

export interface MarchOperation {
  write: boolean;
  /** 0 is the background, 1 its complement. */
  value: 0 | 1;
}

export interface MarchElement {
  descending: boolean;
  operations: MarchOperation[];
}

export const MAX_PROGRAM_BYTES = 128;

const COMPLEMENT = 0x01;
const WRITE = 0x02;
const DESCENDING = 0x04;
const LAST = 0x08;

export function encodeMarch(elements: readonly MarchElement[]): Uint8Array {
  return Uint8Array.from(
    elements.flatMap(({ descending, operations }) =>
      operations.map(
        ({ write, value }, i) =>
          (value ? COMPLEMENT : 0) |
          (write ? WRITE : 0) |
          (descending ? DESCENDING : 0) |
          (i === operations.length - 1 ? LAST : 0),
      ),
    ),
  );
}

/** Returns undefined for a program that breaks a rule of the specification. */
export function decodeMarch(program: Uint8Array): MarchElement[] | undefined {
  const elements: MarchElement[] = [];
  let open: MarchElement | undefined;
  for (const byte of program) {
    const descending = (byte & DESCENDING) !== 0;
    open ??= { descending, operations: [] };
    if (byte > 0x0f || descending !== open.descending) return undefined;
    open.operations.push({ write: (byte & WRITE) !== 0, value: byte & COMPLEMENT ? 1 : 0 });
    if (byte & LAST) {
      elements.push(open);
      open = undefined;
    }
  }
  const valid = !open && elements.length > 0 && program.length <= MAX_PROGRAM_BYTES;
  return valid ? elements : undefined;
}
