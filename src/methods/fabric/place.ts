/** Places cells by simulated annealing on the half-perimeter length of their nets. */
import { type Block, CELLS } from "../../../firmware-protocol/codec/fabric-layout.js";
import { randomBelow, type Random } from "../random.js";

export interface PlacementProblem {
  cells: number;
  /** How many blocks each row offers, from column 0. Together they hold all the cells. */
  rowLengths: readonly number[];
  nets: readonly { cells: readonly number[]; fixed: readonly Block[] }[];
}

export interface Site extends Block {
  cell: number;
}

const MOVES_PER_CELL = 24;
const COOLING = 0.9;
const FINAL_TEMPERATURE = 0.05;
/** Annealing is most efficient when about this share of its moves is accepted. */
const TARGET_ACCEPTANCE = 0.44;

export function place(problem: PlacementProblem, random: Random): Site[] {
  const annealer = new Annealer(problem, random);
  const span = Math.max(problem.rowLengths.length, ...problem.rowLengths);
  let range = span;
  for (let temperature = span; temperature > FINAL_TEMPERATURE; temperature *= COOLING) {
    let accepted = 0;
    const moves = MOVES_PER_CELL * problem.cells;
    for (let move = 0; move < moves; move++) if (annealer.tryMove(temperature, range)) accepted++;
    range = Math.min(span, Math.max(1, range * (1 - TARGET_ACCEPTANCE + accepted / moves)));
  }
  return annealer.sites;
}

class Annealer {
  readonly sites: Site[];
  /** The cell at each row, column and position in the block; -1 for none. */
  private readonly occupants: Int32Array[];
  private readonly netsOf: number[][];
  private readonly lengths: number[];

  constructor(
    private readonly problem: PlacementProblem,
    private readonly random: Random,
  ) {
    this.occupants = problem.rowLengths.map((length) => new Int32Array(length * CELLS).fill(-1));
    const free = this.occupants.flatMap((slots, row) =>
      Array.from(slots, (_, slot) => ({
        row,
        column: Math.floor(slot / CELLS),
        cell: slot % CELLS,
      })),
    );
    this.sites = free.slice(0, problem.cells);
    this.sites.forEach((site, cell) => this.put(cell, site));
    this.netsOf = this.sites.map(() => []);
    problem.nets.forEach(({ cells }, net) => cells.forEach((cell) => this.netsOf[cell].push(net)));
    this.lengths = problem.nets.map((_, net) => this.lengthOf(net));
  }

  tryMove(temperature: number, range: number): boolean {
    const cell = randomBelow(this.random, this.sites.length);
    const from = this.sites[cell];
    const to = this.siteNear(from, Math.round(range));
    if (!to) return false;
    const other = this.occupants[to.row][to.column * CELLS + to.cell];
    const nets = [...new Set(this.netsOf[cell].concat(other < 0 ? [] : this.netsOf[other]))];
    this.put(cell, to);
    this.put(other, from);
    const lengths = nets.map((net) => this.lengthOf(net));
    const growth = nets.reduce((sum, net, i) => sum + lengths[i] - this.lengths[net], 0);
    if (growth <= 0 || this.random() < Math.exp(-growth / temperature)) {
      nets.forEach((net, i) => (this.lengths[net] = lengths[i]));
      return true;
    }
    this.put(other, to);
    this.put(cell, from);
    return false;
  }

  private siteNear(from: Site, range: number): Site | undefined {
    const near = (at: number, limit: number): number => {
      const low = Math.max(0, Math.min(at, limit - 1) - range);
      return low + randomBelow(this.random, Math.min(limit, at + range + 1) - low);
    };
    const { rowLengths } = this.problem;
    const row = near(from.row, rowLengths.length);
    if (rowLengths[row] === 0) return undefined;
    return {
      row,
      column: near(from.column, rowLengths[row]),
      cell: randomBelow(this.random, CELLS),
    };
  }

  private put(cell: number, site: Site): void {
    this.occupants[site.row][site.column * CELLS + site.cell] = cell;
    if (cell >= 0) this.sites[cell] = site;
  }

  private lengthOf(net: number): number {
    const { cells, fixed } = this.problem.nets[net];
    let [top, left, bottom, right] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let i = 0; i < cells.length + fixed.length; i++) {
      const { row, column } = i < cells.length ? this.sites[cells[i]] : fixed[i - cells.length];
      top = Math.min(top, row);
      bottom = Math.max(bottom, row);
      left = Math.min(left, column);
      right = Math.max(right, column);
    }
    return bottom - top + (right - left);
  }
}
