/** Where an iCE40's logic cells are, as IceStorm and nextpnr number them. */

export interface LogicCell {
  x: number;
  y: number;
  /** 0 to 7 in its tile. */
  cell: number;
}

const span = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, i) => first + i);

/** Two columns of each hold RAM. */
export const DEVICES = {
  hx1k: { columns: span(1, 12).filter((x) => x !== 3 && x !== 10), rows: 16 },
  up5k: { columns: span(1, 24).filter((x) => x !== 6 && x !== 19), rows: 30 },
};

/** A protected design brings its own test, so it can be built for a part that has no self-test images. */
export const DESIGN_DEVICES = {
  ...DEVICES,
  hx8k: { columns: span(1, 32).filter((x) => x !== 8 && x !== 25), rows: 32 },
};

export type DesignDevice = keyof typeof DESIGN_DEVICES;
export type Device = keyof typeof DEVICES;
export const CELLS_PER_TILE = 8;

/** From the bottom up. */
export function cellsIn(device: Device, x: number): LogicCell[] {
  return span(1, DEVICES[device].rows).flatMap((y) =>
    span(0, CELLS_PER_TILE - 1).map((cell) => ({ x, y, cell })),
  );
}

export const cellCount = (device: Device): number =>
  DEVICES[device].columns.length * DEVICES[device].rows * CELLS_PER_TILE;

/** As nextpnr names it. */
export const belOf = ({ x, y, cell }: LogicCell): string => `X${x}/Y${y}/lc${cell}`;

export function cellAt(bel: string): LogicCell {
  const [x, y, cell] = Array.from(bel.matchAll(/\d+/g), ([digits]) => Number(digits));
  return { x, y, cell };
}

export function without(cells: readonly LogicCell[], others: readonly LogicCell[]): LogicCell[] {
  const names = new Set(others.map(belOf));
  return cells.filter((cell) => !names.has(belOf(cell)));
}

/** The columns, in so many bands from left to right. */
export function bandsOf(device: Device, count: number): number[][] {
  const { columns } = DEVICES[device];
  const at = (band: number): number => Math.floor((band * columns.length) / count);
  return span(0, count - 1).map((band) => columns.slice(at(band), at(band + 1)));
}
