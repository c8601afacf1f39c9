/** A program while it is being written. The healthy core runs each piece as it is added. */
import type { Random } from "../random.js";
import { constantWord } from "../solvers/aig.js";
import { effortLimit, type Limit } from "../solvers/limit.js";
import { ALWAYS } from "../solvers/sat.js";
import { freeRun } from "./bookings.js";
import {
  type Core,
  CoreError,
  fetchCodes,
  longestInstruction,
  memoryWords,
  registerWords,
  type Slot,
} from "./core.js";
import { Machine } from "./machine.js";
import { type Observer, type Program, Run } from "./program.js";
import { wordIn } from "./unroll.js";
import { type Fragment, type Goal, type Position, Window } from "./window.js";

/** Free words ahead: enough for a jump, for any fragment, and for several. */
export const ROOM = { jump: 4, fragment: 16, plenty: 64 };

const EFFORT = 2e7;

export class Draft implements Position {
  readonly memory: Uint32Array;
  readonly used: Uint8Array;
  readonly values: Uint8Array;
  private readonly image: Uint32Array;
  private readonly run: Run;

  /** Runs up to the first fetch, and then the `prologue`. The machine is new. */
  constructor(
    private readonly core: Core,
    private readonly random: Random,
    prologue: readonly Fragment[],
    machine = new Machine(core, false),
    observer?: Observer,
  ) {
    [this.image, this.memory] = [
      new Uint32Array(memoryWords(core)),
      new Uint32Array(memoryWords(core)),
    ];
    [this.used, this.values] = [new Uint8Array(memoryWords(core)), machine.values];
    this.run = new Run(machine, this.memory, observer);
    for (
      const fetches = fetchCodes(core);
      !fetches.includes(machine.numberOf(core.state) ?? -1);
      this.step()
    )
      if (this.cycles > longestInstruction(core))
        throw new CoreError("After reset the core fetches nothing.", "Correct the held inputs.");
    for (const fragment of prologue) this.add(fragment);
  }

  get cycles(): number {
    return this.run.trace.length;
  }

  /** Changes nothing. */
  search(
    script: readonly Slot[],
    goalIn: (window: Window) => Goal,
    least: number,
    room: number,
    limit: Limit,
  ): Fragment | "none" | "unknown" {
    const window = new Window(this.core, this, script, this.random);
    return window.solve(goalIn(window), least, room, limit);
  }

  add({ cells, cycles }: Fragment): void {
    for (const [cell, word] of cells)
      [this.image[cell], this.memory[cell], this.used[cell]] = [word, word, 1];
    for (let cycle = 0; cycle < cycles; cycle++) this.step();
  }

  /** Follows a recipe, with any operands. */
  follow(
    recipe: readonly Slot[],
    room: number,
    goalIn: (window: Window) => Goal = () => () => ALWAYS,
  ): Fragment | undefined {
    const found = this.search(recipe, goalIn, recipe.length, room, effortLimit(EFFORT));
    if (typeof found === "string") return undefined;
    this.add(found);
    return found;
  }

  /** Jumps, if the code is about to run into cells that are in use. Gives what it added, or undefined if there is no way on. */
  makeRoom(): Fragment[] | undefined {
    const cell = this.run.machine.nextAddress();
    if (cell !== undefined && freeRun(this.used, cell, ROOM.fragment) === ROOM.fragment) return [];
    const { jump } = this.core.recipes;
    const added = this.follow(jump, ROOM.plenty) ?? this.follow(jump, ROOM.fragment);
    return added && [added];
  }

  /** The last cycle is a fetch, whose address shows where the core has got to. */
  finish(): Program {
    this.step();
    return { image: this.image, cycles: this.cycles };
  }

  private step(): void {
    const { read, write, address } = this.run.step();
    if (read || write) this.used[address] = 1;
  }
}

/** Loads every register that has no reset. What follows it does not depend on the state that the core was in. */
export function prologueOf(core: Core, random: Random): Fragment[] {
  const machine = new Machine(core, false);
  const [draft, fragments] = [new Draft(core, random, [], machine), [] as Fragment[]];
  const registers = registerWords(core);
  for (const [, nodes] of registers) {
    if (machine.numberOf(nodes) !== undefined) continue;
    const value = constantWord(1 + Math.floor(random() * (2 ** nodes.length - 1)), nodes.length);
    fragments.push(...(draft.makeRoom() ?? []));
    const added = draft.follow(
      core.recipes.load,
      ROOM.jump,
      ({ aig }) =>
        (cycle) =>
          aig.equal(wordIn(cycle, nodes), value),
    );
    if (added) fragments.push(added);
  }
  const unknown = registers.find(([, nodes]) => machine.numberOf(nodes) === undefined);
  if (unknown)
    throw new CoreError(
      `${unknown[0]} has no reset, and the load recipe does not set it.`,
      "Give it a reset, as sbst harden does, or extend the recipe.",
    );
  return fragments;
}
