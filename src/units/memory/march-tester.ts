/** Runs the March test on one slice, and accepts only a result that covers all of it. */
import { bytesFor, getBit, valueToBytes } from "../../../firmware-protocol/codec/bytes.js";
import { encodeMarch } from "../../../firmware-protocol/codec/march-program.js";
import type { Answer } from "../../../firmware-protocol/codec/messages.js";
import { badReply } from "../../../hal/link/session.js";
import { dataBackgrounds, MARCH_SS } from "../../methods/memory/march.js";
import { type AddressRange, SlicePlan } from "../../methods/memory/slices.js";
import type { UnitPort } from "../unit.js";
import type { MemoryShape } from "./spec.js";

export interface Bit {
  address: number;
  bit: number;
}

/** A word that disagreed with its check bits. Without `bit`, the board could not correct it. */
export interface WordError {
  address: number;
  bit?: number;
}

/** One run of the test. */
export interface Probe {
  ranges: AddressRange[];
  /** An index into the data backgrounds. */
  background: number;
}

const PROGRAM = encodeMarch(MARCH_SS);
/** A board may offer longer slices, but the user waits for as long as one takes. */
const MAX_SLICE_WORDS = 256;
const MAX_LOGGED = 64;

export class MarchTester {
  private readonly slices: SlicePlan;
  private readonly backgrounds: Uint8Array[];
  private logged: WordError[] = [];

  constructor(
    private readonly port: UnitPort,
    private readonly shape: MemoryShape,
  ) {
    const sliceWords = Math.min(port.info.memory?.maxSliceWords ?? 0, MAX_SLICE_WORDS);
    this.slices = new SlicePlan(shape.rows * shape.wordsPerRow, sliceWords);
    this.backgrounds = dataBackgrounds(shape.wordBits).map((word) =>
      valueToBytes(word, shape.wordBits),
    );
  }

  /** Probes that test every word. Each pass has another background and another pairing. */
  pass(index: number): Probe[] {
    const background = index % this.backgrounds.length;
    return this.slices.pass(index).map((ranges) => ({ ranges, background }));
  }

  around(address: number): Probe {
    return { ranges: [this.slices.around(address)], background: 0 };
  }

  /** What the board's check bits have found since the last call. */
  takeWordErrors(): WordError[] {
    return this.logged.splice(0);
  }

  dropWordErrors(explained: (error: WordError) => boolean): void {
    this.logged = this.logged.filter((error) => !explained(error));
  }

  /** The bits that failed. */
  async run({ ranges, background }: Probe): Promise<Bit[]> {
    const request = { ranges, program: PROGRAM, background: this.backgrounds[background] };
    const result = await this.port.request("marchSlice", request);
    const words = ranges.reduce((sum, range) => sum + range.words, 0);
    if (result.operations !== words * PROGRAM.length || result.wordBits !== this.shape.wordBits) {
      throw badReply(
        `a March test did ${result.operations} operations on ${result.wordBits} bits, ` +
          `not ${words * PROGRAM.length} on ${this.shape.wordBits}`,
      );
    }
    const failed = this.failuresIn(result.failures, ranges, words);
    if (result.failedWords !== new Set(failed.map(({ address }) => address)).size) {
      throw badReply(
        "a March test's count of failed words is missing, or disagrees with its masks",
      );
    }
    result.wordErrors.forEach((error) => this.log(error));
    return failed;
  }

  private failuresIn(masks: Uint8Array, ranges: readonly AddressRange[], words: number): Bit[] {
    if (masks.length === 0) return [];
    const { wordBits } = this.shape;
    const stride = bytesFor(wordBits);
    if (masks.length !== words * stride)
      throw badReply("a March test's masks have the wrong length");
    return ranges
      .flatMap((range) => Array.from({ length: range.words }, (_, i) => range.first + i))
      .flatMap((address, index) =>
        Array.from({ length: wordBits }, (_, bit) => ({ address, bit })).filter(({ bit }) =>
          getBit(masks, index * stride * 8 + bit),
        ),
      );
  }

  private log({ address, correctedBit }: Answer<"marchSlice">["wordErrors"][number]): void {
    const { rows, wordsPerRow, wordBits } = this.shape;
    if (address >= rows * wordsPerRow || (correctedBit ?? 0) >= wordBits) {
      throw badReply("it logged an error in a cell that does not exist");
    }
    if (this.logged.length < MAX_LOGGED)
      this.logged.push({ address, bit: correctedBit ?? undefined });
  }
}
