/** Numbers as testers write them, and the radix of those that carry no mark. */
import { quote } from "../input-error.js";
import type { Column, Radix } from "./columns.js";
import type { LogTable } from "./table.js";

const UNMARKED = /^\d{1,256}$/;
const MARKED_HEX = /^(?:0x|\$|&h|\d*'h)([\da-f]{1,80})$|^([\da-f]{1,80})h$/i;
const MARKED_BINARY = /^(?:0b|\d*'b)([01]{1,256})$/i;
/** In fewer digits, a decimal number is as likely. */
const LEAST_BINARY_DIGITS = 4;

/** As JavaScript writes it. Three zeros after a point may be a thousand, so they are not taken. */
export function literalOf(written: string, radix: Radix): string | undefined {
  if (radix === "decimal" && UNMARKED.test(written)) return written;
  const digits = written.replace(/(?<=[\da-f])_(?=[\da-f])/gi, "");
  const hex = MARKED_HEX.exec(digits);
  if (hex) return `0x${hex[1] ?? hex[2]}`;
  if (radix === "hex" && /^[\da-f]{1,80}$/i.test(digits)) return `0x${digits}`;
  const binary = MARKED_BINARY.exec(digits);
  if (binary) return `0b${binary[1]}`;
  if (radix === "binary") return /^[01]{1,256}$/.test(digits) ? `0b${digits}` : undefined;
  if (radix === "hex") return undefined;
  return /^(\d{1,80})[.,]00?$/.exec(written)?.[1];
}

/**
 * The radix of masks and data words, from all their values. `100` is bit 2, bit 8 or three bits,
 * so a log that does not show which is refused.
 */
export function radixOfWords(table: LogTable, columns: Column[], wordBits?: number): Radix {
  let example: { value: string; line: number; column: Column } | undefined;
  let allBinary = true;
  let allWordWide = true;
  let allOneHexBit = true;
  let allFitAsHex = true;
  let hasPadding = false;
  let hasHexMark = false;
  table.forEachRecord((values) => {
    for (const column of columns) {
      const value = values[column.index] ?? "";
      hasHexMark ||= MARKED_HEX.test(value);
      if (!UNMARKED.test(value) || value === "0") continue;
      allBinary &&= /^[01]+$/.test(value);
      allWordWide &&= value.length === wordBits;
      allOneHexBit &&= /^0*([1248]0*)?$/.test(value);
      allFitAsHex &&= parseInt(value, 16) < 2 ** (wordBits ?? Infinity);
      hasPadding ||= value.startsWith("0");
      if (Number(value) >= 10) example ??= { value, line: table.line, column };
    }
  });
  if (!example) return "decimal";
  if (allBinary && allWordWide && example.value.length >= LEAST_BINARY_DIGITS) return "binary";
  const mayBeHex = allFitAsHex && (allOneHexBit || hasPadding || hasHexMark);
  if (!allBinary && !mayBeHex) return "decimal";
  const choices = allBinary ? "binary, decimal or hex" : "decimal or hex";
  throw table.error(
    `The ${example.column.meaning} ${quote(example.value)} is ambiguous: it may be ${choices}.`,
    `Give --data-radix ${choices}.`,
    example.line,
  );
}

/** Watches a column of places that is read as decimal, for signs that it is hexadecimal. */
export class HexSigns {
  private example: { value: string; line: number } | undefined;
  private reason: string | undefined;

  constructor(
    private readonly table: LogTable,
    private readonly column: Column,
  ) {
    if (/\bhex/i.test(table.title)) this.reason = "the title speaks of hexadecimal";
  }

  see(value: string): void {
    if (value.length < 2) return;
    if (!UNMARKED.test(value)) {
      if (MARKED_HEX.test(value)) this.reason ??= "others in its column are hexadecimal";
      return;
    }
    if (value.startsWith("0") && this.column.meaning?.endsWith("address"))
      this.reason ??= "addresses with leading zeros are often hexadecimal";
    if (!this.example && Number(value) >= 10) this.example = { value, line: this.table.line };
  }

  get doubt(): string | undefined {
    if (!this.example || !this.reason) return undefined;
    const { value, line } = this.example;
    const problem = `The ${this.column.meaning} ${quote(value)} was read as decimal, but ${this.reason}.`;
    return this.table.error(problem, "If it is too, give --hex.", line).message;
  }
}
