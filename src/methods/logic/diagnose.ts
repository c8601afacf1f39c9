/** Ranks stuck-at faults by how well they predict a board's interval signatures. */
import type { Register } from "../../../firmware-protocol/codec/signature-layout.js";
import type { Circuit } from "../netlist/circuit.js";
import { compact, patterns, type SignatureRun, wordsOf } from "./signature.js";
import { allFaults, allocateStreams, FaultSimulator, type StuckAt } from "./simulate.js";
import { fillStreams, topUpSignature } from "./top-up.js";

export interface Run extends SignatureRun {
  /** Top-up patterns, applied in place of the LFSR's as one interval. The seed is then the MISR's. */
  stored?: readonly Uint8Array[];
}

export interface Observation extends Run {
  signatures: bigint[];
}

export interface Candidate {
  fault: StuckAt;
  /** Failing intervals whose signature the fault predicts. */
  explained: number;
  /** Intervals whose signature it predicts wrongly. */
  contradicted: number;
}

export interface Ranking {
  /** Whether the candidates predict every signature. If so, no other single fault does. */
  exact: boolean;
  /** Best first. Empty if no fault predicts any failing interval. */
  candidates: Candidate[];
}

/** Without an exact match the list is only a lead, and a short one serves. */
const PARTIAL_CANDIDATES = 16;

/** The first observation should be one that failed: it alone is tried against every fault. */
export function rankFaults(
  circuit: Circuit,
  register: Register,
  observations: readonly Observation[],
): Ranking {
  let candidates = allFaults(circuit).map((fault) => ({ fault, explained: 0, contradicted: 0 }));
  for (const observation of observations) {
    score(circuit, register, observation, candidates);
    candidates = candidates.filter(({ explained }) => explained > 0);
  }
  const exact = candidates.filter(({ contradicted }) => contradicted === 0);
  if (exact.length > 0) return { exact: true, candidates: exact };
  candidates.sort((a, b) => b.explained - a.explained || a.contradicted - b.contradicted);
  return { exact: false, candidates: candidates.slice(0, PARTIAL_CANDIDATES) };
}

function score(
  circuit: Circuit,
  register: Register,
  observation: Observation,
  candidates: readonly Candidate[],
): void {
  const { stored, seed } = observation;
  const words = wordsOf(observation);
  const inputs = stored
    ? allocateStreams(circuit.inputs, words)
    : patterns(circuit.inputs, register, observation);
  if (stored) fillStreams(inputs, stored);
  const simulator = new FaultSimulator(circuit, inputs, words);
  const golden = stored
    ? [topUpSignature(circuit, register, seed, stored)]
    : compact(simulator.goodOutputs, register, observation);
  const observed = observation.signatures.map((signature, i) => signature ^ golden[i]);
  for (const candidate of candidates) {
    compact(simulator.errors(candidate.fault), register, observation).forEach((predicted, i) => {
      if (predicted !== observed[i]) candidate.contradicted++;
      else if (predicted !== 0n) candidate.explained++;
    });
  }
}
