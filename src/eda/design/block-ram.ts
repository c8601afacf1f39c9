/** The pins of an iCE40's block RAM, SB_RAM40_4K, in each of its four widths. */
import { HIGH, LOW, type Memory, type Net, type Pin } from "./netlist.js";

export const BLOCK_RAM = /^SB_RAM40_4K(NR)?(NW)?$/;
const ROW_BITS = 16;
const ROW_ADDRESS_BITS = 8;
const ADDRESS_PINS = 11;

/** For each mode, the data pin of each bit of a word, in the order in which Yosys uses them. */
const DATA_PINS = [
  [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15],
  [0, 8, 4, 12, 2, 10, 6, 14],
  [1, 9, 5, 13],
  [3, 11],
];

export function dataPinsOf(mode: number): number[] {
  return DATA_PINS[mode];
}

/** From an address's lowest bit. The pins above the eighth choose a part of a row. */
export function addressPinsOf(mode: number): number[] {
  const inRow = Array.from({ length: mode }, (_, i) => ROW_ADDRESS_BITS + mode - 1 - i);
  return [...inRow, ...Array(ROW_ADDRESS_BITS).keys()];
}

export function modeOfWidth(width: number): number {
  return DATA_PINS.findIndex((pins) => pins.length === width);
}

/** Where a bit of a word lies among the block's 256 rows of 16 bits. */
export function placeOfBit(
  mode: number,
  address: number,
  bit: number,
): { row: number; column: number } {
  let pins = 0;
  addressPinsOf(mode).forEach((pin, i) => (pins |= ((address >> i) & 1) << pin));
  const firstColumn = (DATA_PINS[mode][bit] >> mode) << mode;
  return { row: pins & 0xff, column: firstColumn + (pins >> ROW_ADDRESS_BITS) };
}

function spread(nets: readonly Net[], pins: readonly number[], count: number, rest: Net): Net[] {
  const spreadOut = Array<Net>(count).fill(rest);
  nets.forEach((net, i) => (spreadOut[pins[i]] = net));
  return spreadOut;
}

/** The primitive that a memory with a `block` is. Data pins that its mode does not drive get `unused`. */
export function blockRamOf(memory: Memory, unused: Net): { type: string; pins: Pin[] } {
  const [read] = memory.reads;
  const write = memory.writes.at(0);
  const readMode = modeOfWidth(read.data.length);
  const writeMode = write ? modeOfWidth(write.data.length) : 0;
  const readEdge = read.clocking?.falling ? "N" : "";
  const writeEdge = write?.clocking.falling ? "N" : "";
  const input = (name: string, nets: Net[]): Pin => ({ name, direction: "input", nets });
  const readData = spread(read.data, dataPinsOf(readMode), ROW_BITS, unused);
  const pins: Pin[] = [
    { name: "RDATA", direction: "output", nets: readData },
    input(`RCLK${readEdge}`, [read.clocking?.clock ?? LOW]),
    input("RCLKE", [read.enable]),
    input("RE", [HIGH]),
    input("RADDR", spread(read.address, addressPinsOf(readMode), ADDRESS_PINS, LOW)),
    input(`WCLK${writeEdge}`, [write?.clocking.clock ?? LOW]),
    input("WCLKE", [write?.enables[0] ?? LOW]),
    input("WE", [HIGH]),
    input("WADDR", spread(write?.address ?? [], addressPinsOf(writeMode), ADDRESS_PINS, LOW)),
    input("MASK", spread(write?.masks ?? [], dataPinsOf(0), ROW_BITS, LOW)),
    input("WDATA", spread(write?.data ?? [], dataPinsOf(writeMode), ROW_BITS, LOW)),
  ];
  return { type: `SB_RAM40_4K${readEdge && "NR"}${writeEdge && "NW"}`, pins };
}
