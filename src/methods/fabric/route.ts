/** Negotiated-congestion routing, after McMurchie and Ebeling's PathFinder. */
import FlatQueue from "flatqueue";
import {
  type FabricLayout,
  WIRE_NEIGHBOURS,
  WireSource,
  wireSwitch,
} from "../../../firmware-protocol/codec/fabric-layout.js";

export interface Net {
  name: string;
  /** `source` is `WireSource.cell` or `WireSource.pad`, plus the cell's or pad's number. */
  driver: { tile: number; source: number };
  sinks: { tile: number; sink: number }[];
}

/** Each wire of a net, and which of its switches is on. */
type Tree = Map<number, number>;

export type Routing =
  { routed: true; switches: number[]; wires: number[] } | { routed: false; nets: string[] };

const MAX_ITERATIONS = 80;
const PRESSURE_GROWTH = 1.3;
/** Slightly above the least cost of a step: much faster searches for slightly longer paths. */
const STEP_ESTIMATE = 1.2;

export class Router {
  private readonly wires: number;
  /** For each wire, those it can drive, as wire × 4 + switch. */
  private readonly fanOut: number[][];
  /** The last solution, by the nets' end points. Nets that stay put keep their wires. */
  private previous = new Map<string, Tree>();
  private readonly users: Int32Array;
  private readonly history: Float64Array;
  private readonly best: Float64Array;
  private readonly via: Int32Array;
  private readonly queue = new FlatQueue<number>();
  private prices: ArrayLike<number> = [];
  private pressure = 0;

  constructor(private readonly layout: FabricLayout) {
    this.wires = layout.tiles * layout.wiresPerTile;
    this.fanOut = Array.from({ length: this.wires }, (): number[] => []);
    for (let wire = 0; wire < this.wires; wire++) {
      for (let source = 0; source < WIRE_NEIGHBOURS; source++) {
        const driver = layout.neighbour(wire, source);
        if (driver >= 0) this.fanOut[driver].push(wire * WIRE_NEIGHBOURS + source);
      }
    }
    this.users = new Int32Array(this.wires);
    this.history = new Float64Array(this.wires);
    this.best = new Float64Array(this.wires).fill(Infinity);
    this.via = new Int32Array(this.wires);
  }

  /** `priceOf` gives each wire's base cost: 1 or more, and Infinity to forbid it. */
  route(nets: readonly Net[], priceOf: (wire: number) => number): Routing {
    this.prices = Float64Array.from({ length: this.wires }, (_, wire) => priceOf(wire));
    this.users.fill(0);
    this.history.fill(0);
    this.pressure = 0.5;
    const keys = nets.map((net) => JSON.stringify([net.driver, this.targetsOf(net)]));
    const trees = keys.map((key) => this.reusable(key));
    trees.forEach((tree) => this.claim(tree, 1));
    const unsettled = (_: Net, i: number): boolean =>
      !trees[i] || [...trees[i].keys()].some((wire) => this.users[wire] > 1);

    for (let iteration = 0; nets.some(unsettled); iteration++) {
      if (iteration === MAX_ITERATIONS) {
        return { routed: false, nets: nets.filter(unsettled).map(({ name }) => name) };
      }
      for (const [i, net] of nets.entries()) {
        if (!unsettled(net, i)) continue;
        this.claim(trees[i], -1);
        trees[i] = this.grow(net);
        if (!trees[i]) return { routed: false, nets: [net.name] };
        this.claim(trees[i], 1);
      }
      this.users.forEach((users, wire) => (this.history[wire] += Math.max(0, users - 1)));
      this.pressure *= PRESSURE_GROWTH;
    }
    const settled = trees as Tree[];
    this.previous = new Map(keys.map((key, i) => [key, settled[i]]));
    return {
      routed: true,
      switches: nets.flatMap((net, i) => this.switchesOf(net, settled[i])),
      wires: settled.flatMap((tree) => [...tree.keys()]),
    };
  }

  private reusable(key: string): Tree | undefined {
    const tree = this.previous.get(key);
    return tree && [...tree.keys()].every((wire) => this.prices[wire] < Infinity)
      ? tree
      : undefined;
  }

  private claim(tree: Tree | undefined, change: number): void {
    for (const wire of tree?.keys() ?? []) this.users[wire] += change;
  }

  /** A cell reaches the sinks of its own tile without a wire. */
  private isLocal({ driver }: Net, tile: number): boolean {
    return tile === driver.tile && driver.source < WireSource.pad;
  }

  /** A sink can take any wire of its tile, so a net only has to reach tiles. Nearest first. */
  private targetsOf(net: Net): number[] {
    const from = net.driver.tile;
    return [...new Set(net.sinks.map(({ tile }) => tile))]
      .filter((tile) => !this.isLocal(net, tile))
      .sort((a, b) => this.distance(from, a) - this.distance(from, b) || a - b);
  }

  private grow(net: Net): Tree | undefined {
    const tree: Tree = new Map();
    for (const target of this.targetsOf(net)) {
      let wire = this.search(net, tree, target);
      if (wire < 0) return undefined;
      while (wire >= 0 && !tree.has(wire)) {
        const source = this.via[wire];
        tree.set(wire, source);
        wire = source < WIRE_NEIGHBOURS ? this.layout.neighbour(wire, source) : -1;
      }
    }
    return tree;
  }

  /** A* from the tree or the driver to any wire of the target. Leaves the way back in `via`. */
  private search({ driver }: Net, tree: Tree, target: number): number {
    const { best, queue, layout } = this;
    const touched: number[] = [];
    const reach = (wire: number, cost: number, source: number): void => {
      if (cost >= best[wire]) return;
      best[wire] = cost;
      this.via[wire] = source;
      touched.push(wire);
      queue.push(wire, cost + STEP_ESTIMATE * this.distance(this.tileOf(wire), target));
    };
    for (const [wire, source] of tree) reach(wire, 0, source);
    for (let local = 0; local < layout.wiresPerTile; local++) {
      const wire = driver.tile * layout.wiresPerTile + local;
      reach(wire, this.costOf(wire), driver.source);
    }
    let wire = queue.pop();
    for (; wire !== undefined && this.tileOf(wire) !== target; wire = queue.pop()) {
      for (const edge of this.fanOut[wire]) {
        const next = Math.floor(edge / WIRE_NEIGHBOURS);
        reach(next, best[wire] + this.costOf(next), edge % WIRE_NEIGHBOURS);
      }
    }
    queue.clear();
    for (const visited of touched) best[visited] = Infinity;
    return wire ?? -1;
  }

  private costOf(wire: number): number {
    return (this.prices[wire] + this.history[wire]) * (1 + this.pressure * this.users[wire]);
  }

  private tileOf(wire: number): number {
    return Math.floor(wire / this.layout.wiresPerTile);
  }

  private distance(a: number, b: number): number {
    const { columns } = this.layout;
    const rows = Math.abs(Math.floor(a / columns) - Math.floor(b / columns));
    return rows + Math.abs((a % columns) - (b % columns));
  }

  /** The image bits that make the net. */
  private switchesOf(net: Net, tree: Tree): number[] {
    const { layout } = this;
    const localIn = new Map<number, number>();
    const bits = [...tree].map(([wire, source]) => {
      const [tile, local] = [this.tileOf(wire), wire % layout.wiresPerTile];
      if (!localIn.has(tile)) localIn.set(tile, local);
      return layout.imageBit(tile, wireSwitch(local, source));
    });
    for (const { tile, sink } of net.sinks) {
      const source = this.isLocal(net, tile)
        ? layout.wiresPerTile + net.driver.source - WireSource.cell
        : (localIn.get(tile) as number);
      bits.push(layout.imageBit(tile, layout.sinkSwitch(sink, source)));
    }
    return bits;
  }
}
