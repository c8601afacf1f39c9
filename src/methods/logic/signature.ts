/**
 * Golden signatures. A board steps its registers a pattern at a time; here both are treated as
 * polynomial arithmetic on whole streams, 32 patterns to an operation.
 */
import { type Register, stagesOf } from "../../../firmware-protocol/codec/signature-layout.js";
import type { Circuit } from "../netlist/circuit.js";
import { allocateStreams, Simulation, type Stream } from "./simulate.js";

export interface SignatureRun {
  seed: bigint;
  intervals: number;
  /** A multiple of 32. */
  patternsPerInterval: number;
}

export function wordsOf({ intervals, patternsPerInterval }: SignatureRun): number {
  return (intervals * patternsPerInterval) / 32;
}

const simulations = new WeakMap<Circuit, Simulation>();

export function goldenSignatures(
  circuit: Circuit,
  register: Register,
  run: SignatureRun,
): bigint[] {
  let simulation = simulations.get(circuit);
  if (simulation?.words !== wordsOf(run))
    simulations.set(circuit, (simulation = new Simulation(circuit, wordsOf(run))));
  fillPatterns(simulation.inputs, register, run.seed);
  simulation.run();
  return compact(simulation.outputs, register, run);
}

/** The stream that the LFSR gives each input. */
export function patterns(inputs: number, register: Register, run: SignatureRun): Stream[] {
  const streams = allocateStreams(inputs, wordsOf(run));
  fillPatterns(streams, register, run.seed);
  return streams;
}

/** The first inputs are the stages themselves, and later ones are sums of those. */
function fillPatterns(
  streams: readonly Stream[],
  { bits, polynomial }: Register,
  seed: bigint,
): void {
  if (BigInt.asUintN(bits, seed) === 0n) {
    throw new RangeError("An LFSR never leaves the all-zero state. Use another seed.");
  }
  const words = streams.at(0)?.length ?? 0;
  const divider = new Divider({ bits, polynomial }, seed);
  const feedback = new Int32Array(words);
  for (let word = 0; word < words; word++) feedback[word] = divider.shiftWord(0);
  const [taps, start] = [halves(polynomial), halves(seed)];
  const bitOf = ([high, low]: number[], stage: number): number =>
    ((stage < 32 ? low : high) >>> (stage & 31)) & 1;

  streams.forEach((stream, input) => {
    if (input >= bits) {
      const [a, b, c] = stagesOf(input, bits).map((stage) => streams[stage]);
      for (let word = 0; word < words; word++) stream[word] = a[word] ^ b[word] ^ c[word];
      return;
    }
    // A stage is the one below it, plus the feedback if it is tapped, one pattern later.
    const tapped = -bitOf(taps, input);
    for (let word = 0, carry = bitOf(start, input); word < words; word++) {
      const next = (input > 0 ? streams[input - 1][word] : 0) ^ (feedback[word] & tapped);
      stream[word] = (carry << 31) | (next >>> 1);
      carry = next & 1;
    }
  });
}

/**
 * The MISR's value at the end of each interval. It is linear, so error streams give the
 * difference that a fault makes. An undefined stream is all zeros.
 */
export function compact(
  outputs: readonly (Stream | undefined)[],
  register: Register,
  run: SignatureRun,
): bigint[] {
  const words = run.patternsPerInterval / 32;
  // An interval's polynomial, highest powers first; a stage shifts a stream by up to two words.
  const stride = words + 2;
  const sums = new Int32Array(run.intervals * stride);
  outputs.forEach((stream, output) => {
    if (!stream) return;
    for (const stage of stagesOf(output, register.bits)) {
      const shift = stage & 31;
      for (let word = 0, at = 2 - (stage >>> 5); word < stream.length; at += stride - words) {
        for (const end = word + words; word < end; word++, at++) {
          sums[at] ^= stream[word] << shift;
          if (shift > 0) sums[at - 1] ^= stream[word] >>> (32 - shift);
        }
      }
    }
  });
  return Array.from({ length: run.intervals }, (_, interval) => {
    const sum = sums.subarray(interval * stride, (interval + 1) * stride);
    if (!sum.some(Boolean)) return 0n;
    const divider = new Divider(register, 0n);
    for (const word of sum) divider.shiftWord(word);
    return divider.remainder;
  });
}

/** Long division by the register's polynomial, on two 32-bit halves. */
class Divider {
  private high: number;
  private low: number;
  private readonly tapsHigh: number;
  private readonly tapsLow: number;

  constructor(
    private readonly register: Register,
    start: bigint,
  ) {
    [this.high, this.low] = halves(start);
    [this.tapsHigh, this.tapsLow] = halves(register.polynomial);
  }

  get remainder(): bigint {
    const both = (BigInt(this.high >>> 0) << 32n) | BigInt(this.low >>> 0);
    return BigInt.asUintN(this.register.bits, both);
  }

  /** Shifts in 32 bits, top bit first, and returns the 32 that came out. */
  shiftWord(word: number): number {
    const top = this.register.bits - 1;
    let { high, low } = this;
    let quotient = 0;
    for (let bit = 31; bit >= 0; bit--) {
      const out = (top < 32 ? low >>> top : high >>> (top - 32)) & 1;
      high = ((high << 1) | (low >>> 31)) ^ (this.tapsHigh & -out);
      low = ((low << 1) | ((word >>> bit) & 1)) ^ (this.tapsLow & -out);
      quotient |= out << bit;
    }
    this.high = high;
    this.low = low;
    return quotient;
  }
}

function halves(value: bigint): [number, number] {
  return [Number(BigInt.asIntN(32, value >> 32n)), Number(BigInt.asIntN(32, value))];
}
