/**
 * Which of 32 patterns detect a stuck-at fault. Within a region without fan-out that follows from
 * the fault-free values, so only each region's stem is simulated, and only if a fault reaches it.
 */
import { Agenda } from "./agenda.js";
import type { Graph } from "./graph.js";

/** A word for each input, with a bit for each pattern. */
export type Block = Int32Array;

export class Detector {
  private readonly good: Int32Array;
  /** The same as `good`, but while a stem is being followed. */
  private readonly values: Int32Array;
  private readonly seen: Int32Array;
  private readonly known: Uint8Array;
  private readonly touched: Int32Array;
  private readonly agenda: Agenda;

  constructor(private readonly graph: Graph) {
    [this.good, this.values, this.seen, this.touched] = [0, 1, 2, 3].map(
      () => new Int32Array(graph.size),
    );
    this.known = new Uint8Array(graph.size);
    this.agenda = new Agenda(graph);
  }

  load(block: Block): void {
    const { values, graph } = this;
    values.set(block);
    for (let node = graph.inputs; node < graph.size; node++) values[node] = this.evaluate(node);
    this.good.set(values);
    this.known.fill(0);
  }

  /** A bit for each pattern of the block that detects the fault. It is quickest with the highest faults first. */
  detects(fault: number): number {
    const { good } = this;
    const { faninAt, fanin, fanoutAt, fanout, isXor, isOutput } = this.graph;
    let node = fault >> 1;
    let lanes = good[node] ^ -(fault & 1);
    while (lanes !== 0 && fanoutAt[node + 1] - fanoutAt[node] === 1) {
      const reader = fanout[fanoutAt[node]];
      for (let i = faninAt[reader]; i < faninAt[reader + 1] && !isXor[reader]; i++) {
        const literal = fanin[i];
        if (literal >> 1 !== node) lanes &= good[literal >> 1] ^ -(literal & 1);
      }
      node = reader;
    }
    if (lanes === 0 || isOutput[node]) return lanes;
    if (!this.known[node]) this.seen[node] = this.follow(node);
    this.known[node] = 1;
    return lanes & this.seen[node];
  }

  /** The patterns on which inverting a stem changes an output. */
  private follow(stem: number): number {
    const { good, values, agenda, touched, known } = this;
    const { isOutput } = this.graph;
    let [lanes, count] = [0, 0];
    values[(touched[count++] = stem)] = ~good[stem];
    agenda.addReadersOf(stem);
    while (!agenda.isEmpty && lanes !== -1) {
      const node = agenda.take();
      const difference = this.evaluate(node) ^ good[node];
      if (difference === 0) continue;
      if (isOutput[node]) {
        lanes |= difference;
      } else if (known[node] && agenda.isEmpty) {
        // All that is left of the error goes through a stem that has been followed already.
        lanes |= difference & this.seen[node];
      } else {
        values[(touched[count++] = node)] ^= difference;
        agenda.addReadersOf(node);
      }
    }
    agenda.clear();
    while (count-- > 0) values[touched[count]] = good[touched[count]];
    return lanes;
  }

  private evaluate(node: number): number {
    const { values } = this;
    const { faninAt, fanin, isXor, inverted } = this.graph;
    const from = faninAt[node];
    if (isXor[node])
      return values[fanin[from] >> 1] ^ values[fanin[from + 1] >> 1] ^ -inverted[node];
    let word = -1;
    for (let i = from; i < faninAt[node + 1]; i++) word &= values[fanin[i] >> 1] ^ -(fanin[i] & 1);
    return word ^ -inverted[node];
  }
}

/** Those of the faults that no pattern detects. `count` patterns are taken from the blocks, lowest bit first. */
export function undetected(
  graph: Graph,
  faults: readonly number[],
  blocks: Iterable<Block>,
  count = Infinity,
): number[] {
  const detector = new Detector(graph);
  let left = faults.toSorted((a, b) => b - a);
  for (const block of blocks) {
    if (count <= 0 || left.length === 0) break;
    const lanes = count >= 32 ? -1 : ~(-1 << count);
    detector.load(block);
    left = left.filter((fault) => (detector.detects(fault) & lanes) === 0);
    count -= 32;
  }
  const missed = new Set(left);
  return faults.filter((fault) => missed.has(fault));
}

/** How many patterns of the blocks detect each fault. Counting stops once it has reached `enough`. */
export function detectionCounts(
  graph: Graph,
  faults: readonly number[],
  blocks: Iterable<Block>,
  enough: number,
): Int32Array {
  const [detector, counts] = [new Detector(graph), new Int32Array(2 * graph.size)];
  for (const block of blocks) {
    detector.load(block);
    for (const fault of faults) {
      if (counts[fault] >= enough) continue;
      for (let lanes = detector.detects(fault); lanes !== 0; lanes &= lanes - 1) counts[fault]++;
    }
  }
  return counts;
}
