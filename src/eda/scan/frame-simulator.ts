/** Simulates captures for 32 patterns at once: each node's value is a word, with a bit for each pattern. */
import FlatQueue from "flatqueue";
import { bitAt, cubesOf, lookUp } from "../design/truth-table.js";
import type { Frame } from "./frame.js";
import type { Pattern } from "./scan-design.js";

export const LANES = 32;

/** For each position, a word with a bit from each of up to 32 patterns. */
export function packed(patterns: readonly Pattern[], size: number): Int32Array {
  const words = new Int32Array(size);
  patterns.forEach((pattern, lane) => {
    for (let i = 0; i < pattern.length; i++) words[i] |= pattern[i] << lane;
  });
  return words;
}

export function inBatches<Item>(items: readonly Item[]): Item[][] {
  const count = Math.ceil(items.length / LANES);
  return Array.from({ length: count }, (_, i) => items.slice(i * LANES, (i + 1) * LANES));
}

/** A word with a 1 for each of so many lanes. */
export function lanesOf(count: number): number {
  return count >= LANES ? -1 : (1 << count) - 1;
}

/** What each node was in the clock before the capture: the lanes in which it was surely 0, and surely 1. */
export type Launch = [low: Int32Array, high: Int32Array];

export class FrameSimulator {
  private readonly queue = new FlatQueue<number>();
  private readonly isQueued: Uint8Array;

  constructor(readonly frame: Frame) {
    this.isQueued = new Uint8Array(frame.nodes.length);
  }

  valuesOf(patterns: readonly Pattern[]): Int32Array {
    const values = packed(patterns, this.frame.nodes.length);
    for (let node = this.frame.positions; node < values.length; node++)
      values[node] = this.evaluate(values, node);
    return values;
  }

  responsesOf(patterns: readonly Pattern[]): Pattern[] {
    return inBatches(patterns).flatMap((batch) => {
      const values = this.valuesOf(batch);
      return batch.map((_, lane) =>
        Uint8Array.from(this.frame.captures, (node) => bitAt(values[node], lane)),
      );
    });
  }

  /** Inverts nodes in some lanes, for good, and brings all that follows up to date. */
  change(values: Int32Array, nodes: readonly number[], lanes: number): void {
    for (const node of nodes) this.invert(values, node, lanes);
    this.spread(values, () => undefined);
  }

  /** Inverts a node in some lanes, calls `onError` for each position that then captures another value, and undoes it. */
  tryInverted(
    values: Int32Array,
    node: number,
    lanes: number,
    onError: (position: number, lanes: number) => void,
  ): void {
    const { capturedAt } = this.frame;
    const changed = [node];
    const changes = [lanes];
    this.invert(values, node, lanes);
    this.spread(values, (other, difference) => {
      changed.push(other);
      changes.push(difference);
    });
    changed.forEach((other, i) => {
      values[other] ^= changes[i];
      if (capturedAt[other] >= 0) onError(capturedAt[other], changes[i]);
    });
  }

  /** Of these lanes, those in which a wrong value of the node would show in the response. */
  observedLanes(values: Int32Array, node: number, lanes: number): number {
    let observed = 0;
    if (lanes !== 0) this.tryInverted(values, node, lanes, (_, shown) => (observed |= shown));
    return observed;
  }

  /** The lanes in which a node's inputs select this entry of its table. */
  entryLanes(values: Int32Array, node: number, entry: number): number {
    const { inputs } = this.frame.nodes[node];
    let lanes = -1;
    for (let pin = 0; pin < inputs.length; pin++)
      lanes &= bitAt(entry, pin) ? values[inputs[pin]] : ~values[inputs[pin]];
    return lanes;
  }

  /**
   * A capture at speed follows the last shift at once, so that shift launches its edges. Before
   * it, each cell held what is now a row further on, and row 0 held the last of the design's state.
   */
  launchOf(values: Int32Array): Launch {
    const { nodes, positions, chains } = this.frame;
    const launch: Launch = [new Int32Array(nodes.length), new Int32Array(nodes.length)];
    for (let position = chains; position < positions; position++) {
      launch[0][position] = ~values[position - chains];
      launch[1][position] = values[position - chains];
    }
    for (let node = positions; node < nodes.length; node++) {
      const { kind, inputs, table } = nodes[node];
      if (kind === "flip-flop") continue;
      cubesOf(table, inputs.length).forEach((cubes, level) => {
        for (const { mask, value } of cubes) {
          let lanes = -1;
          for (let pin = 0; pin < inputs.length; pin++)
            if (bitAt(mask, pin)) lanes &= launch[bitAt(value, pin)][inputs[pin]];
          launch[level][node] |= lanes;
        }
      });
    }
    return launch;
  }

  private evaluate(values: Int32Array, node: number): number {
    const { tables, pins } = this.frame;
    const at = 4 * node;
    return lookUp(
      tables[node],
      values[pins[at]],
      values[pins[at + 1]],
      values[pins[at + 2]],
      values[pins[at + 3]],
    );
  }

  private invert(values: Int32Array, node: number, lanes: number): void {
    values[node] ^= lanes;
    for (const reader of this.frame.readers[node]) {
      if (this.isQueued[reader]) continue;
      this.isQueued[reader] = 1;
      this.queue.push(reader, reader);
    }
  }

  private spread(values: Int32Array, onChange: (node: number, lanes: number) => void): void {
    for (let node = this.queue.pop(); node !== undefined; node = this.queue.pop()) {
      this.isQueued[node] = 0;
      const difference = this.evaluate(values, node) ^ values[node];
      if (difference === 0) continue;
      this.invert(values, node, difference);
      onChange(node, difference);
    }
  }
}
