/**
 * Check bits beside an SRAM: they locate one wrong bit in a word, and notice two.
 *
 * The check runs behind the data, so a user's read returns what the cells held. The word is
 * corrected afterwards, and logged for the host. The check bits themselves never fail.
 */
import type { Sram } from "./sram.js";

export interface WordError {
  address: number;
  correctedBit?: number;
}

const LOG_ENTRIES = 8;

export class CheckedMemory {
  private readonly checks: Uint16Array;
  private log: WordError[] = [];
  private unreported: WordError | undefined;

  constructor(private readonly sram: Sram) {
    this.checks = new Uint16Array(sram.words);
  }

  write(address: number, bits: Uint8Array): void {
    this.sram.write(address, bits);
    this.checks[address] = checkBitsOf(bits);
  }

  read(address: number, into: Uint8Array): void {
    this.sram.read(address, into);
    if (checkBitsOf(into) === this.checks[address]) return;
    const corrected = into.slice();
    const error = this.correct(address, corrected);
    this.write(address, corrected);
    if (error && this.record(error) && this.log.length === 1) this.unreported = error;
  }

  /** Reads words as they should be, so that they can be put back with `restore`. */
  save(addresses: readonly number[], logErrors: boolean): Uint8Array[] {
    return addresses.map((address) => {
      const bits = new Uint8Array(this.sram.shape.wordBits);
      this.sram.read(address, bits);
      const error = this.correct(address, bits);
      if (error && logErrors) this.record(error);
      return bits;
    });
  }

  restore(addresses: readonly number[], saved: readonly Uint8Array[]): void {
    addresses.forEach((address, i) => this.write(address, saved[i]));
  }

  /** The error that a user's read put in an empty log, once. */
  takeUnreported(): WordError | undefined {
    const error = this.unreported;
    this.unreported = undefined;
    return error;
  }

  takeLog(): WordError[] {
    this.unreported = undefined;
    return this.log.splice(0);
  }

  private correct(address: number, bits: Uint8Array): WordError | undefined {
    const syndrome = checkBitsOf(bits) ^ this.checks[address];
    if (syndrome === 0) return undefined;
    const correctedBit = (syndrome >>> 1) - 1;
    if ((syndrome & 1) === 0 || correctedBit < 0 || correctedBit >= bits.length) return { address };
    bits[correctedBit] ^= 1;
    return { address, correctedBit };
  }

  private record(error: WordError): boolean {
    const known = this.log.some(({ address }) => address === error.address);
    if (known || this.log.length === LOG_ENTRIES) return false;
    this.log.push(error);
    return true;
  }
}

/** The exclusive or of the set bits' positions, counted from 1, above a parity bit. */
function checkBitsOf(bits: Uint8Array): number {
  let check = 0;
  for (let bit = 0; bit < bits.length; bit++) check ^= (2 * bit + 3) * bits[bit];
  return check;
}
