/** The loop for a processor's cache: a March test as ordinary accesses, and then a way or a line less. */
import { badReply } from "../../../hal/link/session.js";
import { marchText } from "../../methods/march/notation.js";
import type { Probe } from "../../methods/memory/rota.js";
import type { z } from "zod";
import type { StateOf } from "../report.js";
import {
  type Confirmation,
  type Diagnosis,
  PASSED,
  type Plan,
  type Services,
  type Status,
  type Unit,
  type UnitPort,
  type Verdict,
} from "../unit.js";
import {
  described,
  type Disabled,
  isPossible,
  joined,
  type Line,
  NOTHING,
  toDisable,
  waysIn,
} from "./disabled.js";
import { inspectCache } from "./inspect.js";
import type { cacheReport } from "./report.js";
import type { CacheSpec } from "./spec.js";
import { CacheTester } from "./tester.js";

export interface CacheFinding {
  /** Its ranges are of sets. */
  probe: Probe;
  sets: number[];
  /** After diagnosis: the faulty lines, and whether there may be more. */
  lines?: Line[];
  more?: boolean;
}

type Suspect = z.output<typeof cacheReport.suspect>;

interface Located {
  suspect: Suspect;
  proved: boolean;
  /** Another line that the tests cannot clear. */
  rival?: Suspect;
}

const REPEATS = 2;
/** As many as any board can disable one by one. */
const MAX_LOCATED = 32;
/** If so many sets fail in one way and yet more fail, the way is bad. */
const ENOUGH_FOR_A_WAY = 4;
/** A word from the wrong line differs in more bits than a faulty word does. */
const FEW_BITS = 4;

export class CacheUnit implements Unit<CacheFinding, Disabled> {
  readonly pace = "pass";
  readonly hardware: string;
  private port!: UnitPort;
  private readonly tester: CacheTester;
  private passes = 0;
  private remaining: Probe[] = [];

  constructor(
    private readonly spec: CacheSpec,
    { random }: Services,
  ) {
    const { sets, ways, lineWords, tagBits, disable, maxDisabledLines } = spec.shape;
    this.hardware = `cache ${sets}x${ways}x${lineWords}+${tagBits}-${disable ? maxDisabledLines : "none"}`;
    this.tester = new CacheTester(spec, random);
  }

  status(): Status<StateOf<typeof cacheReport>> {
    const { shape, test } = this.spec;
    const { sets, ways, lineWords, disable, maxDisabledLines } = shape;
    const disabled = described(shape, this.tester.disabled);
    const spareWays = disable ? ways - 1 : 0;
    return {
      condition:
        disabled.ways.length > 0 ? "degraded" : disabled.lines.length > 0 ? "repaired" : "healthy",
      details: {
        ...{ shape: { sets, ways, lineWords }, test: test.name ?? marchText(test.test), disabled },
        capacity: 1 - (disabled.ways.length * sets + disabled.lines.length) / (sets * ways),
      },
      reserves: {
        waysToDisable: { left: spareWays - disabled.ways.length, total: spareWays },
        linesToDisable: { left: maxDisabledLines - disabled.lines.length, total: maxDisabledLines },
      },
    };
  }

  inspect(port: UnitPort): Promise<void> {
    inspectCache(this.spec, port, this.tester.needs);
    return Promise.resolve();
  }

  async attach(port: UnitPort, recorded: Disabled | undefined): Promise<Disabled | undefined> {
    this.port = port;
    this.tester.attach(port);
    if (this.spec.shape.disable) await this.apply(recorded ?? NOTHING);
    const { disabled } = this.tester;
    return disabled.ways === 0 && disabled.lines.length === 0 ? undefined : disabled;
  }

  beginPass(): void {
    this.remaining = [];
  }

  async check(): Promise<Verdict<CacheFinding>> {
    if (this.remaining.length === 0)
      this.remaining = this.tester.rota.pass(this.passes++).reverse();
    const verdict = await this.firstFailure(this.remaining.slice(-1));
    if (verdict.kind === "fail") return verdict;
    this.remaining.pop();
    return { kind: "pass", complete: this.remaining.length === 0 };
  }

  async confirm({ probe, sets }: CacheFinding): Promise<Confirmation<CacheFinding>> {
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const again = (await this.tester.run(probe)).filter((set) => sets.includes(set));
      if (again.length > 0)
        return {
          kind: "permanent",
          finding: { probe, sets: again },
          details: { check: "accesses" },
        };
    }
    return {
      kind: "transient",
      details: { check: "accesses", suspects: sets.map((set) => ({ set })) },
    };
  }

  async diagnose({ probe, sets }: CacheFinding): Promise<Diagnosis<CacheFinding>> {
    const failing = new Map(sets.map((set) => [set, probe]));
    for (const each of this.tester.rota.sweep(probe.background))
      for (const set of await this.tester.run(each)) if (!failing.has(set)) failing.set(set, each);
    const more = failing.size > Math.max(this.spec.shape.maxDisabledLines, ENOUGH_FOR_A_WAY);
    const located: Located[] = [];
    for (const [set, its] of [...failing].slice(0, more ? ENOUGH_FOR_A_WAY : MAX_LOCATED))
      located.push(...(await this.locate(set, its)));
    const suspects = located.map(({ suspect }) => suspect);
    return {
      finding: { probe, sets, lines: suspects.map(({ set, way }) => ({ set, way })), more },
      suspects: [...suspects, ...located.flatMap(({ rival }) => rival ?? [])],
      details: {
        failingSets: failing.size,
        exact: located.length > 0 && located.every(({ proved }) => proved),
      },
    };
  }

  plan({ lines = [], more = false }: CacheFinding): Promise<Plan<Disabled>> {
    const [{ shape }, { disabled }] = [this.spec, this.tester];
    const added = toDisable(shape, disabled, lines, !more);
    if (added)
      return Promise.resolve({
        kind: "repair",
        repair: joined(shape, disabled, added),
        details: { action: "disable", ...described(shape, added) },
      });
    const why =
      lines.length === 0
        ? "The failure came and went, so no line was located."
        : "Disabling the line would leave a set with no way.";
    return Promise.resolve({
      kind: "unrepairable",
      reason: shape.disable ? why : "The cache cannot disable a way.",
    });
  }

  async apply(wanted: Disabled): Promise<void> {
    const { shape } = this.spec;
    const onBoard = await this.readDisabled();
    // What only the board knows is kept too, unless the two together are more than it can do.
    const both = joined(shape, onBoard, wanted);
    const merged = isPossible(shape, both) ? both : wanted;
    if (JSON.stringify(merged) !== JSON.stringify(onBoard)) {
      await this.port.request("setDisabled", merged);
      if (JSON.stringify(await this.readDisabled()) !== JSON.stringify(merged))
        throw badReply("it did not disable what it was told to");
    }
    this.tester.disabled = merged;
  }

  verify({ probe }: CacheFinding): Promise<Verdict<CacheFinding>> {
    return this.firstFailure([probe, ...this.tester.rota.sweep(probe.background)]);
  }

  private async firstFailure(probes: readonly Probe[]): Promise<Verdict<CacheFinding>> {
    for (const probe of probes) {
      const sets = await this.tester.run(probe);
      if (sets.length > 0) return { kind: "fail", finding: { probe, sets } };
    }
    return PASSED;
  }

  /** The first wrong access names a way. Where ways can be left out, the proof is that the set passes without it. */
  private async locate(set: number, probe: Probe): Promise<Located[]> {
    const { shape } = this.spec;
    const mismatches = await this.tester.firstMismatches(probe, set);
    if (mismatches.length === 0) return [];
    const inData = mismatches.some(({ strayed }) => strayed)
      ? undefined
      : mismatches.find(
          ({ array, wrongBits }) =>
            array === "data" && (shape.instructions || wrongBits.length <= FEW_BITS),
        );
    const { way: blamed, word, wrongBits } = inData ?? mismatches[0];
    const ways = waysIn(set, shape, this.tester.disabled);
    const suspectIn = (way: number): Suspect => ({
      ...{ set, way, array: inData ? "data" : "tag" },
      ...(inData && way === blamed && !shape.instructions && { word, bit: wrongBits[0] }),
    });
    for (const way of shape.disable && ways.length > 1 ? new Set([blamed, ...ways]) : []) {
      if (!(await this.passesWithout(way, set, probe))) continue;
      const isPair = shape.instructions && !inData && ways.length === 2;
      const [likeliest, ...others] = isPair ? await this.ofTwo(ways, way, set, probe) : [way];
      const rival = others.map(suspectIn).at(0);
      return [{ suspect: suspectIn(likeliest), rival, proved: !rival }];
    }
    return [{ suspect: suspectIn(blamed), proved: ways.length === 1 }];
  }

  private async passesWithout(way: number, set: number, probe: Probe): Promise<boolean> {
    return !(await this.tester.run(probe, 1 << way)).includes(set);
  }

  /**
   * Which of an instruction cache's two ways may have the bad tag, the likelier first. Each may pass alone, for two reasons.
   *
   * An aggressor in the way that is left out holds still, so it is left at each of its values in turn.
   *
   * A jump fetches twice, so a tag that was badly written is written again: in a set of one way that mends it, and in a set of
   * two it evicts the other line. The way that was filled last is then to blame, unless the very first fill went wrong and
   * swapped the ways. It cannot do so for both a tag and its complement.
   */
  private async ofTwo(
    ways: number[],
    blamed: number,
    set: number,
    probe: Probe,
  ): Promise<number[]> {
    const filled: (number | undefined)[] = [];
    for (const isInverted of [true, false, true, false]) {
      filled.push((await this.tester.firstMismatches(probe, set, isInverted)).at(0)?.filledWay);
      const cures: number[] = [];
      for (const way of ways) if (await this.passesWithout(way, set, probe)) cures.push(way);
      if (cures.length < 2) return [cures.at(0) ?? blamed];
    }
    return filled.includes(ways[0]) ? ways : ways.toReversed();
  }

  private async readDisabled(): Promise<Disabled> {
    const { shape } = this.spec;
    const disabled = joined(shape, await this.port.request("readDisabled", {}), NOTHING);
    const exists =
      disabled.ways >>> shape.ways === 0 &&
      disabled.lines.every((line) => line < shape.sets * shape.ways);
    if (!exists || !isPossible(shape, disabled)) throw badReply("it has disabled what it cannot");
    return disabled;
  }
}
