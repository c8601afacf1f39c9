import { bytesToValue, valueToBytes } from "../../../firmware-protocol/codec/bytes.js";
import { type Register, stagesOf } from "../../../firmware-protocol/codec/signature-layout.js";

/** A Galois shift register, clocked a pattern at a time. It serves as both LFSR and MISR. */
export class ShiftRegister {
  /** Stages 0 to 31, and 32 to 63. */
  private low = 0;
  private high = 0;
  private readonly taps: Int32Array;
  /** For each port, the stages that it is wired to, as a low and a high mask. */
  private readonly wiring: Int32Array;

  constructor(
    private readonly register: Register,
    private readonly ports: number,
  ) {
    this.taps = split(register.polynomial);
    this.wiring = new Int32Array(2 * ports);
    for (let port = 0; port < ports; port++) {
      for (const stage of stagesOf(port, register.bits)) {
        this.wiring[2 * port + (stage >>> 5)] ^= 1 << (stage & 31);
      }
    }
  }

  load(value: Uint8Array): void {
    [this.low, this.high] = split(bytesToValue(value));
  }

  /** Gives the contents, and clears the register. */
  unload(): Uint8Array {
    const value = (BigInt(this.high >>> 0) << 32n) | BigInt(this.low >>> 0);
    this.low = this.high = 0;
    return valueToBytes(BigInt.asUintN(this.register.bits, value), this.register.bits);
  }

  /** Drives the ports for 32 clocks. Bit t of a port's word is its value at clock t. */
  generate(words: Int32Array): void {
    const { ports } = this;
    const { bits } = this.register;
    words.fill(0);
    for (let clock = 0; clock < 32; clock++) {
      const { low, high } = this;
      for (let stage = 0; stage < Math.min(bits, ports); stage++) {
        words[stage] |= (((stage < 32 ? low : high) >>> (stage & 31)) & 1) << clock;
      }
      this.shift();
    }
    // The phase shifter: later ports are exclusive ors of the first, which are the stages.
    for (let port = bits; port < ports; port++) {
      for (const stage of stagesOf(port, bits)) words[port] ^= words[stage];
    }
  }

  /** Takes in the ports' values for up to 32 clocks. */
  absorb(words: Int32Array, clocks = 32): void {
    const { wiring, ports } = this;
    for (let clock = 0; clock < clocks; clock++) {
      this.shift();
      for (let port = 0; port < ports; port++) {
        const level = -((words[port] >>> clock) & 1);
        this.low ^= wiring[2 * port] & level;
        this.high ^= wiring[2 * port + 1] & level;
      }
    }
  }

  private shift(): void {
    const top = this.register.bits - 1;
    const feedback = -(((top < 32 ? this.low : this.high) >>> (top & 31)) & 1);
    this.high = ((this.high << 1) | (this.low >>> 31)) ^ (this.taps[1] & feedback);
    this.low = (this.low << 1) ^ (this.taps[0] & feedback);
  }
}

function split(value: bigint): Int32Array {
  return Int32Array.of(Number(value & 0xffff_ffffn), Number(value >> 32n));
}
