/** Tells a memory's bad cells from a bad data line, and both from a fault in how it is addressed. */
import type { MemoryLane, MemoryTest, Pattern } from "../../../eda/scan/scan-design.js";
import type { Culprit, Located } from "./evidence.js";
import { addressOf } from "./memory-test.js";
import type { Step } from "./round.js";

export interface MemoryFailure {
  test: MemoryTest;
  lane: MemoryLane;
  address: number;
}

/** One bit that fails at more addresses than this is not a matter of single cells. */
const MAX_CELLS_PER_LINE = 3;
/** Nor are more lines than this a matter of single lines. */
const MAX_LINES = 2;
const MAX_CELLS = 32;

export function memoryFailuresIn(
  { memories }: Step,
  expected: Pattern[],
  responses: Pattern[],
): MemoryFailure[] {
  const failures: MemoryFailure[] = [];
  memories?.words.forEach((word, slice) => {
    for (const test of memories.group.tests) {
      const wrong = test.lanes
        .flat()
        .filter(({ position }) => expected[slice][position] !== responses[slice][position]);
      for (const lane of wrong) failures.push({ test, lane, address: addressOf(test, word) });
    }
  });
  return failures;
}

function groupedBy<Key>(
  failures: readonly MemoryFailure[],
  keyOf: (failure: MemoryFailure) => Key,
): Map<Key, MemoryFailure[]> {
  const groups = new Map<Key, MemoryFailure[]>();
  for (const failure of failures) {
    const group = groups.get(keyOf(failure)) ?? [];
    group.push(failure);
    groups.set(keyOf(failure), group);
  }
  return groups;
}

function locateInOne(test: MemoryTest, failures: readonly MemoryFailure[]): Located {
  const { memory } = test;
  const addressesOf = (some: readonly MemoryFailure[]): number[] => [
    ...new Set(some.map(({ address }) => address)),
  ];
  const cellsOf = (nets: number[], rank: number): Culprit[] =>
    nets.map((net) => ({ kind: "cell", net, rank }));
  const byBit = [...groupedBy(failures, ({ lane }) => lane.bit)];
  const lines = byBit.filter(([, some]) => addressesOf(some).length > MAX_CELLS_PER_LINE);

  // A ROM's sum mixes its bits, so only the eight words of a slice can be named.
  if (test.select === undefined && addressesOf(failures).length <= MAX_CELLS_PER_LINE) {
    const culprits = addressesOf(failures).map((address): Culprit => ({
      kind: "memory",
      memory,
      address,
      rank: 1,
    }));
    return { culprits, exact: false };
  }
  if (test.select === undefined || lines.length > MAX_LINES)
    return {
      culprits: [{ kind: "memory", memory, rank: 1 }, ...cellsOf(test.gates, 1)],
      exact: false,
    };
  if (lines.length > 0) {
    const culprits = lines.flatMap(([bit, some]): Culprit[] => {
      const gates = [...new Set(some.flatMap(({ lane }) => lane.gates))];
      return [...cellsOf(gates, 1), { kind: "memory", memory, bit, rank: 1 }];
    });
    return { culprits, exact: false };
  }
  const cells = byBit.flatMap(([bit, some]) =>
    addressesOf(some).map((address): Culprit => ({
      kind: "memory",
      memory,
      address,
      bit,
      rank: 1,
    })),
  );
  return { culprits: cells.slice(0, MAX_CELLS), exact: true };
}

export function locateInMemories(failures: readonly MemoryFailure[]): Located {
  const each = [...groupedBy(failures, ({ test }) => test)].map(([test, some]) =>
    locateInOne(test, some),
  );
  return {
    culprits: each.flatMap(({ culprits }) => culprits),
    exact: each.every(({ exact }) => exact),
  };
}
