/** Drives `fb_scan_engine`. A reset of the engine is no reboot of the board: the next result tells of it. */
import { packUint32, unpackUint32 } from "../../../firmware-protocol/codec/bytes.js";
import {
  Capability,
  RefusalReason,
  type ReplyInit,
  type Request,
  type RequestBody,
  SliceMode,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import { demand, Refused, REPLY_BYTES } from "../answers.js";
import type { Driver } from "./driver.js";
import type { EngineFlags, ScanEngine } from "./scan-engine.js";
import { bytesPerSlice, SliceRun } from "./slices.js";

type ScanResult = NonNullable<ReplyInit["scanResult"]>;

const Command = { clear: 5, serve: 6, serveByForce: 12 } as const;
const WORD_BYTES = 4;
const MAX_GAP_SECONDS = 10;

export class DesignDriver implements Driver {
  private restartsCounted = 0;

  /** `untold` has the slots whose restart no result has reported yet. It outlasts a session. */
  constructor(
    readonly engine: ScanEngine,
    private readonly untold: Set<number>,
    private readonly bytesPerSecond: number,
  ) {
    this.noteRestarts();
  }

  describe(): UnitInfoInit {
    return { kind: "design", capabilities: [Capability.SCAN], design: this.engine.shape };
  }

  handle(request: Request): Promise<ReplyInit> | undefined {
    const { runSlices, readScan, controlScan } = request;
    if (runSlices) return this.reply(this.runSlices(runSlices, request.deadlineMs));
    if (readScan) return this.reply(this.readScan(readScan));
    return controlScan ? this.reply(this.control(controlScan)) : undefined;
  }

  private async reply(work: Promise<ScanResult>): Promise<ReplyInit> {
    const result = await work.finally(() => this.noteRestarts());
    const restarted = this.untold.delete(this.engine.core.slot);
    return { scanResult: { ...result, answered: true, restarted } };
  }

  private noteRestarts(): void {
    const { restarts, core } = this.engine;
    if (restarts > this.restartsCounted) this.untold.add(core.slot);
    this.restartsCounted = restarts;
  }

  private async runSlices(
    asked: RequestBody<"runSlices">,
    deadlineMs: number,
  ): Promise<ScanResult> {
    const { mode, first, count } = asked;
    demand(mode in SliceMode, "no such mode");
    this.demandWords(first, count);
    const gapBytes = mode === SliceMode.SLICE_NONE ? 0 : this.engine.bytesFor(asked.gapClocks);
    if (gapBytes > MAX_GAP_SECONDS * this.bytesPerSecond) {
      throw new Refused(RefusalReason.DEADLINE, `the gap is over ${MAX_GAP_SECONDS} s`);
    }
    const lineBytes = (deadlineMs * this.bytesPerSecond) / 1000;
    const inTime = Math.max(1, Math.floor(lineBytes / bytesPerSlice(count, gapBytes)));
    const patterns = patternsIn(asked).slice(0, inTime);

    const run = new SliceRun(this.engine, { mode, first, count, patterns, gapBytes, deadlineMs });
    const { responses, flags, refused } = await run.run();
    return { ...flags, refused, slices: responses.length, words: packUint32(responses.flat()) };
  }

  private async readScan({ first, count }: RequestBody<"readScan">): Promise<ScanResult> {
    const { engine } = this;
    this.demandWords(first, count);
    const flags = await engine.readFlags();
    if (flags.waiting || count === 0) return flags;
    const words = await engine.core.bus.transfer(engine.buffer(first, count));
    return { ...(await engine.readFlags()), words: packUint32(words) };
  }

  private async control({ clear, serve, force }: RequestBody<"controlScan">): Promise<ScanResult> {
    const { engine } = this;
    demand(serve <= (engine.shape.lockstep ? 2 : 0), "no such copy");
    const flags: EngineFlags = await engine.readFlags();
    if (flags.waiting) return { ...flags, refused: true };
    engine.ready = false;
    if (clear) await engine.core.run(Command.clear);
    if (serve > 0)
      await engine.core.run((force ? Command.serveByForce : Command.serve) + serve - 1);
    return engine.readFlags();
  }

  private demandWords(first: number, count: number): void {
    const { lanes, shape } = this.engine;
    demand(first + count <= lanes * shape.length, "no such word");
    demand(count * WORD_BYTES <= REPLY_BYTES, "the reply would be too long");
  }
}

function patternsIn({ count, words }: RequestBody<"runSlices">): number[][] {
  if (count === 0) {
    demand(words.length === 0, "there are words, and no count");
    return [[]];
  }
  const slices = words.length / (count * WORD_BYTES);
  demand(Number.isInteger(slices) && slices > 0, "the words are no whole patterns");
  demand(words.length <= REPLY_BYTES, "the reply would be too long");
  const all = unpackUint32(words);
  return Array.from({ length: slices }, (_, i) => all.slice(i * count, (i + 1) * count));
}
