/** Drives `fb_memory`. */
import { bytesFor } from "../../../firmware-protocol/codec/bytes.js";
import {
  Capability,
  type ReplyInit,
  type Request,
  type RequestBody,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import { DONE, REPLY_BYTES } from "../answers.js";
import { checkSlice, checkSpares, type MemoryLimits, type Spares } from "../memory-arguments.js";
import { type Core, expectOfCore, Register, type Table } from "./core.js";
import type { Driver } from "./driver.js";

const LINE = 0x25;
const BACKGROUND = 0x28;
const SPARES_USED = 0x32;
const PROGRAM = 0x40;
const SPARE_ROWS = 0x80;
const SPARE_COLUMNS = 0xa0;
const LOG: Table = { first: 0x800, valueStride: 1, partStride: 0x100 };
/** A line is the address of its first word, plus this for each bit of a column's place in the word. */
const LINE_BIT = 2 ** 24;
const Command = { march: 1, addRow: 2, addColumn: 3 } as const;
const CLOCKS_TO_MOVE_A_WORD = 16;

export class MemoryDriver implements Driver {
  private readonly shape: MemoryLimits;

  constructor(
    private readonly core: Core,
    [rows, wordsPerRow, wordBits, spareRows, spareColumns, sliceWords]: number[],
  ) {
    expectOfCore(rows * wordsPerRow >= 1 && rows * wordsPerRow <= LINE_BIT);
    expectOfCore(wordBits >= 1 && wordBits <= 256 && spareRows <= 32 && spareColumns <= 32);
    expectOfCore(sliceWords >= 2 && sliceWords <= LOG.partStride);
    const maxSliceWords = Math.min(sliceWords, Math.floor(REPLY_BYTES / bytesFor(wordBits)));
    this.shape = { rows, wordsPerRow, wordBits, spareRows, spareColumns, maxSliceWords };
  }

  describe(): UnitInfoInit {
    const capabilities = [Capability.MARCH];
    if (this.hasSpares) capabilities.push(Capability.SPARES);
    return { kind: "memory", capabilities, memory: this.shape };
  }

  handle(request: Request): Promise<ReplyInit> | undefined {
    if (request.marchSlice) return this.march(request.marchSlice);
    if (!this.hasSpares) return undefined;
    if (request.setSpares) return this.setSpares(request.setSpares);
    return request.readSpares ? this.readSpares().then((spares) => ({ spares })) : undefined;
  }

  private get hasSpares(): boolean {
    return this.shape.spareRows + this.shape.spareColumns > 0;
  }

  private async march(slice: RequestBody<"marchSlice">): Promise<ReplyInit> {
    const { core, shape } = this;
    const { ranges, program, background } = slice;
    const words = checkSlice(shape, slice).addresses.length;
    const second = ranges.at(1) ?? { first: 0, words: 0 };
    const places = [ranges[0].first, ranges[0].words, second.first, second.words];
    await core.begin();
    await core.bus.transfer([
      ...core.writingWords(Register.arguments, [...places, program.length]),
      ...core.writingBytes(BACKGROUND, background),
      ...core.writingBytes(PROGRAM, packNibbles(program)),
    ]);
    await core.run(Command.march, words * (program.length + 2));
    const [operations, failed] = await core.read(Register.results, 2);
    const result = { operations, wordBits: shape.wordBits, failedWords: 0 };
    if (!failed) return { marchResult: result };

    const masks = await core.readTable(LOG, words, background.length);
    const failedWords = masks.filter((mask) => mask.some((byte) => byte !== 0)).length;
    // A failure that the log has lost must not go out as a pass.
    expectOfCore(failedWords > 0);
    return { marchResult: { ...result, failedWords, failures: Buffer.concat(masks) } };
  }

  private async readSpares(): Promise<Spares> {
    const { core, shape } = this;
    await core.begin();
    const [rowsUsed, columnsUsed] = await core.read(SPARES_USED, 2);
    expectOfCore(rowsUsed <= shape.spareRows && columnsUsed <= shape.spareColumns);
    const rows = await core.read(SPARE_ROWS, rowsUsed);
    const columns = await core.read(SPARE_COLUMNS, columnsUsed);
    return {
      rows: rows.map((line) => Math.floor(line / shape.wordsPerRow)),
      columns: columns.map((line) => (line % LINE_BIT) * shape.wordBits + (line >>> 24)),
    };
  }

  private async setSpares(wanted: Spares): Promise<ReplyInit> {
    const { rows, wordsPerRow, wordBits, spareRows } = this.shape;
    const used = await this.readSpares();
    checkSpares(this.shape, wanted, used);
    for (const row of wanted.rows.slice(used.rows.length)) {
      await this.addSpare(Command.addRow, row * wordsPerRow, wordsPerRow);
    }
    for (const column of wanted.columns.slice(used.columns.length)) {
      const line = Math.floor(column / wordBits) + (column % wordBits) * LINE_BIT;
      await this.addSpare(Command.addColumn, line, rows + spareRows);
    }
    return DONE;
  }

  private async addSpare(command: number, line: number, words: number): Promise<void> {
    await this.core.bus.transfer([this.core.writing(LINE, line)]);
    await this.core.run(command, words * CLOCKS_TO_MOVE_A_WORD);
  }
}

function packNibbles(nibbles: Uint8Array): Uint8Array {
  const packed = new Uint8Array(Math.ceil(nibbles.length / 2));
  for (const [i, nibble] of nibbles.entries()) packed[i >>> 1] |= nibble << (4 * (i % 2));
  return packed;
}
