/**
 * An agent inside the host: the wire protocol on one side, and the cores' UART bridge on the other.
 *
 * While the bridge answers, the agent tells the host that it is working, so a slow line is never
 * taken for a dead one. When the bridge falls silent, so does the agent. The host then sees what it
 * would see of any silent board, and recovers in the same way.
 */
import { interval, type SchedulerLike } from "rxjs";
import { encodeFrame, FrameParser } from "../../../firmware-protocol/codec/framing.js";
import {
  encodeReply,
  RefusalReason,
  type ReplyInit,
  type Request,
} from "../../../firmware-protocol/codec/messages.js";
import type { Connection } from "../../link/link.js";
import { TIMEOUTS } from "../../link/timeouts.js";
import { Refused } from "../answers.js";
import { Endpoint, type Work } from "../endpoint.js";
import { CoreBoard, ResetHistory, STAGING_BYTES } from "./board.js";
import { BridgeSilent, Bus } from "./bus.js";
import type { BridgeBoard } from "./units.js";

export interface BridgeAgentOptions {
  board: BridgeBoard;
  /** Of the line to the bridge, as its baud rate says. A simulated one may be much slower. */
  bytesPerSecond: number;
  scheduler: SchedulerLike;
  /** From an earlier agent for the same FPGA. */
  history?: ResetHistory;
}

/** How long a silence must last to be a result, or to end the last request of an agent that is closing. */
const SILENCE_MS = 2000;
/** A host has one request open, so more than a few that wait are retries. */
const MAX_WAITING_MESSAGES = 16;
const MAX_DETAIL_BYTES = 64;

export class BridgeAgent {
  private readonly endpoint = new Endpoint(STAGING_BYTES);
  private readonly bus: Bus;
  private readonly cores: CoreBoard;
  private readonly scheduler: SchedulerLike;
  private host: Connection | undefined;
  private waiting: Uint8Array[] = [];
  private serving: Promise<void> | undefined;
  private closing: Promise<void> | undefined;

  /** It sends nothing to the bridge until a host asks for something. */
  constructor(
    private readonly bridge: Connection,
    { board, bytesPerSecond, scheduler, history = new ResetHistory() }: BridgeAgentOptions,
  ) {
    this.scheduler = scheduler;
    this.bus = new Bus(bridge, scheduler);
    this.cores = new CoreBoard({ bus: this.bus, board, bytesPerSecond, history, scheduler });
    bridge.bytes$.subscribe({ complete: () => queueMicrotask(() => void this.close()) });
  }

  /** A board has one port, so a new connection replaces the old one. */
  accept(host: Connection): void {
    void this.host?.close();
    this.host = host;
    this.waiting = [];
    const parser = new FrameParser();
    host.bytes$.subscribe((bytes) => parser.push(bytes).forEach((message) => this.take(message)));
    if (this.closing) void host.close();
  }

  /** Closes both connections. The request in hand is finished first: a commit has stopped the user's clock. */
  close(): Promise<void> {
    this.closing ??= this.finish();
    return this.closing;
  }

  private async finish(): Promise<void> {
    this.waiting = [];
    this.bus.patienceMs = SILENCE_MS;
    await this.serving;
    await this.bridge.close();
    await this.host?.close();
  }

  private take(message: Uint8Array): void {
    if (this.closing) return;
    this.waiting.push(Uint8Array.from(message));
    if (this.waiting.length > MAX_WAITING_MESSAGES) this.waiting.shift();
    this.serving ??= this.serve();
  }

  private async serve(): Promise<void> {
    for (let message = this.waiting.shift(); message; message = this.waiting.shift()) {
      try {
        this.send(await this.endpoint.answerLater(message, (work) => this.carryOut(work)));
      } catch (error) {
        if (!(error instanceof BridgeSilent)) throw error;
      }
    }
    this.serving = undefined;
  }

  private async carryOut({ session, id, request }: Work): Promise<ReplyInit> {
    const { bus } = this;
    const ifSilent = resultOfSilence(request);
    bus.patienceMs = ifSilent ? SILENCE_MS : Infinity;
    let progress = bus.progress;
    const notices = interval(TIMEOUTS.workingMs, this.scheduler).subscribe(() => {
      if (ifSilent || bus.progress !== progress)
        this.send(encodeReply({ session, working: { id } }));
      progress = bus.progress;
    });
    try {
      return await this.cores.execute(request);
    } catch (error) {
      if (ifSilent && error instanceof BridgeSilent && !this.closing) return ifSilent;
      if (error instanceof BridgeSilent || error instanceof Refused) throw error;
      // The host's other boards share this process, so a bug here fails one request and no more.
      console.error(error);
      throw new Refused(RefusalReason.UNREACHABLE, String(error).slice(0, MAX_DETAIL_BYTES));
    } finally {
      notices.unsubscribe();
    }
  }

  private send(message: Uint8Array | undefined): void {
    if (message) this.host?.write(encodeFrame(message));
  }
}

/** With these requests a host asks whether an image has started, so silence is an answer. */
function resultOfSilence(request: Request): ReplyInit | undefined {
  if (request.runChain) return { chainResult: { answered: false } };
  return request.readScan ? { scanResult: { answered: false } } : undefined;
}
