import { bytesFor, getBit, setBit } from "../../../firmware-protocol/codec/bytes.js";
import type { MarchElement } from "../../../firmware-protocol/codec/march-program.js";
import {
  Capability,
  type ReplyInit,
  type Request,
  type RequestBody,
  SpareType,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import {
  checkSlice,
  checkSpares,
  isWord,
  type MemoryLimits,
} from "../../agents/memory-arguments.js";
import { demand, demandTime, DONE, type Random, type SimUnit } from "../unit.js";
import { CheckedMemory, type WordError } from "./checked-memory.js";
import { Sram, type SramFault, type SramShape } from "./sram.js";
import { MemoryWorkload } from "./workload.js";

/** The size of the buffer that holds a slice's contents. */
const SAVE_BYTES = 512;
const MAX_SLICE_WORDS = 256;

export interface MemoryExtras {
  secondWord?: boolean;
  /** With this, the memory can be held. The application waits so long after a boot for a host to test it. */
  bootWaitMs?: number;
}

export class SimMemory implements SimUnit {
  readonly workload: MemoryWorkload;
  private readonly sram: Sram;
  private readonly memory: CheckedMemory;
  private readonly limits: MemoryLimits;
  private spares: { rows: number[]; columns: number[] } = { rows: [], columns: [] };
  private lease = { ms: 0, leftMs: 0 };

  constructor(
    private readonly shape: SramShape,
    random: Random,
    private readonly extras: MemoryExtras = {},
  ) {
    this.sram = new Sram(shape);
    this.memory = new CheckedMemory(this.sram);
    this.workload = new MemoryWorkload(this.memory, this.sram.words, shape.wordBits, random);
    const maxSliceWords = Math.min(
      MAX_SLICE_WORDS,
      Math.floor(SAVE_BYTES / bytesFor(shape.wordBits)),
    );
    this.limits = { ...shape, maxSliceWords };
    if (extras.bootWaitMs) this.hold(extras.bootWaitMs);
  }

  inject(fault: SramFault): void {
    this.sram.inject(fault);
  }

  describe(): UnitInfoInit {
    const { rows, wordsPerRow, wordBits, spareRows, spareColumns, maxSliceWords } = this.limits;
    const { extras } = this;
    const spareType = SpareType[`SPARE_TYPE_${this.shape.spareType ?? "C"}`] || undefined;
    return {
      kind: "memory",
      capabilities: [
        ...[Capability.MARCH, Capability.SPARES, Capability.CHECK_BITS],
        ...(extras.secondWord ? [Capability.SECOND_WORD] : []),
        ...(extras.bootWaitMs === undefined ? [] : [Capability.HOLD]),
      ],
      memory: { rows, wordsPerRow, wordBits, spareRows, spareColumns, maxSliceWords, spareType },
    };
  }

  handle(request: Request): ReplyInit | undefined {
    if (request.marchSlice) return this.marchSlice(request, request.marchSlice);
    if (request.setSpares) return this.setSpares(request.setSpares);
    if (request.setHold && this.extras.bootWaitMs !== undefined) {
      if (request.setHold.take || this.held) this.hold(request.setHold.leaseMs);
      return { hold: { held: this.held } };
    }
    return request.readSpares ? { spares: this.spares } : undefined;
  }

  reboot(): void {
    this.spares = { rows: [], columns: [] };
    this.sram.useSpares([], []);
    this.memory.takeLog();
    this.hold(this.extras.bootWaitMs ?? 0);
    this.workload.restart();
  }

  elapse(ms: number): void {
    this.sram.elapse(ms);
    if (this.held && (this.lease.leftMs -= ms) < 0) this.hold(0);
  }

  takeReport(): { wordError: WordError } | undefined {
    const wordError = this.memory.takeUnreported();
    return wordError && { wordError };
  }

  private get held(): boolean {
    return this.lease.ms > 0;
  }

  private hold(ms: number): void {
    const ends = this.held && ms === 0;
    this.lease = { ms, leftMs: ms };
    this.workload.stopped = ms > 0;
    if (ends) this.workload.restart();
  }

  private marchSlice(request: Request, slice: RequestBody<"marchSlice">): ReplyInit {
    const { wordBits } = this.shape;
    const { addresses, elements } = checkSlice(this.limits, slice);
    const second = this.extras.secondWord && slice.second.length > 0 ? slice.second : undefined;
    demand(!second || isWord(second, wordBits), "the second word has the wrong width");
    demand(this.held || !slice.raw, "the memory is not held");
    demandTime(request, addresses.length * (slice.program.length + 2));

    if (slice.raw) this.hold(this.lease.ms);
    const kept = slice.raw ? [] : addresses;
    const saved = this.memory.save(kept, !this.held);
    const result = this.march(addresses, elements, slice.background, second);
    this.memory.restore(kept, saved);
    return { marchResult: { ...result, wordBits, wordErrors: this.memory.takeLog() } };
  }

  private march(
    addresses: readonly number[],
    elements: readonly MarchElement[],
    background: Uint8Array,
    second: Uint8Array = background.map((byte) => ~byte),
  ): { operations: number; failedWords: number; failures?: Uint8Array } {
    const { wordBits } = this.shape;
    const word = new Uint8Array(wordBits);
    const data = [background, second].map((bytes) => word.map((_, bit) => getBit(bytes, bit)));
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
    checkSpares(this.limits, { rows, columns }, spares);
    const words = new Set(columns.map((column) => Math.floor(column / shape.wordBits)));
    demand(
      shape.spareType !== "B" || words.size === new Set(columns).size,
      "two columns of one word",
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
