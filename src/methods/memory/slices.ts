/**
 * Cuts a memory into slices that are short enough to test while it is in use.
 *
 * A March test sees a coupling or decoder fault only if both of its words are in the slice. So a
 * slice is two segments, and each pass pairs the segments differently until all have met.
 */

export interface AddressRange {
  first: number;
  words: number;
}

export class SlicePlan {
  /** After this many passes, any two words have shared a slice. */
  readonly rounds: number;
  private readonly segmentWords: number;
  private readonly segments: number;
  /** In round r, segment s meets segment s XOR masks[r]. */
  private readonly masks: number[];

  constructor(
    private readonly words: number,
    maxSliceWords: number,
  ) {
    this.segmentWords = 2 ** Math.floor(Math.log2(maxSliceWords / 2));
    this.segments = Math.ceil(words / this.segmentWords);
    this.rounds = Math.max(1, 2 ** Math.ceil(Math.log2(this.segments)) - 1);
    // A bad address line joins words that differ in one bit, so those pairs go first.
    const singleBit = (mask: number): number => Number((mask & (mask - 1)) === 0);
    this.masks = Array.from({ length: this.rounds }, (_, i) => i + 1).sort(
      (a, b) => singleBit(b) - singleBit(a),
    );
  }

  /** Slices that hold every word once. */
  pass(index: number): AddressRange[][] {
    const mask = this.masks[index % this.rounds];
    const slices: AddressRange[][] = [];
    for (let segment = 0; segment < this.segments; segment++) {
      const partner = segment ^ mask;
      if (partner >= this.segments) slices.push([this.range(segment)]);
      else if (segment < partner) slices.push([this.range(segment), this.range(partner)]);
    }
    return slices;
  }

  /** The segment that holds an address. */
  around(address: number): AddressRange {
    return this.range(Math.floor(address / this.segmentWords));
  }

  private range(segment: number): AddressRange {
    const first = segment * this.segmentWords;
    return { first, words: Math.min(this.segmentWords, this.words - first) };
  }
}
