/** Watches one board's link, for the log and for a trace file. */
import { randomBytes } from "node:crypto";
import { tap } from "rxjs";
import type { Connection, Link, LinkError } from "../../hal/link/link.js";
import type { Clock } from "../controller/clock.js";
import type { BoardTap, TapStart } from "../controller/tap.js";
import type { Command } from "../messages/commands.js";
import type { BoardEvent } from "../messages/events.js";
import type { Random } from "../methods/random.js";
import { Describer } from "./describe.js";
import { Draws } from "./draws.js";
import { type Happening, TRACE_FORMAT, TRACE_KIND, type TraceHeader } from "./trace-file.js";
import { TraceWriter } from "./trace-writer.js";

export interface TraceLog {
  readonly isDebugging: boolean;
  warn(message: string): void;
  info(message: string): void;
  debug(message: string): void;
  trace(message: string): void;
}

export interface RecorderOptions {
  clock: Clock;
  log: TraceLog;
  command: TraceHeader["command"];
  /** Where to write a trace. Without it there is only the log. */
  folder?: string;
}

const SEED_BYTES = 16;

export class Recorder implements BoardTap {
  private readonly draws = new Draws(randomBytes(SEED_BYTES).toString("hex"));
  private readonly describer = new Describer();
  private writer: TraceWriter | undefined;
  private startMs = 0;
  private bytesPerSecond = 0;

  constructor(
    private readonly board: string,
    private readonly options: RecorderOptions,
  ) {}

  randomFor(unit?: string): Random | undefined {
    return this.options.folder === undefined ? undefined : this.draws.randomFor(unit);
  }

  nowFor(unit: string): (() => number) | undefined {
    const { clock, folder } = this.options;
    if (folder === undefined) return undefined;
    const originMs = clock.scheduler.now();
    return () => {
      const reading = Math.round(clock.scheduler.now() - originMs);
      this.write({ type: "clock", unit, reading });
      return reading;
    };
  }

  tapped(link: Link): Link {
    this.bytesPerSecond = link.bytesPerSecond;
    return { name: link.name, bytesPerSecond: link.bytesPerSecond, open: () => this.open(link) };
  }

  start({ phase, serviceMs, records }: TapStart): void {
    const { clock, command, folder, log } = this.options;
    this.startMs = clock.scheduler.now();
    if (folder === undefined) return;
    const header: TraceHeader = {
      kind: TRACE_KIND,
      format: TRACE_FORMAT,
      board: this.board,
      time: clock.timestamp(),
      command,
      phase,
      seed: this.draws.seed,
      bytesPerSecond: this.bytesPerSecond,
      serviceMs,
      records: records.map(({ unit, hardware, value }) => ({
        unit,
        hardware,
        value: { ...value },
      })),
    };
    this.writer = new TraceWriter(folder, header, (message) => log.warn(message));
    if (this.writer.isOpen)
      log.info(`The link to ${this.board} is recorded in ${this.writer.path}.`);
  }

  command(command: Command): void {
    this.note({ type: "command", command });
  }

  event(event: BoardEvent): void {
    this.write({ type: "event", event });
  }

  passed(unit: string): void {
    this.options.log.debug(`${this.board}/${unit} has passed a whole check`);
  }

  stop(): void {
    this.writer?.close();
  }

  private async open(link: Link): Promise<Connection> {
    this.draws.nextConnection();
    let connection: Connection;
    try {
      connection = await link.open();
    } catch (error) {
      const { code, message } = error as LinkError;
      this.note({ type: "not opened", code: String(code), message });
      throw error;
    }
    this.note({ type: "opened" });
    let isClosed = false;
    const closed = (by: "host" | "board"): void => {
      if (!isClosed) this.note({ type: "closed", by });
      isClosed = true;
    };
    const next = (bytes: Uint8Array): void => {
      if (!isClosed) this.noteBytes("received", bytes);
    };
    return {
      bytes$: connection.bytes$.pipe(tap({ next, complete: () => closed("board") })),
      write: (bytes) => {
        this.noteBytes("sent", bytes);
        connection.write(bytes);
      },
      close: () => {
        closed("host");
        return connection.close();
      },
    };
  }

  private noteBytes(type: "sent" | "received", bytes: Uint8Array): void {
    if (this.writer?.isOpen || this.options.log.isDebugging)
      this.note({ type, bytes: Buffer.from(bytes).toString("hex") });
  }

  private note(happening: Happening): void {
    const { log } = this.options;
    this.write(happening);
    // A new connection is followed even in silence, as the level may be raised later.
    if (!log.isDebugging && happening.type !== "opened") return;
    for (const { text, isNotable } of this.describer.linesOf(happening)) {
      if (isNotable) log.debug(`${this.board} ${text}`);
      else log.trace(`${this.board} ${text}`);
    }
  }

  private write(happening: Happening): void {
    const sinceMs = this.options.clock.scheduler.now() - this.startMs;
    this.writer?.write({ ms: Number(sinceMs.toFixed(1)), ...happening });
  }
}
