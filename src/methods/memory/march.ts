import type {
  MarchElement,
  MarchOperation,
} from "../../../firmware-protocol/codec/march-program.js";

function element(order: "up" | "down", ...operations: `${"r" | "w"}${0 | 1}`[]): MarchElement {
  return {
    descending: order === "down",
    operations: operations.map((text): MarchOperation => ({
      write: text[0] === "w",
      value: text[1] === "1" ? 1 : 0,
    })),
  };
}

/** Hamdioui, van de Goor and Rodgers' 22n test for all 48 simple static faults. */
export const MARCH_SS: readonly MarchElement[] = [
  element("up", "w0"),
  element("up", "r0", "r0", "w0", "r0", "w1"),
  element("up", "r1", "r1", "w1", "r1", "w0"),
  element("down", "r0", "r0", "w0", "r0", "w1"),
  element("down", "r1", "r1", "w1", "r1", "w0"),
  element("up", "r0"),
];

/** Solid, then stripes 1, 2, 4... bits wide: any two bits of a word differ in one of them. */
export function dataBackgrounds(wordBits: number): bigint[] {
  const backgrounds = [0n];
  for (let stripe = 1; stripe < wordBits; stripe *= 2) {
    let word = 0n;
    for (let bit = 0; bit < wordBits; bit++) if (bit & stripe) word |= 1n << BigInt(bit);
    backgrounds.push(word);
  }
  return backgrounds;
}
