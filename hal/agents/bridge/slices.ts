/**
 * Runs the slices of one request, in one of two ways.
 *
 * A stream sends everything without waiting. Writing a pattern gives the response to the one
 * before, so the line carries each word once. After damage, the slices in doubt are run again.
 *
 * A single slice waits for its pattern to be in place before it gives its command, and so runs
 * exactly once. That is needed where a slice may wait for the design: a stream would run ahead,
 * and could leave a slice due on half a pattern, or start two with no gap between them.
 */
import { BRIDGE_REQUEST_BYTES } from "../../../firmware-protocol/codec/bridge-frames.js";
import { SliceMode } from "../../../firmware-protocol/codec/messages.js";
import type { Access } from "./bus.js";
import { expectOfCore, Register, statusIn } from "./core.js";
import type { EngineFlags, ScanEngine } from "./scan-engine.js";

export interface Slices {
  mode: SliceMode;
  first: number;
  count: number;
  /** `count` words for each slice. */
  patterns: number[][];
  gapBytes: number;
  deadlineMs: number;
}

export interface SliceOutcome {
  responses: number[][];
  flags: EngineFlags;
  /** Nothing was done, since an earlier slice is waiting. */
  refused: boolean;
}

/** The line's bytes from the start of one slice of a stream to the start of the next. */
export function bytesPerSlice(count: number, gapBytes: number): number {
  return Math.max(gapBytes, (count + 2) * BRIDGE_REQUEST_BYTES);
}

export class SliceRun {
  private readonly responses: number[][] = [];
  private readonly restartsBefore: number;

  constructor(
    private readonly engine: ScanEngine,
    private readonly slices: Slices,
  ) {
    this.restartsBefore = engine.restarts;
  }

  async run(): Promise<SliceOutcome> {
    const { engine, responses } = this;
    if (!engine.ready) {
      const flags = await engine.readFlags();
      if (flags.waiting || this.restarted) return { responses, flags, refused: flags.waiting };
    }
    engine.ready = false;
    const flags = this.mayStream ? await this.runStreams() : await this.runSingly();
    return { responses: this.restarted ? [] : responses, flags, refused: false };
  }

  private get restarted(): boolean {
    return this.engine.restarts !== this.restartsBefore;
  }

  private get finished(): boolean {
    return this.responses.length === this.slices.patterns.length;
  }

  /** A lone slice may rely on words that it does not write, which a second run would find changed. */
  private get mayStream(): boolean {
    const { shape, lanes } = this.engine;
    const { count, patterns } = this.slices;
    return !shape.idle && (patterns.length > 1 || count === lanes * shape.length);
  }

  private async runStreams(): Promise<EngineFlags> {
    for (;;) {
      const before = this.responses.length;
      const flags = (await this.stream()) ?? (await this.engine.readFlags());
      if (this.finished || this.restarted || flags.waiting) return flags;
      // A single slice gets through a line that is too noisy for a stream.
      if (this.responses.length === before) return this.runSingly();
    }
  }

  /** Gives the flags if all went well. */
  private async stream(): Promise<EngineFlags | undefined> {
    const { engine } = this;
    const { first, count, patterns } = this.slices;
    const accesses: Access[] = [];
    const marks: { statusAt: number; token: number }[] = [];
    for (const pattern of patterns.slice(this.responses.length)) {
      accesses.push(...engine.buffer(first, count, pattern), ...this.start());
      marks.push({ statusAt: accesses.length - 1, token: engine.core.token });
    }
    accesses.push(...engine.buffer(first, count));
    const flagsAt = accesses.length;
    accesses.push(...engine.flagReads());

    const values = await engine.core.bus.attempt(accesses);
    for (const { statusAt, token } of marks) {
      if (statusAt + count >= values.length) return undefined;
      const status = statusIn(values[statusAt]);
      if (status.busy || !status.claimed || status.token !== token) return undefined;
      this.responses.push(values.slice(statusAt + 1, statusAt + 1 + count));
    }
    return values.length === accesses.length ? engine.flagsIn(values.slice(flagsAt)) : undefined;
  }

  private async runSingly(): Promise<EngineFlags> {
    const { engine, slices, responses } = this;
    const { scheduler } = engine.core;
    const untilMs = scheduler.now() + slices.deadlineMs;
    let response: number[] | undefined;
    do {
      response = await this.runOne(slices.patterns[responses.length]);
      if (response) responses.push(response);
    } while (response && !this.finished && scheduler.now() < untilMs);
    const flags = await engine.readFlags();
    // A slice that ends at the last moment is still one whose response the host must fetch.
    if (!response && !this.restarted) flags.waiting = true;
    return flags;
  }

  /** Undefined if the slice is still waiting, or the engine has been reset. */
  private async runOne(pattern: number[]): Promise<number[] | undefined> {
    const { core, shape } = this.engine;
    const { first, count, deadlineMs } = this.slices;
    // The slice before this one may have begun long after its command.
    if (shape.idle) core.bus.spaceFromNow(core.reading(Register.command).address);
    await core.bus.transfer(this.engine.buffer(first, count, pattern));

    const start = this.start();
    const reads = this.engine.buffer(first, count);
    const values = await core.bus.transfer([...start, ...reads]);
    let status = statusIn(values[start.length - 1]);
    const endedAtOnce = !status.busy;
    const untilMs = core.scheduler.now() + deadlineMs;
    while (status.busy && core.scheduler.now() < untilMs) status = await core.status();
    if (status.busy || !status.claimed) return undefined;
    expectOfCore(status.token === core.token);
    return endedAtOnce ? values.slice(start.length) : core.bus.transfer(reads);
  }

  /** The command, and a read of the status. A slice that need not wait has ended by then. */
  private start(): Access[] {
    const { core } = this.engine;
    const { mode, gapBytes } = this.slices;
    const status = core.reading(Register.status);
    if (mode === SliceMode.SLICE_NONE) return [status];
    return [{ ...core.commanding(mode), spacingBytes: gapBytes }, status];
  }
}
