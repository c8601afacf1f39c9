/** The failing cells that one record of a log names. */
import { quote } from "../input-error.js";
import { type Column, type Field, type Fields, flagFor, type Radix } from "./columns.js";
import { HexSigns, literalOf, radixOfWords } from "./numbers.js";
import type { LogTable } from "./table.js";

export interface CellFormat {
  wordBits?: number;
  wordsPerRow?: number;
  /** Numbers are hexadecimal even where they do not say so. */
  hex?: boolean;
  /** The radix of masks and data words that do not say theirs. */
  dataRadix?: Radix;
}

type Values = readonly string[];

const MAX_LINE = 2 ** 32 - 1;
const MAX_WORDS_PER_ROW = 2 ** 20;
const MAX_WORD_BITS = 256;
const NUMBER_REMEDY =
  "Write a whole number from 0, such as 31 or 0x1F. For hexadecimal with no mark, give --hex.";

export class CellReader {
  private readonly fields: Fields;
  private readonly dataRadix: Radix;
  private readonly hexSigns = new Map<Column, HexSigns>();
  /** The first doubt of each kind. */
  private readonly doubts = new Map<string, string>();
  /** The widths of a word under which each `column` so far has agreed with its bit. */
  private widths: number[];
  private firstAddress: number | undefined;
  private hasSeveralAddresses = false;
  private allAligned = true;

  constructor(
    private readonly table: LogTable,
    private readonly format: CellFormat,
    private readonly add: (row: number, column: number) => void,
  ) {
    this.fields = { ...table.fields };
    const { fields } = this;
    const { wordBits, wordsPerRow } = format;
    if (!fields.expected || !fields.actual) {
      delete fields.expected;
      delete fields.actual;
    }
    if (this.namesCells && fields.column?.isStated) {
      delete fields.bit;
      delete fields.mask;
    }
    if (!this.namesCells && wordBits === undefined)
      throw table.error("These columns name words.", "Give --word-bits.");
    if (!this.namesCells && !(fields.row && fields.word) && wordsPerRow === undefined)
      throw table.error("These columns name addresses.", "Give --words-per-row.");
    this.widths = wordBits ? [wordBits] : Array.from({ length: MAX_WORD_BITS }, (_, i) => i + 1);
    this.dataRadix = format.dataRadix ?? (format.hex ? "hex" : this.findDataRadix());
  }

  read(values: Values): void {
    if (this.dataAgree(values)) return;
    if (this.namesCells) {
      this.readCell(values);
      return;
    }
    const wordBits = this.format.wordBits as number;
    const { row, word } = this.wordOf(values);
    for (const bit of this.bitsOf(values, wordBits)) this.add(row, word * wordBits + bit);
  }

  /** Gives what may have been meant otherwise. */
  finish(): (string | undefined)[] {
    const wordBytes = (this.format.wordBits ?? 0) / 8;
    const { address } = this.fields;
    const mayCountBytes = wordBytes > 1 && this.hasSeveralAddresses && this.allAligned;
    if (address?.name.startsWith("addr") && !address.isStated && mayCountBytes) {
      this.doubt(
        "bytes",
        `Addresses were taken to count words, but all are multiples of ${wordBytes}, as addresses of bytes are.`,
        `Give ${flagFor("--treat", address, "byte-address")} or ${flagFor("--treat", address, "address")}.`,
      );
    }
    return [...this.doubts.values(), ...[...this.hexSigns.values()].map((signs) => signs.doubt)];
  }

  private get namesCells(): boolean {
    return this.fields.row !== undefined && this.fields.column !== undefined;
  }

  private findDataRadix(): Radix {
    const { bit, mask, expected, actual } = this.fields;
    // With a bit or a cell beside them, the data only serve as a check.
    if (bit || this.namesCells) return "decimal";
    const source = mask ? [mask] : [expected as Column, actual as Column];
    const unmarked = source.filter(({ radix }) => radix === undefined);
    if (unmarked.length === 0) return "decimal";
    return radixOfWords(this.table, unmarked, this.format.wordBits);
  }

  private dataAgree(values: Values): boolean {
    const { expected, actual, mask } = this.fields;
    if (!expected || !actual || !values[expected.index]) return false;
    const isSame =
      values[expected.index].toLowerCase() === values[actual.index]?.toLowerCase() ||
      this.differenceOf(values, this.dataRadix) === 0n;
    if (isSame && mask && this.dataOf(values, mask, this.dataRadix)) this.refuseMask(mask);
    return isSame;
  }

  private readCell(values: Values): void {
    const { wordBits, wordsPerRow = Infinity } = this.format;
    const row = this.numberOf(values, "row");
    const column = this.numberOf(values, "column", wordBits ? wordBits * wordsPerRow : Infinity);
    const { bit, mask } = this.fields;
    if (!bit && mask && this.dataOf(values, mask, this.dataRadix) === 0n) return;
    if (!this.fields.column?.isStated) this.checkColumnAgainstBits(values, column);
    this.add(row, column);
  }

  /** In a DRAM's log `col` counts words, and a bit beside it says where in the word. */
  private checkColumnAgainstBits(values: Values, column: number): void {
    const { bit, mask, expected, actual } = this.fields;
    const beside = bit ?? mask ?? actual;
    if (!beside || !values[beside.index]) return;
    if (beside === actual && values[actual.index].length === 1)
      if (values[(expected as Column).index]?.length === 1) return;
    const masks = bit ? [] : this.possibleMasks(values);
    if (!bit && masks.length === 0) return;
    const statedBit = bit && this.numberOf(values, "bit");
    this.widths = this.widths.filter((width) =>
      bit ? column % width === statedBit : masks.includes(1n << BigInt(column % width)),
    );
    if (this.widths.length > 0 && this.doubts.has("column")) return;

    const title = this.fields.column as Column;
    const pair = `Beside ${quote(beside.title)}, ${quote(title.title)}`;
    const remedy = `If it counts words, give ${flagFor("--treat", title, "word")}. If it counts cells, give ${flagFor("--treat", title, "column")}.`;
    if (this.widths.length === 0)
      throw this.table.error(`${pair} is ambiguous: it may count words or cells.`, remedy);
    this.doubt("column", `${pair} was taken to count cells, since the two agree.`, remedy);
  }

  private wordOf(values: Values): { row: number; word: number } {
    const { fields } = this;
    const { wordsPerRow = MAX_WORDS_PER_ROW } = this.format;
    if (fields.row && fields.word)
      return {
        row: this.numberOf(values, "row"),
        word: this.numberOf(values, "word", wordsPerRow),
      };
    const address = fields.address ? this.addressOf(values) : this.addressFromBytes(values);
    const row = Math.floor(address / wordsPerRow);
    if (fields.row && values[fields.row.index] && this.numberOf(values, "row") !== row) {
      const title = (fields.address ?? fields["byte-address"]) as Column;
      throw this.table.error(
        `This address is in row ${row}, which is not the row beside it.`,
        `Check --words-per-row. If it counts within the row, give ${flagFor("--treat", title, "word")}.`,
      );
    }
    return { row, word: address % wordsPerRow };
  }

  private addressOf(values: Values): number {
    const address = this.numberOf(values, "address");
    this.firstAddress ??= address;
    this.hasSeveralAddresses ||= address !== this.firstAddress;
    this.allAligned &&= (8 * address) % (this.format.wordBits as number) === 0;
    return address;
  }

  private addressFromBytes(values: Values): number {
    const wordBytes = (this.format.wordBits as number) / 8;
    const address = this.numberOf(values, "byte-address");
    if (Number.isInteger(wordBytes) && address % wordBytes === 0) return address / wordBytes;
    throw this.table.error(
      `Byte ${address} does not start a word of ${this.format.wordBits} bits.`,
      "Check --word-bits, or log whole words: the order of a word's bytes is not known.",
    );
  }

  private bitsOf(values: Values, wordBits: number): number[] {
    const { bit, mask, expected } = this.fields;
    if (bit) {
      const number = this.numberOf(values, "bit", wordBits);
      const masks = this.possibleMasks(values);
      if (masks.length > 0 && !masks.includes(1n << BigInt(number))) {
        const problem = `Only bit ${number} was taken to fail, though the data beside it show others.`;
        this.doubt(
          "bit",
          problem,
          `To go by the data, give ${flagFor("--treat", bit, "nothing")}.`,
        );
      }
      return [number];
    }
    const failing = mask
      ? this.requireData(values, "mask")
      : this.requireData(values, "expected") ^ this.requireData(values, "actual");
    if (mask && expected && !mask.isStated) {
      const differences = this.possibleDifferences(values);
      if (differences.length > 0 && !differences.includes(failing)) this.refuseMask(mask);
    }
    const digits = failing.toString(2);
    this.requireBelow(wordBits, "bit", digits.length - 1);
    const bits: number[] = [];
    for (let place = 0; place < digits.length; place++)
      if (digits[digits.length - 1 - place] === "1") bits.push(place);
    return bits;
  }

  private refuseMask(mask: Column): never {
    throw this.table.error(
      "The mask is not the difference between the expected and the actual word, so it may only say which bits were compared.",
      `Give ${flagFor("--treat", mask, "nothing")} to go by those words, or ${flagFor("--treat", this.fields.actual as Column, "nothing")} to go by the mask.`,
    );
  }

  /** The failing bits by the record's data, in each radix that can read them. */
  private possibleMasks(values: Values): bigint[] {
    const { mask } = this.fields;
    if (!mask) return this.possibleDifferences(values);
    return this.possibleRadixes.flatMap((radix) => this.dataOf(values, mask, radix) ?? []);
  }

  private possibleDifferences(values: Values): bigint[] {
    return this.possibleRadixes.flatMap((radix) => this.differenceOf(values, radix) ?? []);
  }

  private get possibleRadixes(): Radix[] {
    const isStated = this.format.dataRadix !== undefined || this.format.hex;
    return isStated ? [this.dataRadix] : ["binary", "decimal", "hex"];
  }

  private differenceOf(values: Values, radix: Radix): bigint | undefined {
    const { expected, actual } = this.fields;
    const written = expected && this.dataOf(values, expected, radix);
    const read = actual && this.dataOf(values, actual, radix);
    return written === undefined || read === undefined ? undefined : written ^ read;
  }

  private dataOf(values: Values, column: Column, radix: Radix): bigint | undefined {
    const literal = literalOf(values[column.index] ?? "", column.radix ?? radix);
    return literal === undefined ? undefined : BigInt(literal);
  }

  private requireData(values: Values, field: Field): bigint {
    const data = this.dataOf(values, this.fields[field] as Column, this.dataRadix);
    return data ?? this.refuseNumber(values, field);
  }

  private numberOf(values: Values, field: Field, limit = Infinity): number {
    const column = this.fields[field] as Column;
    const written = values[column.index] ?? "";
    const radix = column.radix ?? (this.format.hex ? "hex" : undefined);
    if (radix === undefined) {
      if (!this.hexSigns.has(column)) this.hexSigns.set(column, new HexSigns(this.table, column));
      this.hexSigns.get(column)?.see(written);
    }
    const literal = literalOf(written, radix ?? "decimal") ?? this.refuseNumber(values, field);
    return this.requireBelow(Math.min(limit, MAX_LINE), field, Number(literal));
  }

  private refuseNumber(values: Values, field: Field): never {
    const written = values[(this.fields[field] as Column).index];
    const complaint = written ? `cannot be ${quote(written)}` : "is missing";
    throw this.table.error(`The ${field} ${complaint}.`, NUMBER_REMEDY);
  }

  private requireBelow(limit: number, field: Field, value: number): number {
    if (value < limit) return value;
    throw this.table.error(`The ${field} cannot be ${value}.`, `The highest is ${limit - 1}.`);
  }

  private doubt(kind: string, problem: string, remedy: string): void {
    if (!this.doubts.has(kind)) this.doubts.set(kind, this.table.error(problem, remedy).message);
  }
}
