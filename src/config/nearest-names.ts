/** Suggestions for a name that was not found. */

const SUGGESTIONS = 3;
/** Keeps the comparison quick, whatever was written. */
const MAX_COMPARED = 200;

/** Levenshtein's: the fewest letters to add, drop or change. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, length) => length);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++)
      next.push(Math.min(row[j] + Number(from[i] !== to[j]), row[j + 1] + 1, next[j] + 1));
    row = next;
  }
  return row[to.length];
}

/** Names that hold the wanted one, as `cpu.pc[0]` holds `pc`, come before those that are spelt like it. */
export function nearestNames(wanted: string, names: readonly string[]): string[] {
  const start = wanted.slice(0, MAX_COMPARED);
  const scored = [...new Set(names)].map((name) => ({
    name,
    lacksIt: Number(!name.includes(wanted)),
    distance: editDistance(start, name),
  }));
  scored.sort((a, b) => a.lacksIt - b.lacksIt || a.distance - b.distance);
  return scored.slice(0, SUGGESTIONS).map(({ name }) => name);
}
