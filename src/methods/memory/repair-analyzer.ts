/**
 * The fewest spare rows and columns that cover a set of failing cells, after Chung, Park and
 * Abraham, "A Built-In Repair Analyzer With Optimal Repair Rate for Word-Oriented Memories".
 * Any spare column can replace any bit column (the paper's type C).
 */

export interface Cell {
  row: number;
  column: number;
}

export interface SpareCounts {
  rows: number;
  columns: number;
}

export interface Lines {
  rows: number[];
  columns: number[];
}

/** Returns undefined if no choice of the spares covers the failures. */
export function analyzeRepair(failures: Iterable<Cell>, spares: SpareCounts): Lines | undefined {
  const reduced = mustRepair(failures, spares);
  if (!reduced) return undefined;
  const { forced, list } = reduced;
  const left = {
    rows: spares.rows - forced.rows.length,
    columns: spares.columns - forced.columns.length,
  };
  const open = list.filter((cell) => !covers(forced, cell));
  const rest = solve(open, left, Infinity);
  const ascending = (a: number, b: number): number => a - b;
  return (
    rest && {
      rows: [...forced.rows, ...rest.rows].sort(ascending),
      columns: [...forced.columns, ...rest.columns].sort(ascending),
    }
  );
}

export function covers({ rows, columns }: Lines, { row, column }: Cell): boolean {
  return rows.includes(row) || columns.includes(column);
}

/**
 * One pass over the failures. A row with more failures than there are spare columns must be
 * replaced, and likewise a column, so a repairable memory leaves at most 2rc cells to search.
 */
function mustRepair(
  failures: Iterable<Cell>,
  spares: SpareCounts,
): { forced: Lines; list: Cell[] } | undefined {
  const forced: Lines = { rows: [], columns: [] };
  const list: Cell[] = [];
  for (const cell of failures) {
    if (covers(forced, cell)) continue;
    const inRow = list.filter(({ row }) => row === cell.row);
    // A March test reports a cell many times; counting repeats would force lines needlessly.
    if (inRow.some(({ column }) => column === cell.column)) continue;
    const inColumn = list.filter(({ column }) => column === cell.column);
    if (inRow.length >= spares.columns) forced.rows.push(cell.row);
    if (inColumn.length >= spares.rows) forced.columns.push(cell.column);
    if (!covers(forced, cell)) list.push(cell);
    const overspent = forced.rows.length > spares.rows || forced.columns.length > spares.columns;
    if (overspent || list.length > 2 * spares.rows * spares.columns) return undefined;
  }
  return { forced, list };
}

/** The paper's strategies, searched depth first. Gives a cheapest cover below `limit` spares. */
function solve(open: readonly Cell[], left: SpareCounts, limit: number): Lines | undefined {
  if (lowerBound(open) >= Math.min(limit, left.rows + left.columns + 1)) return undefined;
  if (open.length === 0) return { rows: [], columns: [] };
  // Of two equally cheap covers the first wins, so the more plentiful kind is spent first.
  const kinds: (keyof Lines)[] =
    left.rows >= left.columns ? ["rows", "columns"] : ["columns", "rows"];
  let best: Lines | undefined;
  for (const kind of kinds.filter((each) => left[each] > 0)) {
    const axis = kind === "rows" ? "row" : "column";
    const line = open[0][axis];
    const rest = solve(
      open.filter((cell) => cell[axis] !== line),
      { ...left, [kind]: left[kind] - 1 },
      (best ? best.rows.length + best.columns.length : limit) - 1,
    );
    if (rest) best = { ...rest, [kind]: [line, ...rest[kind]] };
  }
  return best;
}

/** Cells that share no row and no column need a spare each. */
function lowerBound(cells: readonly Cell[]): number {
  const apart: Lines = { rows: [], columns: [] };
  for (const cell of cells) {
    if (covers(apart, cell)) continue;
    apart.rows.push(cell.row);
    apart.columns.push(cell.column);
  }
  return apart.rows.length;
}
