/** What a fault-free block would answer, and what a board does answer. */
import {
  bytesFor,
  bytesToValue,
  sameBytes,
  valueToBytes,
} from "../../../firmware-protocol/codec/bytes.js";
import type { Path } from "../../../firmware-protocol/codec/messages.js";
import { badReply } from "../../../hal/link/session.js";
import { goldenSignatures, type SignatureRun, wordsOf } from "../../methods/logic/signature.js";
import { type Circuit, compileCircuit } from "../../methods/netlist/circuit.js";
import { randomNonzero } from "../../methods/random.js";
import type { Services, UnitPort } from "../unit.js";
import type { LogicSpec } from "./spec.js";
import { GOLDEN_SIGNATURES } from "./tasks.js";

/** Gate evaluations that take a few milliseconds. More go to a worker. */
const INLINE_WORK = 100_000;
const DIAGNOSIS_INTERVALS = 32;

export class SignatureModel {
  readonly circuit: Circuit;

  constructor(
    private readonly spec: LogicSpec,
    private readonly services: Services,
  ) {
    this.circuit = compileCircuit(spec.netlist);
  }

  /** A new seed for every check: other patterns each time, and no old answer will do. */
  freshSeed(): bigint {
    return randomNonzero(this.services.random, this.spec.register.bits);
  }

  /** All of a check's patterns, in one signature. */
  wholeRun(seed: bigint): SignatureRun {
    return { seed, intervals: 1, patternsPerInterval: this.spec.patterns };
  }

  /** The same patterns, in as many intervals as the board can report. */
  intervalRun(port: UnitPort, seed: bigint): SignatureRun {
    const { patterns, register } = this.spec;
    const fit = Math.floor(port.replyBytes / bytesFor(register.bits));
    let intervals = Math.max(
      1,
      Math.min(DIAGNOSIS_INTERVALS, port.info.logic?.maxIntervals ?? 1, fit),
    );
    while ((patterns / 32) % intervals !== 0) intervals--;
    return { seed, intervals, patternsPerInterval: patterns / intervals };
  }

  async expected(run: SignatureRun): Promise<bigint[]> {
    const args = [this.circuit, this.spec.register, run] as const;
    const quick = this.circuit.gates.length * wordsOf(run) <= INLINE_WORK;
    return quick ? goldenSignatures(...args) : this.services.compute(GOLDEN_SIGNATURES, ...args);
  }

  /** Accepts only the whole of the run that was asked for. */
  async observed(port: UnitPort, path: Path, run: SignatureRun): Promise<bigint[]> {
    const { bits } = this.spec.register;
    const [seed, size] = [valueToBytes(run.seed, bits), bytesFor(bits)];
    const { intervals, patternsPerInterval } = run;
    const result = await port.request("runSignature", {
      path,
      seed,
      intervals,
      patternsPerInterval,
    });
    if (result.path !== path || !sameBytes(result.seed, seed)) {
      throw badReply("it gave the signature of another run");
    }
    if (
      result.patterns !== 32 * wordsOf(run) ||
      result.signatures.length !== run.intervals * size
    ) {
      throw badReply("it gave signatures for only part of a run");
    }
    return Array.from({ length: run.intervals }, (_, i) =>
      bytesToValue(result.signatures.subarray(i * size, (i + 1) * size)),
    );
  }
}
