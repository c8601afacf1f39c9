/** Runs a cache's tests on a few sets at a time, and finds the first access that goes wrong. */
import { responseCrc } from "../../../firmware-protocol/codec/block-tests.js";
import { packUint16, packUint32, unpackUint32 } from "../../../firmware-protocol/codec/bytes.js";
import {
  encodeSteps,
  MAX_SETS,
  MISSED,
  OBSERVATION_BYTES,
} from "../../../firmware-protocol/codec/cache-program.js";
import type { Answer, Arguments } from "../../../firmware-protocol/codec/messages.js";
import { badReply } from "../../../hal/link/session.js";
import {
  accessesOf,
  type CacheProgram,
  expectedIn,
  programsFor,
} from "../../methods/cache/programs.js";
import { Rota, type Probe } from "../../methods/memory/rota.js";
import { type Random, randomNonzero } from "../../methods/random.js";
import type { UnitPort } from "../unit.js";
import { type Disabled, NOTHING, waysIn } from "./disabled.js";
import type { CacheHardware, CacheSpec } from "./spec.js";

export interface Mismatch {
  array: CacheProgram["array"];
  way: number;
  word: number;
  /** The way that was filled last, up to this access. */
  filledWay: number;
  /** Whether it hit or missed when it should not, and the bits of its value that were wrong. */
  strayed: boolean;
  wrongBits: number[];
}

interface Prepared {
  program: CacheProgram;
  shape: CacheHardware;
  request: Required<Pick<Arguments<"runAccesses">, "tags" | "patterns" | "steps">>;
  /** For set 0. Only the directory of an instruction cache observes anything else in other sets. */
  expected: Buffer;
}

/** Sets that have the same ways, and so can share a request. */
interface Group {
  sets: number[];
  ways: number[];
  withoutWays: number;
}

/** What a request holds beside its tags, patterns and steps. */
const HEADER_BYTES = 64 + 2 * MAX_SETS;

export class CacheTester {
  /** Of the longest program: its request, and its accesses in each set. */
  readonly needs: { bytes: number; accesses: number };
  rota!: Rota;
  disabled: Disabled = NOTHING;
  private port!: UnitPort;
  private readonly prepared = new Map<string, Prepared[]>();

  constructor(
    private readonly spec: CacheSpec,
    private readonly random: Random,
  ) {
    const all = this.prepare(spec.shape.ways, 0);
    this.needs = {
      bytes:
        HEADER_BYTES +
        Math.max(
          ...all.map(({ request }) =>
            Object.values(request).reduce((sum, part) => sum + (part?.length ?? 0), 0),
          ),
        ),
      accesses: Math.max(...all.map(({ expected }) => expected.length / OBSERVATION_BYTES)),
    };
  }

  attach(port: UnitPort): void {
    const fit = Math.floor((port.info.cache?.maxAccesses ?? 0) / this.needs.accesses);
    this.port = port;
    this.rota = new Rota(this.spec.shape.sets, 32, Math.min(fit, MAX_SETS), false);
  }

  /** The sets that fail. `withoutWays` must leave each of the probe's sets a way, or the set is not tried. */
  async run(probe: Probe, withoutWays = 0): Promise<number[]> {
    const failing = new Set<number>();
    for (const group of this.groupsOf(probe, withoutWays))
      for (const each of this.programsOf(probe, group))
        for (const set of (await this.send(each, group)).failing) failing.add(set);
    return [...failing].sort((a, b) => a - b);
  }

  /** For each program in which the set fails. What follows a wrong access tells little, since the set's lines have moved. */
  async firstMismatches(
    probe: Probe,
    set: number,
    isInverted: boolean = false,
  ): Promise<Mismatch[]> {
    const group = this.groupsOf(probe, 0).find(({ sets }) => sets.includes(set)) as Group;
    const most = Math.floor((this.port.replyBytes - 4 * MAX_SETS) / OBSERVATION_BYTES);
    const mismatches: Mismatch[] = [];
    for (const each of this.programsOf(probe, group, isInverted)) {
      const [accesses, expected] = [accessesOf(each.program, each.shape), expectedFor(each, set)];
      for (let first = 0; first < accesses.length; first += most) {
        const capture = {
          captureSet: group.sets.indexOf(set),
          captureFirst: first,
          captureCount: Math.min(most, accesses.length - first),
        };
        const { failing, observations } = await this.send(each, group, capture);
        if (!failing.includes(set)) break;
        const wrong = Buffer.from(
          observations.map((byte, i) => byte ^ expected[OBSERVATION_BYTES * first + i]),
        );
        const index = Math.floor(wrong.findIndex(Boolean) / OBSERVATION_BYTES);
        if (index < 0) continue;
        const [{ way, word }, difference] = [
          accesses[first + index],
          wrong.readUInt32LE(OBSERVATION_BYTES * index + 1),
        ];
        const filled = accesses.findLast(({ misses }, i) => misses && i <= first + index);
        mismatches.push({
          filledWay: group.ways[filled?.way ?? way],
          ...{ array: each.program.array, way: group.ways[way], word },
          strayed: (wrong[OBSERVATION_BYTES * index] & MISSED) !== 0,
          wrongBits: [...Array(32).keys()].filter((bit) => (difference >>> bit) & 1),
        });
        break;
      }
    }
    return mismatches;
  }

  private async send(
    each: Prepared,
    { sets, withoutWays }: Group,
    capture?: Pick<Arguments<"runAccesses">, "captureSet" | "captureFirst" | "captureCount">,
  ): Promise<Pick<Answer<"runAccesses">, "observations"> & { failing: number[] }> {
    const seed = Number(randomNonzero(this.random, 32));
    const request = {
      ...each.request,
      seed,
      sets: packUint16(sets),
      withoutWays: withoutWays || undefined,
      ...capture,
    };
    const { accesses, crcs, observations } = await this.port.request("runAccesses", request);
    const wanted = (sets.length * each.expected.length) / OBSERVATION_BYTES;
    if (
      accesses !== wanted ||
      crcs.length !== 4 * sets.length ||
      observations.length !== OBSERVATION_BYTES * (capture?.captureCount ?? 0)
    )
      throw badReply(
        `a cache's test did ${accesses} of ${wanted} accesses, or its results have the wrong length`,
      );
    const got = unpackUint32(crcs);
    return {
      observations,
      failing: sets.filter((set, i) => got[i] !== responseCrc(seed, set, expectedFor(each, set))),
    };
  }

  private groupsOf({ ranges }: Probe, withoutWays: number): Group[] {
    const groups = new Map<string, Group>();
    for (const set of ranges.flatMap(({ first, words }) =>
      Array.from({ length: words }, (_, i) => first + i),
    )) {
      const ways = waysIn(set, this.spec.shape, {
        ...this.disabled,
        ways: this.disabled.ways | withoutWays,
      });
      const group = groups.get(ways.join()) ?? { sets: [], ways, withoutWays };
      group.sets.push(set);
      if (ways.length > 0) groups.set(ways.join(), group);
    }
    return [...groups.values()];
  }

  private programsOf(
    { background }: Probe,
    { ways }: Group,
    isInverted: boolean = false,
  ): Prepared[] {
    const word = Number(this.rota.data[background][0]);
    return this.prepare(ways.length, isInverted ? ~word >>> 0 : word);
  }

  private prepare(ways: number, background: number): Prepared[] {
    const [key, shape] = [`${ways} ${background}`, { ...this.spec.shape, ways }];
    const all =
      this.prepared.get(key) ??
      programsFor(this.spec.test.test, shape, background).map((program) => ({
        ...{ program, shape, expected: expectedIn(program, shape, 0) },
        request: {
          tags: packUint32(program.tags),
          patterns: packUint32(program.patterns.flat()),
          steps: encodeSteps(program.elements),
        },
      }));
    this.prepared.set(key, all);
    return all;
  }
}

function expectedFor({ program, shape, expected }: Prepared, set: number): Buffer {
  return shape.instructions && program.array === "directory"
    ? expectedIn(program, shape, set)
    : expected;
}
