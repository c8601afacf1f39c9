/** Patterns that the host chooses, since those of the LFSR may take years to meet a fault. */
import { getBit, packValues } from "../../../firmware-protocol/codec/bytes.js";
import { type Register, stagesOf } from "../../../firmware-protocol/codec/signature-layout.js";
import { generateTests } from "../atpg/generate.js";
import { graphOf } from "../faults/graph.js";
import type { Circuit } from "../netlist/circuit.js";
import { Simulation, type Stream } from "./simulate.js";

export interface TopUpPlan {
  /** Bit i of a pattern is input i. */
  patterns: Uint8Array[];
  /** Of collapsed stuck-at faults. */
  coverage: { faults: number; detected: number; redundant: number };
}

/** Patterns or pairs in a part, which is also the unit that diagnosis simulates. */
export const PART = 32;

/** A board waits for its plan, so compaction is cut short after some seconds' work, and SAT is limited. */
const PLANNING_EFFORT = 3e7;

export function planTopUp(circuit: Circuit): TopUpPlan {
  const graph = graphOf(circuit);
  const { patterns, redundant, aborted } = generateTests(graph, graph.collapsed, {
    effort: PLANNING_EFFORT,
  });
  const faults = graph.collapsed.length;
  return {
    patterns: patterns.map((bits) => packValues([bits])),
    coverage: {
      faults,
      detected: faults - redundant.length - aborted.length,
      redundant: redundant.length,
    },
  };
}

/** Writes the patterns into a blank stream for each input. */
export function fillStreams(streams: readonly Stream[], patterns: readonly Uint8Array[]): void {
  patterns.forEach((pattern, t) =>
    streams.forEach((stream, input) => (stream[t >>> 5] |= getBit(pattern, input) << ~t)),
  );
}

/** The MISR starts at `seed`. */
export function topUpSignature(
  circuit: Circuit,
  register: Register,
  seed: bigint,
  patterns: readonly Uint8Array[],
): bigint {
  const simulation = new Simulation(circuit, Math.ceil(patterns.length / 32));
  fillStreams(simulation.inputs, patterns);
  simulation.run();
  const wiring = circuit.outputs.map((_, output) =>
    stagesOf(output, register.bits).reduce((mask, stage) => mask ^ (1n << BigInt(stage)), 0n),
  );
  return patterns.reduce(
    (misr, _, t) =>
      simulation.outputs.reduce(
        (sum, stream, output) => ((stream[t >>> 5] >>> ~t) & 1 ? sum ^ wiring[output] : sum),
        shifted(register, misr),
      ),
    seed,
  );
}

/** A MISR is linear, so the signature that `clocks` responses leave in an empty one gives that from any seed. */
export function fromSeed(
  register: Register,
  fromEmpty: bigint,
  seed: bigint,
  clocks: number,
): bigint {
  let state = seed;
  for (let clock = 0; clock < clocks; clock++) state = shifted(register, state);
  return fromEmpty ^ state;
}

function shifted({ bits, polynomial }: Register, state: bigint): bigint {
  return BigInt.asUintN(bits, state << 1n) ^ (state >> BigInt(bits - 1) ? polynomial : 0n);
}
