/**
 * False-alarm TCAM entries, after Yazdanbakhsh, Palframan, Davoodi, Kim and Lipasti, "Online and
 * Operand-Aware Detection of Failures Utilizing False Alarm Vectors".
 *
 * The paper widens an exact cover until it fits. This works from the other end: one cube holds
 * every failing operand, and the split that sheds most false alarms is made until the entries
 * run out. No step can drop a failing operand, and the finished cover is checked all the same.
 */
import type { Circuit } from "../netlist/circuit.js";
import { type Bdd, type BddNode, BddOverflow, FALSE, TRUE } from "../solvers/bdd.js";
import { SymbolicCircuit } from "./failing-set.js";
import type { StuckAt } from "./simulate.js";

export interface TcamCover {
  /** A character for each input: `0`, `1` or `-`. */
  cubes: string[];
  /** The share of uniformly random operands that match. */
  alarmRate: number;
  /** The share that really fail; undefined where only a bound on the failing set was built. */
  failureRate: number | undefined;
}

/** Part of the failing set, and the smallest cube round it. */
interface Region {
  failing: BddNode;
  literals: Map<number, number>;
  /** Variables left to split on, the most lopsided first. */
  free: number[];
}

interface Split {
  halves: Region[];
  worth: number;
}

const MAX_NODES = 2_000_000;
/** BDD nodes visited in choosing one region's split. A small region has every variable tried. */
const SPLIT_EFFORT = 20_000;
/** A split that saves nothing may open the way to one that does, where there is much to save. */
const WASTE_WEIGHT = 0.25;

/**
 * Covers every operand that exposes any of the faults. Where that set's BDD is too large, it
 * covers the operands that excite them instead; if that is too large as well, it gives up.
 */
export function coverFaults(
  circuit: Circuit,
  faults: readonly StuckAt[],
  entries: number,
  maxNodes: number = MAX_NODES,
): TcamCover | undefined {
  for (const condition of ["exposes", "excites"] as const) {
    try {
      const symbolic = new SymbolicCircuit(circuit, maxNodes);
      const { bdd, inputOf } = symbolic;
      const failing = faults.reduce((all, fault) => bdd.or(all, symbolic[condition](fault)), FALSE);
      const regions = split(bdd, failing, entries);
      return {
        cubes: regions.map(({ literals }) => cubeText(literals, inputOf, circuit.inputs)),
        alarmRate: bdd.density(provedCover(bdd, failing, regions)),
        failureRate: condition === "exposes" ? bdd.density(failing) : undefined,
      };
    } catch (error) {
      if (!(error instanceof BddOverflow)) throw error;
    }
  }
  return undefined;
}

function split(bdd: Bdd, failing: BddNode, entries: number): Region[] {
  const regions = failing === FALSE ? [] : [enclose(bdd, failing)];
  const splits = new Map<Region, Split>();
  const splitOf = (region: Region): Split =>
    splits.get(region) ?? (splits.set(region, bestSplit(bdd, region)).get(region) as Split);
  while (regions.length < entries) {
    const open = regions.filter(({ free }) => free.length > 0);
    if (open.length === 0) break;
    const chosen = open.reduce((a, b) => (splitOf(b).worth > splitOf(a).worth ? b : a));
    regions.splice(regions.indexOf(chosen), 1, ...splitOf(chosen).halves);
  }
  return regions;
}

function bestSplit(bdd: Bdd, region: Region): Split {
  const { failing, free } = region;
  const waste = volume(region) - bdd.density(failing);
  return free
    .slice(0, Math.max(1, SPLIT_EFFORT / bdd.sizeOf(failing)))
    .map((variable): Split => {
      const halves = [0, 1].map((value) =>
        enclose(bdd, bdd.and(failing, bdd.literal(variable, value))),
      );
      const saved = volume(region) - volume(halves[0]) - volume(halves[1]);
      return { halves, worth: saved + WASTE_WEIGHT * waste };
    })
    .reduce((a, b) => (b.worth > a.worth ? b : a));
}

function enclose(bdd: Bdd, failing: BddNode): Region {
  const literals = new Map<number, number>();
  const free: number[] = [];
  const leanings = [...bdd.leanings(failing)].sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  for (const [variable, lean] of leanings) {
    const value = lean > 0 ? 1 : 0;
    // The leaning is rounded, so it only says which variables are worth the exact test.
    const forced =
      Math.abs(lean) > 0.99 && bdd.and(failing, bdd.literal(variable, 1 - value)) === FALSE;
    if (forced) literals.set(variable, value);
    else free.push(variable);
  }
  return { failing, literals, free };
}

function volume({ literals }: Region): number {
  return 2 ** -literals.size;
}

function provedCover(bdd: Bdd, failing: BddNode, regions: readonly Region[]): BddNode {
  const cubeOf = ({ literals }: Region): BddNode =>
    [...literals].reduce(
      (cube, [variable, value]) => bdd.and(cube, bdd.literal(variable, value)),
      TRUE,
    );
  const cover = regions.reduce((all, region) => bdd.or(all, cubeOf(region)), FALSE);
  if (bdd.or(cover, failing) !== cover) throw new Error("A TCAM cover misses a failing operand.");
  return cover;
}

function cubeText(
  literals: Map<number, number>,
  inputOf: readonly number[],
  inputs: number,
): string {
  const cube = new Array<string>(inputs).fill("-");
  for (const [variable, value] of literals) cube[inputOf[variable]] = String(value);
  return cube.join("");
}
