/** Turns the candidates among path delay faults into programs: justify, test, observe. */
import type { Random } from "../random.js";
import { eitherLimit, type Limit } from "../solvers/limit.js";
import { NEVER } from "../solvers/sat.js";
import { type Classified, classifyPaths } from "./classify.js";
import type { Core, Slot } from "./core.js";
import type { PathFault } from "./paths.js";
import type { Program } from "./program.js";
import { type Search, Suite } from "./suite.js";
import { Survivors } from "./survivors.js";
import type { Cycle } from "./unroll.js";
import type { Goal, Window } from "./window.js";

export const OUTCOMES = {
  tested: "are sure to fail a program",
  "out-of-reach": "have no test within five instructions of reset",
  uncertain: "have a test that the same slow path may spoil beforehand",
  aborted: "were not settled in time",
} as const;
export type Outcome = keyof typeof OUTCOMES | Classified["class"];

export interface DelayOptions {
  maxCycles: number;
  random: Random;
  limit: Limit;
  /** Gives each test its own load and its own store, as the paper does. */
  triples?: boolean;
  onProgress?: (left: number) => void;
}

const EFFORT = 3e6;
const FREE_INSTRUCTIONS = 5;
const PROOF_EFFORT = 1e8;
const SHARING_TRIES = 12;
/** Neighbours in the order are alike, and would all fail together. */
const TURN_STRIDE = 7919;
const ROUNDS = 5;

export function delayPrograms(
  core: Core,
  candidates: readonly Classified[],
  options: DelayOptions,
): { programs: Program[]; outcomes: Map<PathFault, Outcome> } {
  const { maxCycles, random, limit, triples } = options;
  const outcomes = new Map(candidates.map(({ fault }): [PathFault, Outcome] => [fault, "aborted"]));
  const pending = new Set(outcomes.keys());
  const suite = new Suite(core, maxCycles, random, () => {
    const survivors = new Survivors(core, pending, (fault) => {
      pending.delete(fault);
      outcomes.set(fault, "tested");
    });
    return { machine: survivors.machine, step: (bus) => survivors.step(bus) };
  });
  const searchFor =
    (fault: PathFault, scripts: readonly Slot[][], effort: number): Search =>
    (draft, room) => {
      let failure: "none" | "unknown" = "none";
      for (const script of scripts) {
        const least = triples ? script.length : 1;
        const found = draft.search(
          script,
          (window) => delayGoal(window, fault),
          least,
          room,
          eitherLimit(effort, limit),
        );
        if (typeof found !== "string") return found;
        failure = found;
      }
      return failure;
    };
  const any = Array.from({ length: FREE_INSTRUCTIONS }, (): Slot => core.instructions);
  // The longest paths are the hardest to meet by chance.
  const ordered = candidates.toSorted(
    ({ fault: a }, { fault: b }) =>
      Number(a.alone ?? 0) - Number(b.alone ?? 0) || b.nodes.length - a.nodes.length,
  );
  let turn = 0;
  /** Other tests may do with what is now in the registers. */
  const shareLoads = (): void => {
    for (let [tries, seen] = [0, 0]; tries < SHARING_TRIES && seen < ordered.length; seen++) {
      const { fault, instructions = [] } = ordered[(turn += TURN_STRIDE) % ordered.length];
      if (!pending.has(fault)) continue;
      const bare = scriptsFor(core, instructions).filter(
        (script) =>
          script[0][0] === core.instructions[instructions[0]] &&
          script.length <= instructions.length + 1,
      );
      tries = suite.extend(searchFor(fault, bare.slice(-1), EFFORT)) === "added" ? 0 : tries + 1;
    }
  };
  for (let round = 0; round < ROUNDS; round++) {
    for (const { fault, instructions = [] } of ordered) {
      if (!pending.has(fault) || outcomes.get(fault) === "out-of-reach" || limit(0)) continue;
      options.onProgress?.(pending.size);
      const scripts = scriptsFor(core, instructions, triples);
      const pinned = instructions.map((test) => [core.instructions[test]]);
      const loose = [1, 2, 3].map((count) => [...any.slice(0, count), ...pinned, any[0]]);
      let result = suite.extend(
        searchFor(fault, round === 0 ? scripts : [...scripts, any.slice(0, 3), loose[1]], EFFORT),
      );
      if (result !== "added" && round > 0)
        result = suite.restart(searchFor(fault, [...scripts, ...loose, any], EFFORT * 2 ** round));
      if (result === "added" && round === 0 && !triples) shareLoads();
      if (pending.has(fault) && (round > 0 || result === "added"))
        outcomes.set(
          fault,
          ({ added: "uncertain", none: "out-of-reach", unknown: "aborted" } as const)[result],
        );
    }
    // An error that may be lying in a register ends with its program.
    if (round > 0) suite.close();
    // The few that are left are worth a harder try at a proof.
    for (const { fault, class: proved } of classifyPaths(
      core,
      round === 1 ? [...pending] : [],
      limit,
      undefined,
      PROOF_EFFORT,
    ))
      if (proved !== "candidate" && proved !== "aborted" && pending.delete(fault))
        outcomes.set(fault, proved);
  }
  return { programs: suite.close(), outcomes };
}

/** Shortest first: with the registers as they are, and then with each way to justify and to observe that the description has. */
function scriptsFor(
  { instructions, recipes, templates }: Core,
  tests: readonly number[],
  triples?: boolean,
): Slot[][] {
  const { load, store } = recipes;
  const distinct = (lists: Slot[][]): Slot[][] => [
    ...new Map(lists.map((slots) => [JSON.stringify(slots), slots])).values(),
  ];
  const befores = distinct([
    [],
    load,
    ...templates.map(({ slots, test }) => slots.slice(0, test)),
    [...load, ...load],
  ]);
  const afters = distinct([store, ...templates.map(({ slots, test }) => slots.slice(test + 1))]);
  const isNarrow = (slots: Slot[]): boolean =>
    slots.every((slot) => slot.length <= instructions.length / 2);
  return befores
    .flatMap((before) =>
      afters.map((after) => [...before, ...tests.map((test) => [instructions[test]]), ...after]),
    )
    .filter(isNarrow)
    .sort((a, b) => a.length - b.length)
    .map((script) => (triples ? asTriple(script, recipes) : script));
}

function asTriple(script: Slot[], { load, store }: Core["recipes"]): Slot[] {
  const has = (recipe: Slot[], at: number): boolean =>
    JSON.stringify(script.at(at)) === JSON.stringify(recipe.at(at));
  return [...(has(load, 0) ? [] : load), ...script, ...(has(store, -1) ? [] : store)];
}

/** The path is late whenever it is tested, and the bus shows it. */
function delayGoal({ aig, unroller }: Window, fault: PathFault): Goal {
  let [bad, shown]: [Cycle | undefined, number] = [undefined, NEVER];
  const node = fault.nodes[fault.nodes.length - 1];
  return (good, before) => {
    const late = before ? aig.all(unroller.pathTest(fault, before, good)) : NEVER;
    if (!bad && late === NEVER) return NEVER;
    bad = unroller.variant(good, bad, {
      node,
      into: (literal) => aig.choose(late, good[node] ^ 1, literal),
    });
    return (shown = aig.or(shown, unroller.busDiffers(good, bad)));
  };
}
