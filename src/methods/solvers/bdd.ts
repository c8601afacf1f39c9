/** Reduced ordered binary decision diagrams, with a cap on their size. Variable 0 is on top. */

export type BddNode = number;
export const FALSE: BddNode = 0;
export const TRUE: BddNode = 1;

export class BddOverflow extends Error {}

const TERMINAL = 0x7fff_ffff;
const CACHE_SLOTS = 1 << 18;

export class Bdd {
  private readonly variables: Int32Array;
  private readonly lows: Int32Array;
  private readonly highs: Int32Array;
  private readonly densities: Float64Array;
  private readonly buckets: Int32Array;
  private readonly chain: Int32Array;
  /** Three operands and a result in each slot. A zero first operand is never looked up. */
  private readonly cache = new Int32Array(4 * CACHE_SLOTS);
  private size = 2;

  constructor(private readonly maxNodes: number) {
    this.variables = new Int32Array(maxNodes).fill(TERMINAL, 0, 2);
    this.lows = new Int32Array(maxNodes);
    this.highs = new Int32Array(maxNodes);
    this.densities = new Float64Array(maxNodes).fill(1, TRUE, TRUE + 1);
    this.buckets = new Int32Array(maxNodes);
    this.chain = new Int32Array(maxNodes);
  }

  literal(variable: number, value: number): BddNode {
    return value ? this.node(variable, FALSE, TRUE) : this.node(variable, TRUE, FALSE);
  }

  not(f: BddNode): BddNode {
    return this.ite(f, FALSE, TRUE);
  }

  and(f: BddNode, g: BddNode): BddNode {
    return this.ite(f, g, FALSE);
  }

  or(f: BddNode, g: BddNode): BddNode {
    return this.ite(f, TRUE, g);
  }

  xor(f: BddNode, g: BddNode): BddNode {
    return f === g ? FALSE : this.ite(f, this.not(g), g);
  }

  /** The share of all assignments that satisfy `f`. */
  density(f: BddNode): number {
    return this.densities[f];
  }

  /**
   * For each variable that `f` depends on, from -1 to 1: how far the satisfying assignments lean
   * towards setting it. Exactly 1 or -1, give or take rounding, if they all agree.
   */
  leanings(f: BddNode): Map<number, number> {
    const reach = new Map([[f, 1 / this.density(f)]]);
    const leanings = new Map<number, number>();
    // A node is always made after its children, so falling numbers are a top-down order.
    for (const node of [...this.descendants(f)].sort((a, b) => b - a)) {
      const [variable, low, high] = [this.variables[node], this.lows[node], this.highs[node]];
      const half = (reach.get(node) ?? 0) / 2;
      const lean = half * (this.density(high) - this.density(low));
      leanings.set(variable, (leanings.get(variable) ?? 0) + lean);
      for (const child of [low, high]) reach.set(child, (reach.get(child) ?? 0) + half);
    }
    return leanings;
  }

  sizeOf(f: BddNode): number {
    return this.descendants(f).size;
  }

  private descendants(f: BddNode): Set<BddNode> {
    const nodes = new Set(f > TRUE ? [f] : []);
    for (const node of nodes) {
      for (const child of [this.lows[node], this.highs[node]]) if (child > TRUE) nodes.add(child);
    }
    return nodes;
  }

  private ite(f: BddNode, g: BddNode, h: BddNode): BddNode {
    if (f === TRUE || g === h) return g;
    if (f === FALSE) return h;
    if (g === TRUE && h === FALSE) return f;
    const { cache, variables, lows, highs } = this;
    const slot = 4 * (hash(f, g, h) % CACHE_SLOTS);
    if (cache[slot] === f && cache[slot + 1] === g && cache[slot + 2] === h) return cache[slot + 3];

    const top = Math.min(variables[f], variables[g], variables[h]);
    const [onF, onG, onH] = [variables[f] === top, variables[g] === top, variables[h] === top];
    const low = this.ite(onF ? lows[f] : f, onG ? lows[g] : g, onH ? lows[h] : h);
    const high = this.ite(onF ? highs[f] : f, onG ? highs[g] : g, onH ? highs[h] : h);
    const result = this.node(top, low, high);
    cache[slot] = f;
    cache[slot + 1] = g;
    cache[slot + 2] = h;
    cache[slot + 3] = result;
    return result;
  }

  private node(variable: number, low: BddNode, high: BddNode): BddNode {
    if (low === high) return low;
    const bucket = hash(variable, low, high) % this.maxNodes;
    for (let n = this.buckets[bucket]; n !== 0; n = this.chain[n]) {
      if (this.variables[n] === variable && this.lows[n] === low && this.highs[n] === high)
        return n;
    }
    if (this.size === this.maxNodes) throw new BddOverflow();
    const node = this.size++;
    this.variables[node] = variable;
    this.lows[node] = low;
    this.highs[node] = high;
    this.densities[node] = (this.densities[low] + this.densities[high]) / 2;
    this.chain[node] = this.buckets[bucket];
    this.buckets[bucket] = node;
    return node;
  }
}

function hash(a: number, b: number, c: number): number {
  const mixed = Math.imul(a, 0x9e37_79b1) ^ Math.imul(b, 0x85eb_ca6b) ^ Math.imul(c, 0xc2b2_ae35);
  return (mixed ^ (mixed >>> 15)) >>> 1;
}
