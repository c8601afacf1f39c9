/** How a block of logic is wired to its LFSR, MISR and TCAM. */
import { bytesFor, setBit } from "./bytes.js";

/** The LFSR and the MISR share one width and one polynomial. */
export interface Register {
  bits: number;
  /** Bit i is the coefficient of x^i; the leading term is left out. */
  polynomial: bigint;
}

/** The run whose fault-free signature identifies a netlist. */
export const REFERENCE_RUN = { seed: 1n, patterns: 1024 } as const;

/**
 * The register stages that input or output `index` is wired to. The first `bits` take one stage
 * each. Later ones take three, so that an error on one or two outputs cannot cancel in the fold.
 */
export function stagesOf(index: number, bits: number): number[] {
  if (index < bits) return [index];
  const lap = Math.floor(index / bits) - 1;
  const span = Math.floor((bits - 1) / 3);
  const first = index % bits;
  const second = first + 1 + (lap % span);
  const third = second + 1 + (Math.floor(lap / span) % span);
  return [first, second % bits, third % bits];
}

/** How many inputs or outputs a register serves before `stagesOf` repeats itself. */
export function maxPorts(bits: number): number {
  return bits * (1 + Math.floor((bits - 1) / 3) ** 2);
}

/** Cubes such as `01-`, a character for each input, as TCAM entries: care bits, then value bits. */
export function encodeTcamEntries(cubes: readonly string[], inputs: number): Uint8Array {
  const half = bytesFor(inputs) * 8;
  const entries = new Uint8Array(cubes.length * 2 * bytesFor(inputs));
  cubes.forEach((cube, entry) => {
    for (let input = 0; input < inputs; input++) {
      setBit(entries, 2 * entry * half + input, Number(cube[input] !== "-"));
      setBit(entries, (2 * entry + 1) * half + input, Number(cube[input] === "1"));
    }
  });
  return entries;
}
