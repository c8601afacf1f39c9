/** What a fault-free block would answer. */
import { bytesToValue } from "../../../firmware-protocol/codec/bytes.js";
import type { UnitInfo } from "../../../firmware-protocol/codec/messages.js";
import { REFERENCE_RUN } from "../../../firmware-protocol/codec/signature-layout.js";
import type { Run } from "../../methods/logic/diagnose.js";
import { goldenSignatures, wordsOf } from "../../methods/logic/signature.js";
import { topUpSignature } from "../../methods/logic/top-up.js";
import type { Circuit } from "../../methods/netlist/circuit.js";
import { randomNonzero } from "../../methods/random.js";
import { CORRECT_THE_FILE } from "../mismatch.js";
import type { Services } from "../unit.js";
import type { LogicSpec } from "./spec.js";
import { GOLDEN_SIGNATURES } from "./tasks.js";

export type LogicInfo = NonNullable<UnitInfo["logic"]>;

export interface Golden {
  /** Undefined where the signatures were learned. */
  readonly circuit: Circuit | undefined;
  /** Names the block. Journals hold it. */
  readonly digest: string;
  /** Stored patterns whose signatures are known only in this order. */
  readonly parts: readonly Uint8Array[][];
  /** One for which `expected` has an answer, and that changes from check to check. */
  freshSeed(): bigint;
  /** A journal may hold a seed from before the signatures were learned again. */
  knows(seed: bigint): boolean;
  expected(run: Run): Promise<bigint[]>;
  /** Throws an `InputError` if the board holds another block. */
  requireSameBlock(info: LogicInfo): Promise<void>;
}

/** Gate evaluations that take a few milliseconds. More go to a worker. */
const INLINE_WORK = 100_000;

export class ComputedGolden implements Golden {
  readonly parts = [];

  constructor(
    private readonly spec: LogicSpec,
    readonly circuit: Circuit,
    readonly digest: string,
    private readonly services: Services,
  ) {}

  /** Other patterns each time, and no old answer will do. */
  freshSeed(): bigint {
    return randomNonzero(this.services.random, this.spec.register.bits);
  }

  knows(): boolean {
    return true;
  }

  async expected(run: Run): Promise<bigint[]> {
    if (run.stored) return [topUpSignature(this.circuit, this.spec.register, run.seed, run.stored)];
    const args = [this.circuit, this.spec.register, run] as const;
    const quick = this.circuit.gates.length * wordsOf(run) <= INLINE_WORK;
    return quick ? goldenSignatures(...args) : this.services.compute(GOLDEN_SIGNATURES, ...args);
  }

  async requireSameBlock({ inputs, outputs, referenceSignature }: LogicInfo): Promise<void> {
    const { circuit, spec } = this;
    const { seed, patterns } = REFERENCE_RUN;
    const [reference] = await this.expected({ seed, intervals: 1, patternsPerInterval: patterns });
    const sameFunction =
      referenceSignature.length === 0 || bytesToValue(referenceSignature) === reference;
    if (inputs === circuit.inputs && outputs === circuit.outputs.length && sameFunction) return;
    const problem = `The board was built from another netlist, with ${inputs} inputs and ${outputs} outputs.`;
    throw spec.section.at("netlist").error(problem, CORRECT_THE_FILE);
  }
}
