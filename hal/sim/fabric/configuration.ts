/** The configuration memory. All that the fabric does follows from these bits. */
import { getBit, setBit } from "../../../firmware-protocol/codec/bytes.js";
import type { FabricLayout } from "../../../firmware-protocol/codec/fabric-layout.js";

export class ConfigurationMemory {
  /** What a readback returns. */
  readonly image: Uint8Array;
  private readonly stuck = new Set<number>();
  private readonly overridden = new Set<number>();

  constructor(
    private readonly layout: FabricLayout,
    /** Told of every change in what a bit asks of the hardware. */
    private readonly act: (tile: number, offset: number, value: number) => void,
  ) {
    this.image = new Uint8Array(layout.imageBytes);
  }

  writeFrame(column: number, frame: number, data: Uint8Array): void {
    this.writeBytes(column * this.layout.columnBytes + frame * this.layout.frameBytes, data);
  }

  clear(): void {
    this.writeBytes(0, new Uint8Array(this.image.length));
  }

  writeBit(bit: number, value: number): void {
    if (this.stuck.has(bit)) return;
    setBit(this.image, bit, value);
    if (!this.overridden.has(bit)) this.tell(bit, value);
  }

  upset(bit: number): void {
    this.writeBit(bit, 1 - getBit(this.image, bit));
  }

  /** The bit itself fails: it reads back as `value`, and no write changes it. */
  stick(bit: number, value: number): void {
    this.writeBit(bit, value);
    this.stuck.add(bit);
  }

  /** What the bit controls fails: the bit reads back as written, but has no effect. */
  override(bit: number, value: number): void {
    this.overridden.add(bit);
    this.tell(bit, value);
  }

  private writeBytes(start: number, data: Uint8Array): void {
    for (let i = 0; i < data.length; i++) {
      const difference = this.image[start + i] ^ data[i];
      for (let bit = 0; difference >>> bit; bit++) {
        if ((difference >>> bit) & 1) this.writeBit((start + i) * 8 + bit, (data[i] >>> bit) & 1);
      }
    }
  }

  private tell(bit: number, value: number): void {
    const { tile, offset } = this.layout.locate(bit);
    this.act(tile, offset, value);
  }
}
