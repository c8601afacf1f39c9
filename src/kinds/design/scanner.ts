/** Runs slices on a board's scan engine, whatever the design's size and however seldom it is idle. */
import {
  type Answer,
  type Arguments,
  SliceMode,
} from "../../../firmware-protocol/codec/messages.js";
import { LinkError } from "../../../hal/link/link.js";
import { badReply } from "../../../hal/link/session.js";
import { InputError } from "../../config/input-error.js";
import { isLockstep, type Pattern, sliceClocks } from "../../eda/scan/scan-design.js";
import { bytesOf, patternOf, WORD_BYTES } from "../../eda/scan/words.js";
import type { Services, UnitPort } from "../../units/unit.js";
import type { DesignSpec } from "./spec.js";

export type Flags = Answer<"readScan">;

/** The engine has stopped the design, or begun a slice, and does not go on. */
export class EngineStuck extends Error {}

const POLL_MS = 5;
const RETURN_POLL_MS = 250;
/** Room for the other fields of a request or a reply. */
const FIELD_BYTES = 48;
/** A slice takes microseconds, so one that is under way this many times in a row will never end. */
const MAX_POLLS_IN_SLICE = 8;

export function digestText(digest: number): string {
  return digest.toString(16).padStart(8, "0");
}

export function requireDigest(
  { section, digest, netlistFile }: DesignSpec,
  reported: number,
): void {
  if (reported === digest) return;
  const problem = `The board runs netlist ${digestText(reported)}, but ${netlistFile} is ${digestText(digest)}.`;
  const remedy =
    "Load the build of that netlist, or name the file that protect wrote for the one that runs.";
  throw new InputError(section.at("netlist").place, problem, remedy);
}

export class Scanner {
  /** As of the last answer. */
  flags!: Flags;
  readonly gapClocks: number;
  private readonly wordsPerMessage: number;

  constructor(
    private readonly spec: DesignSpec,
    private readonly port: UnitPort,
    private readonly services: Pick<Services, "now" | "sleep">,
  ) {
    const { design, maxStallShare } = spec;
    this.wordsPerMessage = Math.floor((port.replyBytes - FIELD_BYTES) / WORD_BYTES);
    // Also in lockstep, where a slice is time in which the copies are not compared.
    this.gapClocks = Math.ceil((sliceClocks(design) + Number(isLockstep(design))) / maxStallShare);
  }

  /** Waits for the engine to answer, as after a load. Gives whether it has restarted since its last answer. */
  async open(withinMs = 0): Promise<boolean> {
    const { services } = this;
    const untilMs = services.now() + withinMs;
    let flags = await this.port.request("readScan", {});
    while (!flags.answered && services.now() < untilMs) {
      await services.sleep(RETURN_POLL_MS);
      flags = await this.port.request("readScan", {});
    }
    this.accept({ ...flags, restarted: false });
    return flags.restarted;
  }

  async read(): Promise<Flags> {
    return this.accept(await this.port.request("readScan", {}));
  }

  async control(order: Arguments<"controlScan">): Promise<Flags> {
    for (;;) {
      const flags = this.accept(await this.port.request("controlScan", order));
      if (!flags.refused) return flags;
      await this.awaitSlice();
    }
  }

  /** Gives the response to each pattern. The patterns may be of the first rows alone. */
  async run(mode: SliceMode, patterns: readonly Pattern[]): Promise<Pattern[]> {
    const { design } = this.spec;
    const inputs = patterns.map((pattern) => bytesOf(design, pattern));
    const outputs: Uint8Array[] = [];
    while (outputs.length < inputs.length) {
      const count = inputs[0].length / WORD_BYTES;
      const most = Math.floor(this.wordsPerMessage / count);
      const next = inputs.slice(outputs.length, outputs.length + Math.max(1, most));
      outputs.push(
        ...(most > 0 ? await this.runSeveral(mode, next) : [await this.runLarge(mode, next[0])]),
      );
    }
    if (this.flags.paused && !this.flags.waiting) throw new EngineStuck("The design stays paused.");
    return outputs.map((bytes) => patternOf(design, bytes));
  }

  /** It may do only the first few, or none. */
  private async runSeveral(mode: SliceMode, inputs: Uint8Array[]): Promise<Uint8Array[]> {
    const size = inputs[0].length;
    const count = size / WORD_BYTES;
    const result = await this.runSlices({ mode, count, words: Buffer.concat(inputs) });
    if (result.slices > inputs.length || result.words.length !== result.slices * size)
      throw badReply("its responses are not one for each slice");
    if (result.slices === 0 && !result.waiting)
      throw badReply("it ran no slice, and none is waiting");
    const outputs = inputs
      .slice(0, result.slices)
      .map((_, i) => result.words.slice(i * size, (i + 1) * size));
    if (!result.waiting) return outputs;
    await this.awaitSlice();
    return [...outputs, await this.readWords(count)];
  }

  /** A pattern that no message can hold goes in pieces. */
  private async runLarge(mode: SliceMode, input: Uint8Array): Promise<Uint8Array> {
    const total = input.length / WORD_BYTES;
    for (let first = 0; first < total; first += this.wordsPerMessage) {
      const count = Math.min(this.wordsPerMessage, total - first);
      const words = input.subarray(first * WORD_BYTES, (first + count) * WORD_BYTES);
      await this.runSlices({ mode: SliceMode.SLICE_NONE, first, count, words });
    }
    if (mode !== SliceMode.SLICE_NONE && (await this.runSlices({ mode })).waiting)
      await this.awaitSlice();
    return this.readWords(total);
  }

  /** A slice that an earlier request left waiting goes first. */
  private async runSlices(slices: Arguments<"runSlices">): Promise<Flags> {
    for (;;) {
      const result = this.accept(
        await this.port.request("runSlices", { ...slices, gapClocks: this.gapClocks }),
      );
      if (!result.refused) return result;
      await this.awaitSlice();
    }
  }

  async readWords(total: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(total * WORD_BYTES);
    for (let first = 0; first < total; first += this.wordsPerMessage) {
      const count = Math.min(this.wordsPerMessage, total - first);
      const { words } = this.accept(await this.port.request("readScan", { first, count }));
      if (words.length !== count * WORD_BYTES)
        throw badReply("it gave too few words of the buffer");
      bytes.set(words, first * WORD_BYTES);
    }
    return bytes;
  }

  async awaitSlice(): Promise<void> {
    const { services, spec } = this;
    const untilMs = services.now() + spec.idleWithinMs;
    let pollsInSlice = 0;
    while ((await this.read()).waiting) {
      pollsInSlice = this.flags.paused || !spec.design.waitsForIdle ? pollsInSlice + 1 : 0;
      if (pollsInSlice === MAX_POLLS_IN_SLICE) throw new EngineStuck("A slice does not end.");
      if (services.now() > untilMs) {
        const problem = `The design has not been idle for ${spec.idleWithinMs / 1000} s, so it cannot be tested.`;
        throw new LinkError("NEVER_IDLE", `${problem} Check its idle net, or raise idleWithin.`);
      }
      await services.sleep(POLL_MS);
    }
  }

  /** An answer from another netlist, or from an FPGA that has restarted, is no evidence of anything. */
  private accept(flags: Flags): Flags {
    if (!flags.answered)
      throw new LinkError(
        "LINK_TIMEOUT",
        "The design's engine does not answer. Check that the FPGA is loaded.",
      );
    requireDigest(this.spec, flags.digest);
    if (flags.restarted)
      throw new LinkError("BOARD_REBOOTED", "The FPGA was loaded or reset during a test.");
    this.flags = flags;
    return flags;
  }
}
