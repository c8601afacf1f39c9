/** Loads an iCE40 and runs its self-tests. The last good image is on record before any other is loaded. */
import type { Answer } from "../../../firmware-protocol/codec/messages.js";
import { messageOf } from "../../../hal/link/bugs.js";
import { LinkError } from "../../../hal/link/link.js";
import { badReply } from "../../../hal/link/session.js";
import { commandLoader } from "../../../hal/loader/loader.js";
import type { LogicCell } from "../../methods/ice40/devices.js";
import type { ImageResult } from "../../methods/ice40/diagnose.js";
import { type Run, seedOf } from "../../methods/ice40/signatures.js";
import { randomBelow } from "../../methods/random.js";
import type { Services, UnitPort } from "../unit.js";
import { readRecord, type Records, writeRecord } from "./records.js";
import type { Shelf, TestSet } from "./shelf.js";
import type { Ice40Spec } from "./spec.js";

export type Good = Omit<Records["loaded"], "unsettled">;

/** Enough that no wrong cell fits by chance. */
const RUNS = 3;
const POLL_MS = 250;

/** The FPGA is blank, or runs a self-test, and the design cannot be loaded. */
export class DesignDown extends LinkError {
  constructor(problem: string) {
    super("LOAD_FAILED", `The design could not be put back, so it is not running. ${problem}`);
  }
}

const isFailedLoad = (error: unknown): boolean =>
  error instanceof LinkError && error.code === "LOAD_FAILED";

export class Chip {
  constructor(
    private readonly spec: Ice40Spec,
    private readonly shelf: Shelf,
    private readonly port: UnitPort,
    private readonly services: Services,
  ) {}

  recorded(): Promise<Records["loaded"] | undefined> {
    return readRecord(this.shelf.folder, "loaded");
  }

  /** `work` may load anything. However it ends, the design is restored after it. */
  async awayFrom<Result>(good: Good, work: () => Promise<Result>): Promise<Result> {
    const { folder } = this.shelf;
    await folder.pathOf(good.file);
    await writeRecord(folder, "loaded", { ...good, unsettled: true });
    try {
      return await work();
    } finally {
      await this.restore(good);
    }
  }

  /** Loads `next`, which becomes the last good image. If that fails, `good` is loaded again. */
  async replace(good: Good, next: Good): Promise<void> {
    await writeRecord(this.shelf.folder, "loaded", { ...good, unsettled: true });
    try {
      await this.settle(next);
    } catch (error) {
      await this.restore(good);
      throw error;
    }
  }

  async imageFor(avoided: LogicCell[]): Promise<Good> {
    const { from, file } = await this.shelf.design(avoided);
    return { from, file, avoided };
  }

  /**
   * Loads the design as its files are now, since they may have changed after `good` was built.
   * If that cannot be built or loaded, `good` is better than no design.
   */
  async restore(good: Good): Promise<void> {
    const latest = await this.imageFor(good.avoided).catch(() => good);
    try {
      return await this.settle(latest);
    } catch (error) {
      if (!isFailedLoad(error)) throw error;
    }
    try {
      await this.settle(good);
    } catch (error) {
      throw isFailedLoad(error) ? new DesignDown((error as Error).message) : error;
    }
  }

  private async settle(good: Good): Promise<void> {
    const output = await this.load(good.file);
    // A question would be noise to a design that has the bridge's pin.
    if (!this.spec.bridge.isShared && (await this.ask(0, 0)).answered)
      throw loadFailure("a self-test still answers", output);
    await writeRecord(this.shelf.folder, "loaded", { ...good, unsettled: false });
  }

  async run({ tests }: TestSet): Promise<ImageResult[]> {
    const results: ImageResult[] = [];
    for (const test of tests) results.push(await this.runImage(test));
    return results;
  }

  private async runImage({ file, id, chains }: TestSet["tests"][number]): Promise<ImageResult> {
    const { services } = this;
    await this.load(file);
    const untilMs = services.now() + this.spec.returnMs;
    let answer = await this.ask(0, 0);
    for (; !answer.answered && services.now() < untilMs; answer = await this.ask(0, 0))
      await services.sleep(POLL_MS);
    if (!answer.answered) return undefined;
    const runs: Run[][] = chains.map(() => []);
    for (const chain of chains.keys())
      for (let i = 0; i < RUNS; i++) {
        const seed = seedOf(randomBelow(services.random, 2 ** 30));
        const { answered, image, signature } = await this.ask(chain, seed);
        // A faulty cell in the bridge can garble the image's number as well as silence it.
        if (!answered || image !== id) return undefined;
        runs[chain].push({ seed, signature });
      }
    return runs;
  }

  private async ask(chain: number, seed: number): Promise<Answer<"runChain">> {
    const answer = await this.port.request("runChain", { chain, seed });
    if (answer.answered === null) throw badReply("it does not say whether a self-test answered");
    return answer;
  }

  /** Gives what the loader printed. */
  private async load(name: string): Promise<string> {
    try {
      return await commandLoader(this.spec.loader).load({
        name,
        file: await this.shelf.folder.pathOf(name),
      });
    } catch (error) {
      throw new LinkError("LOAD_FAILED", messageOf(error));
    }
  }
}

function loadFailure(problem: string, output: string): LinkError {
  return new LinkError(
    "LOAD_FAILED",
    `After the design was loaded, ${problem}.${output && ` The loader printed: ${output}`}`,
  );
}
