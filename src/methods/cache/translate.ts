/**
 * A March test as ordinary accesses to one set of an LRU cache, after Di Carlo, Prinetto and Savino,
 * "Software-Based Self-Test of Set-Associative Cache Memories". Line i is reached by tag i, and `ways + i` is
 * that tag's complement; `2 * ways` further on are their near twins, if the test has any. Pattern 1 is the background, and pattern 0 its complement.
 */
import type { Step, StepElement } from "../../../firmware-protocol/codec/cache-program.js";
import {
  type Element,
  type MarchTest,
  type Operation,
  withoutPauses,
  WRITE,
} from "../march/notation.js";
import type { Layout } from "./instructions.js";

export interface CacheShape {
  sets: number;
  ways: number;
  lineWords: number;
  tagBits: number;
  instructions: boolean;
  writeBack: boolean;
  writeAllocate: boolean;
  missCounter: boolean;
  /** Whether one line can be invalidated. */
  invalidate: boolean;
}

/** For a load or a jump, `pattern` is what it should find. */
export interface Access extends Step {
  role: "march" | "reorder" | "setup";
  /** The line, counted in the order in which an empty set is filled. */
  way: number;
  misses: boolean;
}

export type Translation = StepElement<Access>[];

/** With fewer, the tags and their complements would not all differ. */
export function fewestTagBits(ways: number): number {
  return Math.ceil(Math.log2(ways)) + 1;
}

/** How a miss shows: in the counter, or as memory's contents, which a bypass or an earlier write-back has made different. */
export function missesShowBy({
  missCounter,
  instructions,
  writeBack,
  writeAllocate,
}: CacheShape): "counter" | "write-back" | "bypass" {
  if (missCounter) return "counter";
  return writeBack && writeAllocate && !instructions ? "write-back" : "bypass";
}

/**
 * Writing a tag that is there already is a hit, which writes nothing. Where the line cannot be invalidated first, a twin
 * of the tag that differs in its top bit writes all the others over themselves; and the next complement does so for that bit.
 */
export function usesNearTags(test: MarchTest, { invalidate, ways, tagBits }: CacheShape): boolean {
  const writes = withoutPauses(test).flatMap(({ operations }) =>
    operations.filter((operation) => operation >= WRITE),
  );
  const hasRoom = tagBits > fewestTagBits(ways);
  return !invalidate && hasRoom && writes.some((write, i) => write === writes[i - 1]);
}

export function directoryTest(test: MarchTest, shape: CacheShape): Translation {
  const [set, showsBy] = [new SetModel(shape, 0), missesShowBy(shape)];
  const [first] = withoutPauses(test);
  const fills = [first.operations[0], first.operations[0] ^ 1];
  const isNear = usesNearTags(test, shape);
  const everyTag = fills.flatMap((fill) => (isNear ? [fill, fill] : [fill]));
  const prologue =
    showsBy === "write-back" ? everyTag : first.operations.length > 1 ? [fills[1]] : [];
  const written = new Map<number, number>();
  const read = (line: number, role: Access["role"]): void => {
    if (showsBy === "bypass") set.putInMemory(set.tagIn(line), 0, line);
    set.read(line, role);
  };
  return set.run(test, prologue, (line, operation, role) => {
    if (operation < WRITE) return read(line, role);
    const plain = operation & 1 ? line : shape.ways + line;
    const tag = isNear && set.tagIn(line) === plain ? 2 * shape.ways + plain : plain;
    for (const older of set.olderThan(line)) read(older, "reorder");
    if (set.tagIn(line) === tag && !shape.invalidate) return read(line, role);
    if (set.tagIn(line) === tag) set.invalidate(line);
    written.set(tag, showsBy === "write-back" ? 1 - (written.get(tag) ?? 1) : 1);
    set.fill(line, tag, written.get(tag) as number, role);
  });
}

/** Once every line is there, each word takes an element's operations back to back, as in a plain memory. */
export function dataTest(test: MarchTest, shape: CacheShape): Translation {
  const set = new SetModel(shape, 0);
  return set.run(test, [withoutPauses(test)[0].operations[0] ^ 1], (line, operation, role) => {
    if (role === "setup") return set.fill(line, line, operation & 1, role);
    set.emit(line, {
      kind: operation < WRITE ? "load" : "store",
      tag: line,
      pattern: operation & 1,
      word: "each",
      role,
    });
  });
}

/** A fetch is a write, and running the line is a read. Without invalidation, the same code under the other tag takes the line's place. */
export function instructionTest(
  test: MarchTest,
  shape: CacheShape,
  { returnAt, entries }: Layout,
): Translation {
  const set = new SetModel(shape, returnAt);
  const [first] = withoutPauses(test);
  return set.run(
    test,
    first.operations.length > 1 ? [first.operations[0] ^ 1] : [],
    (line, operation, role) => {
      if (operation < WRITE) return entries.forEach((word) => set.read(line, role, word));
      const present = set.tagIn(line);
      if (present >= 0 && shape.invalidate) set.invalidate(line);
      else for (const older of set.olderThan(line)) set.read(older, "reorder");
      set.fill(
        line,
        present === line && !shape.invalidate ? shape.ways + line : line,
        operation & 1,
        role,
      );
    },
  );
}

/** A fault-free set, which notes the accesses made to it. */
class SetModel {
  private steps: Access[] = [];
  private readonly lines = new Map<number, { tag: number; pattern: number; way: number }>();
  private readonly memory = new Map<number, number>();
  /** Oldest first. */
  private readonly ages = new Set<number>();
  private filled = 0;

  /** `entry` is the word by which a line is touched. */
  constructor(
    private readonly shape: CacheShape,
    private readonly entry: number,
  ) {}

  /** Ways are the inner loop. Each write of `prologue` is an element of its own, since a line can be aimed at only in a full set. */
  run(
    test: MarchTest,
    prologue: readonly Operation[],
    apply: (line: number, operation: Operation, role: Access["role"]) => void,
  ): Translation {
    const elements = withoutPauses(test);
    const setUp = prologue.map((write): Element => ({
      order: elements[0].order,
      operations: [write],
    }));
    return [...setUp, ...elements].map(({ order, operations }, index) => {
      const { ways } = this.shape;
      this.steps = [];
      for (let i = 0; i < ways; i++)
        for (const operation of operations)
          apply(
            order === "down" ? ways - 1 - i : i,
            operation,
            index < setUp.length ? "setup" : "march",
          );
      return { descending: order === "down", steps: this.steps };
    });
  }

  tagIn(line: number): number {
    return this.lines.get(line)?.tag ?? -1;
  }

  /** Reading these, in this order, makes the line the next to be replaced. */
  olderThan(line: number): number[] {
    const all = [...this.ages];
    return all.slice(0, Math.max(0, all.indexOf(line)));
  }

  read(line: number, role: Access["role"], word = this.entry, misses = false): void {
    const { tag, pattern } = this.lines.get(line) as { tag: number; pattern: number };
    this.emit(line, {
      kind: this.shape.instructions ? "jump" : "load",
      tag,
      pattern,
      word,
      role,
      misses,
    });
    this.touch(line);
  }

  fill(line: number, tag: number, pattern: number, role: Access["role"]): void {
    const { instructions, writeAllocate } = this.shape;
    this.lines.set(line, { tag, pattern, way: this.lines.get(line)?.way ?? this.filled++ });
    if (instructions || !writeAllocate) {
      this.putInMemory(tag, pattern, line);
      return this.read(line, role, this.entry, true);
    }
    this.emit(line, { kind: "store", tag, pattern, word: this.entry, role, misses: true });
    this.touch(line);
    // The store reaches memory now or when the line goes.
    this.memory.delete(tag);
  }

  invalidate(line: number): void {
    this.emit(line, {
      kind: "invalidate",
      tag: this.tagIn(line),
      pattern: 0,
      word: 0,
      role: "setup",
    });
  }

  putInMemory(tag: number, pattern: number, line: number): void {
    if (this.memory.get(tag) !== pattern)
      this.emit(line, { kind: "bypass", tag, pattern, word: 0, role: "setup" });
    this.memory.set(tag, pattern);
  }

  emit(line: number, access: Omit<Access, "way" | "misses"> & { misses?: boolean }): void {
    this.steps.push({ misses: false, way: this.lines.get(line)?.way ?? 0, ...access });
  }

  private touch(line: number): void {
    this.ages.delete(line);
    this.ages.add(line);
  }
}
