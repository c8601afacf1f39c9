/**
 * What each configuration bit of a fabric means. A tile is one block of four cells and the wires
 * beside it; every tile has the same bits, numbered by their `offset`.
 */

export interface FabricShape {
  rows: number;
  columns: number;
  tracks: number;
}

export interface Block {
  row: number;
  column: number;
}

export const CELLS = 4;
export const LUT_INPUTS = 4;
export const LUT_BITS = 16;
export const PADS_PER_TILE = 4;
/** A frame holds this many bits of each tile in its column. */
export const TILE_BITS_PER_FRAME = 16;
/** Frames below this number hold the cells' bits; the rest hold switches. */
export const CELL_FRAMES = 6;

/** A cell's input pins, in the order of their switches. */
export const PINS = ["i0", "i1", "i2", "i3", "direct", "write", "clock"] as const;
export const Pin = { direct: 4, write: 5, clock: 6 } as const;

/** Masks of a cell's mode byte. */
export const Mode = {
  initialOne: 0x01,
  directData: 0x02,
  registered: 0x04,
  testDomain: 0x08,
  routedClock: 0x10,
  fallingEdge: 0x20,
  ram: 0x40,
} as const;

/** The sources of a wire, in the order of its switches. */
export const WireSource = {
  previous: 0,
  next: 1,
  crossing: 2,
  crossingAbove: 3,
  cell: 4,
  pad: 8,
} as const;
export const WIRE_SOURCES = 12;
/** Neighbouring wires take the first four switches. */
export const WIRE_NEIGHBOURS = 4;
/** Every cell pin, then every pad's output. */
export const SINKS = CELLS * PINS.length + PADS_PER_TILE;

const MODE_BASE = CELLS * LUT_BITS;
const WIRE_BASE = CELL_FRAMES * TILE_BITS_PER_FRAME;

export function pinSink(cell: number, pin: number): number {
  return cell * PINS.length + pin;
}

export function padSink(slot: number): number {
  return CELLS * PINS.length + slot;
}

export function lutOffset(cell: number): number {
  return cell * LUT_BITS;
}

export function modeOffset(cell: number): number {
  return MODE_BASE + cell * 8;
}

export function wireSwitch(localWire: number, source: number): number {
  return WIRE_BASE + localWire * WIRE_SOURCES + source;
}

/**
 * Tiles are numbered row by row. A tile's local wires are its horizontal tracks, then its
 * vertical ones; wire and cell numbers across the fabric run tile by tile.
 */
export class FabricLayout implements FabricShape {
  readonly rows: number;
  readonly columns: number;
  readonly tracks: number;
  readonly tiles: number;
  readonly wiresPerTile: number;
  readonly sinkSources: number;
  readonly framesPerColumn: number;
  readonly frameBytes: number;
  readonly columnBytes: number;
  readonly imageBytes: number;
  /** Tiles that have pads, clockwise from the top left corner. Pad p is on entry p / 4. */
  readonly edgeTiles: readonly number[];
  private readonly sinkBase: number;

  constructor({ rows, columns, tracks }: FabricShape) {
    this.rows = rows;
    this.columns = columns;
    this.tracks = tracks;
    this.tiles = rows * columns;
    this.wiresPerTile = 2 * tracks;
    this.sinkSources = this.wiresPerTile + CELLS;
    this.sinkBase = wireSwitch(this.wiresPerTile, 0);
    this.framesPerColumn = Math.ceil(this.sinkSwitch(SINKS, 0) / TILE_BITS_PER_FRAME);
    this.frameBytes = (rows * TILE_BITS_PER_FRAME) / 8;
    this.columnBytes = this.framesPerColumn * this.frameBytes;
    this.imageBytes = columns * this.columnBytes;
    this.edgeTiles = clockwiseEdge(rows, columns);
  }

  get pads(): number {
    return this.edgeTiles.length * PADS_PER_TILE;
  }

  tileAt({ row, column }: Block): number {
    return row * this.columns + column;
  }

  blockOf(tile: number): Block {
    return { row: Math.floor(tile / this.columns), column: tile % this.columns };
  }

  padTile(pad: number): number {
    return this.edgeTiles[Math.floor(pad / PADS_PER_TILE)];
  }

  /** `source` is a local wire, or `wiresPerTile` plus a cell of the same block. */
  sinkSwitch(sink: number, source: number): number {
    return this.sinkBase + sink * this.sinkSources + source;
  }

  /** Where a tile's bit lies in an image: all frames of column 0, then of column 1, and so on. */
  imageBit(tile: number, offset: number): number {
    const frame = (tile % this.columns) * this.framesPerColumn + (offset >>> 4);
    return (frame * this.rows + Math.floor(tile / this.columns)) * 16 + (offset & 15);
  }

  /** The inverse of `imageBit`. */
  locate(imageBit: number): { tile: number; offset: number } {
    const slot = imageBit >>> 4;
    const frame = Math.floor(slot / this.rows);
    return {
      tile: (slot % this.rows) * this.columns + Math.floor(frame / this.framesPerColumn),
      offset: (frame % this.framesPerColumn) * 16 + (imageBit & 15),
    };
  }

  frameOf(image: Uint8Array, column: number, frame: number): Uint8Array {
    const start = column * this.columnBytes + frame * this.frameBytes;
    return image.subarray(start, start + this.frameBytes);
  }

  columnOf(image: Uint8Array, column: number): Uint8Array {
    return image.subarray(column * this.columnBytes, (column + 1) * this.columnBytes);
  }

  /** The wire that drives `wire` through one of its first four switches; -1 beyond the edge. */
  neighbour(wire: number, source: number): number {
    const local = wire % this.wiresPerTile;
    const vertical = local >= this.tracks;
    if (source >= WireSource.crossing) {
      const track = (local + source - WireSource.crossing) % this.tracks;
      return wire - local + (vertical ? 0 : this.tracks) + track;
    }
    const { row, column } = this.blockOf((wire - local) / this.wiresPerTile);
    const step = source === WireSource.previous ? -1 : 1;
    const along = (vertical ? row : column) + step;
    if (along < 0 || along >= (vertical ? this.rows : this.columns)) return -1;
    return wire + step * this.wiresPerTile * (vertical ? this.columns : 1);
  }
}

function clockwiseEdge(rows: number, columns: number): number[] {
  const tiles: number[] = [];
  for (let column = 0; column < columns - 1; column++) tiles.push(column);
  for (let row = 0; row < rows - 1; row++) tiles.push(row * columns + columns - 1);
  for (let column = columns - 1; column > 0; column--) tiles.push((rows - 1) * columns + column);
  for (let row = rows - 1; row > 0; row--) tiles.push(row * columns);
  return tiles;
}
