/** When a unit's top-up patterns are applied, and in what parts. */
import { bytesFor } from "../../../firmware-protocol/codec/bytes.js";
import { Capability } from "../../../firmware-protocol/codec/messages.js";
import type { Run } from "../../methods/logic/diagnose.js";
import type { TopUpPlan } from "../../methods/logic/top-up.js";
import { seededRandom } from "../../methods/random.js";
import type { UnitPort } from "../unit.js";

/** Patterns to a signature, which is also the unit that diagnosis simulates. */
const PART = 32;
/** What a `run_patterns` holds beside its patterns. */
const HEADER_BYTES = 32;
const LEAST_REST_MS = 10_000;
/** Patterns cross the link, so a round is followed by a rest this many times as long. */
const REST_FACTOR = 20;

export function patternsPerRequest({ requestBytes, info }: UnitPort): number {
  const size = bytesFor(info.logic?.inputs ?? 0);
  return size > 0 ? Math.floor((requestBytes - HEADER_BYTES) / size) : 0;
}

export class TopUp {
  /** Undefined while the board takes no patterns. */
  private plan: TopUpPlan | undefined;
  private next = 0;
  private dueAt = -Infinity;
  private spentMs = 0;
  private partBeganAt = 0;

  constructor(
    private readonly planned: TopUpPlan | undefined,
    private readonly now: () => number,
  ) {}

  get parts(): number {
    return Math.ceil((this.plan?.patterns.length ?? 0) / PART);
  }

  get coverage(): (TopUpPlan["coverage"] & { patterns: number }) | undefined {
    return this.plan && { ...this.plan.coverage, patterns: this.plan.patterns.length };
  }

  attach(port: UnitPort): void {
    const able = port.info.capabilities.includes(Capability.PATTERNS);
    this.plan = able && patternsPerRequest(port) > 0 ? this.planned : undefined;
  }

  makeDue(): void {
    [this.next, this.dueAt, this.spentMs] = [0, -Infinity, 0];
  }

  /** Undefined if none is due. */
  nextPart(): number | undefined {
    this.partBeganAt = this.now();
    return this.parts > 0 && this.partBeganAt >= this.dueAt ? this.next : undefined;
  }

  partPassed(): void {
    this.spentMs += this.now() - this.partBeganAt;
    if (++this.next < this.parts) return;
    this.dueAt = this.now() + Math.max(LEAST_REST_MS, REST_FACTOR * this.spentMs);
    [this.next, this.spentMs] = [0, 0];
  }

  /**
   * Undefined if there is no such part. The last is filled up from the first. The seed chooses the
   * order, so errors that cancel in the MISR once do not do so for ever.
   */
  run(seed: bigint, part: number | undefined): Run | undefined {
    if (!this.plan || part === undefined || part >= this.parts) return undefined;
    const { patterns } = this.plan;
    const random = seededRandom(0, String(seed));
    const stored = Array.from({ length: PART }, (_, i) => ({ at: PART * part + i, key: random() }))
      .sort((a, b) => a.key - b.key)
      .map(({ at }) => patterns[at % patterns.length]);
    return { seed, intervals: 1, patternsPerInterval: PART, stored };
  }
}
