/**
 * The test as it was published: each element over the whole memory, with its pauses. That destroys the
 * contents, so the board first takes the memory from the application. It gives it back when the host says so,
 * or when a lease runs out, so a host that dies holds nothing up for long.
 */
import {
  type Element,
  heldAfter,
  type MarchTest,
  PAUSE,
  READ,
  WRITE,
} from "../../methods/march/notation.js";
import type { Data } from "../../methods/memory/backgrounds.js";
import type { Bit } from "../../methods/memory/failure-map.js";
import { leaseMsOn } from "../lease.js";
import type { Services, UnitPort } from "../unit.js";
import { FailingBits } from "./failing-bits.js";
import type { MarchTester } from "./march-tester.js";
import type { MemorySpec } from "./spec.js";

type Move = { element: Element; first: number; words: number; data: Data } | { pauseMs: number };

const LEASE_MS = 10_000;
const MOVES_PER_STEP = 16;
/** A long pause is cut up, so that the board's other units get their turns. */
const NAP_MS = 250;
/** So that a daily window gets one test, however long it is. */
const REST_MS = 20 * 3_600_000;

export class FullTest {
  /** Whole runs that have passed. */
  passed = 0;
  private port!: UnitPort;
  private tester!: MarchTester;
  private mayHaveBooted = false;
  private takenAtMs = -Infinity;
  private holding = false;
  private run: { moves: Iterator<Move>; failed: FailingBits; needsWindow: boolean } | undefined;

  constructor(
    private readonly spec: MemorySpec,
    private readonly test: MarchTest,
    private readonly services: Services,
  ) {}

  get running(): boolean {
    return this.run !== undefined;
  }

  attach(port: UnitPort, tester: MarchTester): void {
    [this.port, this.tester, this.run] = [port, tester, undefined];
    this.mayHaveBooted = this.spec.fullTest.includes("boot");
  }

  /** Gives the failing bits when a run ends, "busy" during one, and undefined if none is called for. */
  async step(inWindow: boolean): Promise<Bit[] | "busy" | undefined> {
    const nowMs = this.services.now();
    const take =
      !this.run &&
      inWindow &&
      this.spec.fullTest.includes("window") &&
      nowMs - this.takenAtMs >= REST_MS;
    const wanted = this.run ? inWindow || !this.run.needsWindow : take || this.mayHaveBooted;
    if (!wanted || !(await this.hold(take))) {
      [this.run, this.mayHaveBooted] = [undefined, false];
      await this.release();
      return undefined;
    }
    this.mayHaveBooted = false;
    if (take) this.takenAtMs = nowMs;
    this.run ??= { moves: this.moves(), failed: new FailingBits(), needsWindow: take };
    const { moves, failed } = this.run;
    for (let done = 0; done < MOVES_PER_STEP; done++) {
      const next = moves.next();
      if (next.done) {
        this.run = undefined;
        if (failed.size === 0) await this.finish();
        return failed.sorted();
      }
      failed.add(await this.make(next.value));
      if ("pauseMs" in next.value) break;
    }
    return "busy";
  }

  /** A whole run, if the application has not had the memory back since the last. */
  async again(): Promise<Bit[] | undefined> {
    if (this.spec.fullTest.length === 0 || !(await this.hold(false))) return undefined;
    const failed = new FailingBits();
    for (const move of this.moves()) failed.add(await this.make(move));
    return failed.sorted();
  }

  async finish(): Promise<void> {
    this.passed++;
    await this.release();
  }

  private async release(): Promise<void> {
    if (this.holding) await this.port.request("setHold", { leaseMs: 0 });
    this.holding = false;
  }

  private async hold(take: boolean): Promise<boolean> {
    const leaseMs = leaseMsOn(this.port, LEASE_MS);
    const { held } = await this.port.request("setHold", { leaseMs, take });
    this.holding = held;
    return held;
  }

  private async make(move: Move): Promise<Bit[]> {
    if ("pauseMs" in move) {
      await this.services.sleep(move.pauseMs);
      // This renews the lease. If that has run out, the board refuses what follows.
      await this.hold(false);
      return [];
    }
    const { element, first, words, data } = move;
    return this.tester.ask([{ first, words }], [element], data, true);
  }

  private *moves(): Generator<Move> {
    const { shape, pauseMs } = this.spec;
    const { rota, sliceWords } = this.tester;
    const words = shape.rows * shape.wordsPerRow;
    const chunks = Math.ceil(words / sliceWords);
    for (const [index, data] of rota.data.slice(0, rota.backgrounds).entries()) {
      for (const element of index === 0 ? withRetention(this.test) : this.test) {
        if (element.operations.length === 0) {
          for (let leftMs = index === 0 ? pauseMs : 0; leftMs > 0; leftMs -= NAP_MS)
            yield { pauseMs: Math.min(leftMs, NAP_MS) };
          continue;
        }
        for (let i = 0; i < chunks; i++) {
          const first = sliceWords * (element.order === "down" ? chunks - 1 - i : i);
          yield { element, first, words: Math.min(sliceWords, words - first), data };
        }
      }
    }
  }
}

/** Every cell is left with each value for a pause, whether or not the test does that itself. */
function withRetention(test: MarchTest): MarchTest {
  const held = heldAfter(test);
  const flip: Element = { order: "up", operations: [READ + held, WRITE + 1 - held] };
  return [...test, PAUSE, flip, PAUSE, { order: "up", operations: [READ + 1 - held] }];
}
