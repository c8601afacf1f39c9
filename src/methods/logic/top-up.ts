/** The signature of patterns that the host chooses, where those of the LFSR miss a fault. */
import { getBit } from "../../../firmware-protocol/codec/bytes.js";
import { type Register, stagesOf } from "../../../firmware-protocol/codec/signature-layout.js";
import type { Circuit } from "../netlist/circuit.js";
import { Simulation } from "./simulate.js";

/** The MISR starts at `seed`. Bit i of a pattern is input i. */
export function topUpSignature(
  circuit: Circuit,
  { bits, polynomial }: Register,
  seed: bigint,
  patterns: readonly Uint8Array[],
): bigint {
  const simulation = new Simulation(circuit, Math.ceil(patterns.length / 32));
  patterns.forEach((pattern, t) =>
    simulation.inputs.forEach((stream, input) => (stream[t >>> 5] |= getBit(pattern, input) << t)),
  );
  simulation.run();
  const wiring = circuit.outputs.map((_, output) =>
    stagesOf(output, bits).reduce((mask, stage) => mask ^ (1n << BigInt(stage)), 0n),
  );
  return patterns.reduce((misr, _, t) => {
    const shifted = BigInt.asUintN(bits, misr << 1n) ^ (misr >> BigInt(bits - 1) ? polynomial : 0n);
    return simulation.outputs.reduce(
      (sum, stream, output) => ((stream[t >>> 5] >>> t) & 1 ? sum ^ wiring[output] : sum),
      shifted,
    );
  }, seed);
}
