/** Gives a mapped design scan chains, and everything else that lets it be tested in service. */
import { lutsBesideCarries } from "../../../eda/design/logic-cells.js";
import {
  type DesignNetlist,
  type FlipFlop,
  type Gate,
  HIGH,
  type Net,
  signalOf,
} from "../../../eda/design/netlist.js";
import { mergeLuts, sortGates } from "../../../eda/design/tidy.js";
import {
  engineInputsOf,
  type MemoryTest,
  overheadClocks,
  type ScanDesign,
} from "../../../eda/scan/scan-design.js";
import { range } from "../../../methods/lists.js";
import { refusal } from "../refusal.js";
import { MAX_CHAINS, shapeFor, shortestSlice } from "./chains.js";
import { addCheckedMemories } from "./checker-memories.js";
import { addComparator } from "./comparator.js";
import { Copy } from "./copy.js";
import { Domains } from "./domains.js";
import { Draft } from "./draft.js";
import { lockstepCells, PausingCells } from "./flip-flops.js";
import { TestedMemories } from "./memories.js";
import { observationPointsOf } from "./observation-points.js";
import { Surroundings } from "./surroundings.js";

/** Of nets that are observed only to sharpen a diagnosis. They then cost about 30 cells at most. */
const MAX_POINTS = 120;

export interface ScanOptions {
  family: ScanDesign["family"];
  clock: Net;
  idle?: Net;
  isLockstep: boolean;
  maxStallClocks: number;
}

export interface InsertedScan {
  design: ScanDesign;
  claims: Draft["claims"];
}

/**
 * The grid is filled row by row, so this puts the bits of a register into different chains. When
 * one chain is blocked, the others then still show what its cells hold, and so where the block is.
 */
function inOrderOfNames(source: DesignNetlist, flipFlops: readonly FlipFlop[]): FlipFlop[] {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const nameOf = ({ output }: FlipFlop): string =>
    output in source.labels ? signalOf(source.labels[output]) : "";
  return flipFlops.toSorted((a, b) => compare(nameOf(a), nameOf(b)));
}

function maxLengthFor({ maxStallClocks }: ScanOptions, testsMemories: boolean): number {
  const overhead = overheadClocks(testsMemories);
  if (maxStallClocks >= shortestSlice(overhead)) return Math.floor((maxStallClocks - overhead) / 2);
  const problem = `No slice of this design fits in ${maxStallClocks} clocks.`;
  throw refusal("", problem, `Give --max-stall at least ${shortestSlice(overhead)}.`);
}

/** A scan multiplexer takes in the LUT before it, if that has room, no name, and no carry to stay beside. */
function mergeIntoScanCells({ netlist, engine }: ScanDesign): void {
  const kept = engineInputsOf(engine);
  sortGates(netlist, kept);
  const besideCarries = lutsBesideCarries(netlist);
  const carries = new Set(
    netlist.gates.filter(({ kind }) => kind === "carry").map(({ output }) => output),
  );
  const isMovable = (gate: Gate): boolean =>
    !besideCarries.has(gate) &&
    !(gate.output in netlist.labels) &&
    !gate.inputs.some((net) => carries.has(net));
  mergeLuts(netlist, kept, (reader, driver) => {
    const isOwnLogic = driver.role === "design" || driver.role === "scan";
    return reader.role === "scan" && isOwnLogic && isMovable(driver);
  });
}

function memoryTestsOf(
  memories: TestedMemories | undefined,
  positionOf: (net: Net) => number,
): Pick<ScanDesign, "memoryTests" | "readStandIns"> & {
  steering: Omit<ScanDesign["steering"], "rows">;
} {
  const memoryTests = memories?.accesses.map((access, memory): MemoryTest => ({
    memory,
    addressBits: access.addressBits,
    fixedAddress: access.fixedAddress,
    select: access.select === undefined ? undefined : positionOf(access.select),
    lanes: access.lanes.map((lanes) =>
      lanes.map(({ bit, sum, gates }) => ({ bit, position: positionOf(sum), gates })),
    ),
    gates: [...new Set(access.gates)],
  }));
  return {
    memoryTests: memoryTests ?? [],
    readStandIns: memories?.standIns ?? [],
    steering: {
      watched: memories?.watched.map(positionOf) ?? [],
      partner: memories?.partner.map(positionOf) ?? [],
      mask: memories?.mask.map(positionOf) ?? [],
    },
  };
}

function addObservationPoints(copy: Copy): void {
  const points = observationPointsOf(copy.draft.source).filter((net) => copy.has(net));
  for (const net of points.slice(0, MAX_POINTS)) copy.observationPoints.push(copy.net(net));
}

export function insertScan(source: DesignNetlist, options: ScanOptions): InsertedScan {
  const { isLockstep } = options;
  const draft = new Draft(source, new Domains(source, options.clock), isLockstep);
  const copies = range(isLockstep ? 2 : 1).map((index) => new Copy(draft, index));
  const surroundings = new Surroundings(draft, copies);

  const memories = isLockstep ? undefined : new TestedMemories(copies[0]);
  const steeringCells = copies[0].drivers.length;
  if (memories) memories.connect();
  else addCheckedMemories(draft, surroundings);

  const pausing = new PausingCells(copies[0], surroundings);
  const flipFlops = inOrderOfNames(source, draft.domains.scanned);
  const designCells = flipFlops.map((flipFlop) =>
    isLockstep ? lockstepCells(copies, flipFlop) : [pausing.cellFor(flipFlop)],
  );
  surroundings.connect();
  const idle = options.idle === undefined ? HIGH : copies[0].observe(copies[0].net(options.idle));
  const clock = surroundings.liveNet(options.clock);

  // Only on an iCE40 is a suspect a physical cell, and in lockstep a repair needs just its copy.
  if (options.family === "ice40" && !isLockstep) addObservationPoints(copies[0]);

  const memoryCells = memories?.cells ?? [];
  const count = designCells.length + memoryCells.length + copies[0].ownCellCount;
  const { chains, length } = shapeFor(
    count,
    steeringCells,
    maxLengthFor(options, memoryCells.length > 0),
  );
  if (chains > MAX_CHAINS) {
    const problem = `${source.top} needs ${chains} chains, and the engine has at most ${MAX_CHAINS}.`;
    throw refusal("", problem, "Raise --max-stall, or protect its parts one by one.");
  }
  const spareCount = chains * length - count;
  const scanIn = draft.newNets(chains);
  const grids = copies.map((copy) => {
    const own = copy.ownCells(spareCount);
    const spares = own.splice(own.length - spareCount);
    // The memories' cells come early, so that a March test rewrites few words.
    const steering = own.splice(0, steeringCells);
    const scanned = designCells.map((cells) => cells[copy.index]);
    const grid = [...spares, ...steering, ...memoryCells, ...scanned, ...own];
    grid.forEach((cell, position) => {
      cell.build(grid.at(position + chains)?.shiftsOut ?? scanIn[position % chains]);
    });
    return grid;
  });
  const scanOut = range(chains).map((chain) => {
    const [first, second = first] = grids.map((grid) => grid[chain].shiftsOut);
    return draft.logic("scan").choose(draft.server, first, second);
  });

  const pairs = [...surroundings.pairs];
  for (const { output } of isLockstep ? flipFlops : [])
    pairs.push({ first: copies[0].net(output), second: copies[1].net(output), when: HIGH });
  const differs = addComparator(draft, pairs);

  const cells = grids.map((grid) => grid.map(({ flipFlop }) => flipFlop));
  const tests = memoryTestsOf(memories, (net) => cells[0].indexOf(net));
  const rows = Math.ceil((spareCount + steeringCells + memoryCells.length) / chains);
  const { controls, server, netlist, claims } = draft;
  const design: ScanDesign = {
    netlist,
    family: options.family,
    engine: { clock, controls, server, scanIn, scanOut, idle, differs },
    chains,
    length,
    waitsForIdle: options.idle !== undefined,
    cells,
    ...tests,
    steering: { ...tests.steering, rows },
  };
  mergeIntoScanCells(design);
  return { design, claims };
}
