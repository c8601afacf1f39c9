/** What a fault-free block would answer, and what a board does answer. */
import {
  bytesFor,
  bytesToValue,
  sameBytes,
  valueToBytes,
} from "../../../firmware-protocol/codec/bytes.js";
import type { Answer, Path } from "../../../firmware-protocol/codec/messages.js";
import { badReply } from "../../../hal/link/session.js";
import type { Run } from "../../methods/logic/diagnose.js";
import { goldenSignatures, type SignatureRun, wordsOf } from "../../methods/logic/signature.js";
import { topUpSignature } from "../../methods/logic/top-up.js";
import { type Circuit, compileCircuit } from "../../methods/netlist/circuit.js";
import { randomNonzero } from "../../methods/random.js";
import type { Services, UnitPort } from "../unit.js";
import type { LogicSpec } from "./spec.js";
import { GOLDEN_SIGNATURES } from "./tasks.js";
import { patternsPerRequest } from "./top-up.js";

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

  async expected(run: Run): Promise<bigint[]> {
    if (run.stored) return [topUpSignature(this.circuit, this.spec.register, run.seed, run.stored)];
    const args = [this.circuit, this.spec.register, run] as const;
    const quick = this.circuit.gates.length * wordsOf(run) <= INLINE_WORK;
    return quick ? goldenSignatures(...args) : this.services.compute(GOLDEN_SIGNATURES, ...args);
  }

  async observed(port: UnitPort, path: Path, run: Run): Promise<bigint[]> {
    const { intervals, patternsPerInterval, stored } = run;
    const { bits } = this.spec.register;
    if (!stored) {
      const asked = { path, seed: valueToBytes(run.seed, bits), intervals, patternsPerInterval };
      return this.signaturesIn(await port.request("runSignature", asked), asked);
    }
    // Each request takes the MISR on from where the one before left it.
    let signature = run.seed;
    for (let first = 0, fit = patternsPerRequest(port); first < stored.length; first += fit) {
      const patterns = stored.slice(first, first + fit);
      const asked = { path, seed: valueToBytes(signature, bits) };
      const result = await port.request("runPatterns", {
        ...asked,
        patterns: Buffer.concat(patterns),
      });
      [signature] = this.signaturesIn(result, {
        ...asked,
        intervals: 1,
        patternsPerInterval: patterns.length,
      });
    }
    return [signature];
  }

  /** Accepts only the whole of the run that was asked for. */
  private signaturesIn(
    result: Answer<"runSignature">,
    {
      path,
      seed,
      intervals,
      patternsPerInterval,
    }: Omit<SignatureRun, "seed"> & { path: Path; seed: Uint8Array },
  ): bigint[] {
    const size = bytesFor(this.spec.register.bits);
    if (result.path !== path || !sameBytes(result.seed, seed)) {
      throw badReply("it gave the signature of another run");
    }
    if (
      result.patterns !== intervals * patternsPerInterval ||
      result.signatures.length !== intervals * size
    ) {
      throw badReply("it gave signatures for only part of a run");
    }
    return Array.from({ length: intervals }, (_, i) =>
      bytesToValue(result.signatures.subarray(i * size, (i + 1) * size)),
    );
  }
}
