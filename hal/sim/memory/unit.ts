import { bytesFor, getBit, setBit } from "../../../firmware-protocol/codec/bytes.js";
import { decodeMarch, type MarchElement } from "../../../firmware-protocol/codec/march-program.js";
import {
  Capability,
  type ReplyInit,
  type Request,
  type RequestBody,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import { areValues, demand, demandTime, DONE, type Random, type SimUnit } from "../unit.js";
import { CheckedMemory, type WordError } from "./checked-memory.js";
import { Sram, type SramFault, type SramShape } from "./sram.js";
import { MemoryWorkload } from "./workload.js";

/** The size of the buffer that holds a slice's contents. */
const SAVE_BYTES = 512;
const MAX_SLICE_WORDS = 256;

export class SimMemory implements SimUnit {
  readonly workload: MemoryWorkload;
  private readonly sram: Sram;
  private readonly memory: CheckedMemory;
  private readonly maxSliceWords: number;
  private spares: { rows: number[]; columns: number[] } = { rows: [], columns: [] };

  constructor(
    private readonly shape: SramShape,
    random: Random,
  ) {
    this.sram = new Sram(shape);
    this.memory = new CheckedMemory(this.sram);
    this.workload = new MemoryWorkload(this.memory, this.sram.words, shape.wordBits, random);
    this.maxSliceWords = Math.min(
      MAX_SLICE_WORDS,
      Math.floor(SAVE_BYTES / bytesFor(shape.wordBits)),
    );
  }

  inject(fault: SramFault): void {
    this.sram.inject(fault);
  }

  describe(): UnitInfoInit {
    const { rows, wordsPerRow, wordBits, spareRows, spareColumns } = this.shape;
    const { maxSliceWords } = this;
    return {
      kind: "memory",
      capabilities: [Capability.MARCH, Capability.SPARES, Capability.CHECK_BITS],
      memory: { rows, wordsPerRow, wordBits, spareRows, spareColumns, maxSliceWords },
    };
  }

  handle(request: Request): ReplyInit | undefined {
    if (request.marchSlice) return this.marchSlice(request, request.marchSlice);
    if (request.setSpares) return this.setSpares(request.setSpares);
    return request.readSpares ? { spares: this.spares } : undefined;
  }

  reboot(): void {
    this.spares = { rows: [], columns: [] };
    this.sram.useSpares([], []);
    this.memory.takeLog();
    this.workload.restart();
  }

  elapse(ms: number): void {
    this.sram.elapse(ms);
  }

  takeReport(): { wordError: WordError } | undefined {
    const wordError = this.memory.takeUnreported();
    return wordError && { wordError };
  }

  private marchSlice(request: Request, slice: RequestBody<"marchSlice">): ReplyInit {
    const { wordBits } = this.shape;
    const addresses = this.addressesOf(slice.ranges);
    const elements = decodeMarch(slice.program);
    demand(elements, "the program is malformed");
    demand(
      slice.background.length === bytesFor(wordBits) && areValues(slice.background, wordBits),
      "the background has the wrong width",
    );
    demandTime(request, addresses.length * (slice.program.length + 2));

    const saved = this.memory.save(addresses, true);
    const result = this.march(addresses, elements, slice.background);
    this.memory.restore(addresses, saved);
    return { marchResult: { ...result, wordBits, wordErrors: this.memory.takeLog() } };
  }

  private addressesOf(ranges: RequestBody<"marchSlice">["ranges"]): number[] {
    const total = ranges.reduce((sum, { words }) => sum + words, 0);
    demand(ranges.length >= 1 && ranges.length <= 2, "a slice has one or two ranges");
    demand(total <= this.maxSliceWords, "the slice is too long");
    let end = 0;
    return ranges.flatMap(({ first, words }) => {
      demand(
        words > 0 && first >= end && first + words <= this.sram.words,
        "a range is out of place",
      );
      end = first + words;
      return Array.from({ length: words }, (_, i) => first + i);
    });
  }

  private march(
    addresses: readonly number[],
    elements: readonly MarchElement[],
    background: Uint8Array,
  ): { operations: number; failedWords: number; failures?: Uint8Array } {
    const { wordBits } = this.shape;
    const word = new Uint8Array(wordBits);
    const data = [0, 1].map((value) => word.map((_, bit) => getBit(background, bit) ^ value));
    const failures = new Uint8Array(addresses.length * background.length);
    const failed = new Set<number>();
    let operations = 0;
    for (const element of elements) {
      for (let step = 0; step < addresses.length; step++) {
        const index = element.descending ? addresses.length - 1 - step : step;
        for (const { write, value } of element.operations) {
          operations++;
          if (write) {
            this.sram.write(addresses[index], data[value]);
            continue;
          }
          this.sram.read(addresses[index], word);
          for (let bit = 0; bit < wordBits; bit++) {
            if (word[bit] === data[value][bit]) continue;
            setBit(failures, index * background.length * 8 + bit, 1);
            failed.add(index);
          }
        }
      }
    }
    return { operations, failedWords: failed.size, ...(failed.size > 0 && { failures }) };
  }

  /** The words that change place are carried over, corrected by their check bits. */
  private setSpares({ rows, columns }: RequestBody<"setSpares">): ReplyInit {
    const { shape, spares } = this;
    const continues = (next: number[], now: number[]): boolean =>
      now.every((line, i) => next[i] === line);
    demand(
      rows.length <= shape.spareRows && columns.length <= shape.spareColumns,
      "too few spares",
    );
    demand(continues(rows, spares.rows) && continues(columns, spares.columns), "a spare is in use");
    demand(
      rows.every((row) => row < shape.rows),
      "no such row",
    );
    demand(
      columns.every((column) => column < shape.wordsPerRow * shape.wordBits),
      "no such column",
    );

    const newRows = rows.slice(spares.rows.length);
    const newWords = columns
      .slice(spares.columns.length)
      .map((column) => Math.floor(column / shape.wordBits));
    const moved = Array.from({ length: this.sram.words }, (_, address) => address).filter(
      (address) =>
        newRows.includes(Math.floor(address / shape.wordsPerRow)) ||
        newWords.includes(address % shape.wordsPerRow),
    );
    const saved = this.memory.save(moved, false);
    this.spares = { rows, columns };
    this.sram.useSpares(rows, columns);
    this.memory.restore(moved, saved);
    return DONE;
  }
}
