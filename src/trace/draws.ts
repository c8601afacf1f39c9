/**
 * What the host draws at random for one board, such that a replay can draw it again.
 *
 * Each unit has a stream of its own, begun afresh with each connection. So its draws do not depend
 * on the order in which the units took their turns, which no replay can repeat exactly.
 */
import { type Cipher, createCipheriv, createHash } from "node:crypto";
import type { Random } from "../methods/random.js";

const FOUR_ZEROS = Buffer.alloc(4);

export class Draws {
  private readonly streams = new Map<string, Cipher>();
  private connections = 0;

  constructor(readonly seed: string) {}

  nextConnection(): void {
    this.connections++;
    this.streams.clear();
  }

  /** With no unit, for the board as a whole. */
  randomFor(unit = ""): Random {
    return () => this.streamOf(unit).update(FOUR_ZEROS).readUInt32LE() / 2 ** 32;
  }

  /** A cipher, since a board must not be able to foresee the challenges of a trust check. */
  private streamOf(unit: string): Cipher {
    let stream = this.streams.get(unit);
    if (!stream) {
      const key = createHash("sha256").update(`${this.seed} ${this.connections} ${unit}`).digest();
      stream = createCipheriv("aes-256-ctr", key, Buffer.alloc(16));
      this.streams.set(unit, stream);
    }
    return stream;
  }
}
