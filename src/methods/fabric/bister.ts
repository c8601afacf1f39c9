/**
 * BISTer-1, from Verma and Dutt, "Fast On-Line Testing with Provable Diagnosability and Efficient
 * Fault Reconfiguration of FPGAs". Four blocks A to D take turns, over four sessions, as pattern
 * generator (TPG), two blocks under test (BUTs) and response analyzer (ORA).
 */
import {
  CELLS,
  type FabricLayout,
  LUT_BITS,
  Mode,
  Pin,
  pinSink,
  WireSource,
} from "../../../firmware-protocol/codec/fabric-layout.js";
import { lutOf } from "./design.js";
import { type CellSetting, setCell } from "./image.js";
import type { Net } from "./route.js";

/** The fabric tiles of blocks A, B, C and D. */
export type Bister = readonly number[];

export const BISTER_BLOCKS = 4;
export const SESSIONS: readonly number[] = [0, 1, 2, 3];

const EACH_CELL = Array.from({ length: CELLS }, (_, cell) => cell);

export function rolesIn(
  bister: Bister,
  session: number,
): { tpg: number; buts: number[]; ora: number } {
  const at = (step: number): number => bister[(session + step) % BISTER_BLOCKS];
  return { tpg: at(0), buts: [at(1), at(2)], ora: at(3) };
}

/**
 * Which block is faulty, given which sessions failed. A faulty block fails the two sessions that
 * test it, may fail the next as ORA, and passes as TPG. Any other syndrome is not one block's.
 */
export function faultyBlock(bister: Bister, failed: readonly boolean[]): number | undefined {
  return bister.find((_, block) => {
    const after = (steps: number): boolean => failed[(block + steps) % BISTER_BLOCKS];
    return !after(0) && after(2) && after(3);
  });
}

/** One configuration of the blocks under test, and how long it runs. */
export interface Phase extends CellSetting {
  cycles: number;
}

/**
 * Each LUT address gets its own word of three ones in six bits, one bit for each of six phases.
 * Any two addresses then differ both ways round, which exposes stuck cells, stuck pins and reads
 * of a wrong or second cell. Testing each input and its complement would take eight phases.
 */
const CODES = Array.from({ length: 64 }, (_, word) => word)
  .filter((word) => word.toString(2).replaceAll("0", "").length === 3)
  .slice(0, LUT_BITS);
const coded = (phase: number): number =>
  lutOf((_, address) => ((CODES[address] >>> phase) & 1) === 1);

const { initialOne, directData, registered, testDomain, routedClock, fallingEdge, ram } = Mode;

/** Runs end with the TPG at 0101 or 1010, which shows that each of its bits counted. */
export const PHASES: readonly Phase[] = [
  { lut: lutOf((pins) => !pins[2]), mode: ram, cycles: 37 },
  { lut: coded(0), mode: 0, cycles: 21 },
  { lut: coded(1), mode: directData, cycles: 21 },
  { lut: coded(2), mode: directData | initialOne, cycles: 26 },
  { lut: coded(3), mode: registered, cycles: 21 },
  { lut: coded(4), mode: registered | initialOne, cycles: 21 },
  { lut: coded(5), mode: registered | fallingEdge, cycles: 21 },
  { lut: coded(0), mode: registered | directData | initialOne, cycles: 21 },
  { lut: coded(1), mode: registered | directData | routedClock, cycles: 21 },
];

/**
 * The BUT pins, beside the LUT's, that each TPG bit drives. Bit 1 rises two cycles after bit 2 has
 * changed, so the routed clock neither races its data nor acts just as the global clock would.
 */
const EXTRA_PINS: readonly number[][] = [[], [Pin.clock], [Pin.direct], [Pin.write]];

const COUNTER = EACH_CELL.map((bit) => lutOf((_, count) => (((count + 1) >>> bit) & 1) === 1));
/** The third input is the cell's own output, so a mismatch stays latched. */
const COMPARATOR = lutOf(([a, b, seen]) => a !== b || seen);

/** The wiring of one session. It is the same in every phase. */
export function sessionNets(bister: Bister, session: number): Net[] {
  const { tpg, buts, ora } = rolesIn(bister, session);
  const net = (tile: number, cell: number, sinks: Net["sinks"]): Net => ({
    name: `tester tile ${tile} cell ${cell}`,
    driver: { tile, source: WireSource.cell + cell },
    sinks,
  });
  const everyCell = (tile: number, pins: number[]): Net["sinks"] =>
    EACH_CELL.flatMap((cell) => pins.map((pin) => ({ tile, sink: pinSink(cell, pin) })));
  return EACH_CELL.flatMap((cell) => [
    net(tpg, cell, [
      ...everyCell(tpg, [cell]),
      ...buts.flatMap((but) => everyCell(but, [cell, ...EXTRA_PINS[cell]])),
    ]),
    ...buts.map((but, side) => net(but, cell, [{ tile: ora, sink: pinSink(cell, side) }])),
    net(ora, cell, [{ tile: ora, sink: pinSink(cell, 2) }]),
  ]);
}

export function configurePhase(
  layout: FabricLayout,
  image: Uint8Array,
  { tpg, buts, ora }: ReturnType<typeof rolesIn>,
  { lut, mode }: Phase,
): void {
  for (const cell of EACH_CELL) {
    setCell(
      layout,
      image,
      { tile: tpg, cell },
      { lut: COUNTER[cell], mode: testDomain | registered },
    );
    setCell(layout, image, { tile: ora, cell }, { lut: COMPARATOR, mode: testDomain | registered });
    for (const tile of buts)
      setCell(layout, image, { tile, cell }, { lut, mode: testDomain | mode });
  }
}

/** What the TPG's four flip-flops hold after a phase. */
export function finalCount({ cycles }: Phase): number {
  return cycles % LUT_BITS;
}
