/** Writing and comparing configuration images. */
import { setBit } from "../../../firmware-protocol/codec/bytes.js";
import {
  CELL_FRAMES,
  type FabricLayout,
  lutOffset,
  modeOffset,
  TILE_BITS_PER_FRAME,
} from "../../../firmware-protocol/codec/fabric-layout.js";

export interface CellSetting {
  lut: number;
  mode: number;
}

export function setCell(
  layout: FabricLayout,
  image: Uint8Array,
  at: { tile: number; cell: number },
  { lut, mode }: CellSetting,
): void {
  const lutByte = layout.imageBit(at.tile, lutOffset(at.cell)) / 8;
  image[lutByte] = lut & 0xff;
  image[lutByte + 1] = lut >>> 8;
  image[layout.imageBit(at.tile, modeOffset(at.cell)) / 8] = mode;
}

export function closeSwitches(image: Uint8Array, switches: readonly number[]): void {
  for (const bit of switches) setBit(image, bit, 1);
}

export function differingBits(a: Uint8Array, b: Uint8Array): number[] {
  const bits: number[] = [];
  for (let byte = 0; byte < a.length; byte++) {
    const difference = a[byte] ^ b[byte];
    for (let bit = 0; difference >>> bit; bit++)
      if ((difference >>> bit) & 1) bits.push(byte * 8 + bit);
  }
  return bits;
}

/** Whether an image bit belongs to a block's cells. The others are switches. */
export function isCellBit(layout: FabricLayout, imageBit: number): boolean {
  return layout.locate(imageBit).offset < CELL_FRAMES * TILE_BITS_PER_FRAME;
}
