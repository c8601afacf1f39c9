/** The service's log: lines for people or for machines, with repeats summarised. */
import { type Logger, pino } from "pino";
import type { LogLevel } from "../config/host-file.js";
import { printable } from "../config/input-error.js";
import type { Clock } from "../controller/clock.js";
import { type BoardEvent, isGoodNews } from "../messages/events.js";
import { describeEvent } from "./describe.js";

export type LogFormat = "text" | "json";

/** What a line may have beside its time, level and message. */
interface Fields {
  event?: BoardEvent;
  stack?: string;
}

/** Lines of one kind beyond this many in a period are counted, not written. */
const BURST = 20;
const PERIOD_MS = 60_000;

export function defaultLogLevel(): LogLevel {
  return process.env.FIELDBIST_DEBUG ? "debug" : "info";
}

function textOf(json: string): string {
  const { time, message, stack } = JSON.parse(json) as Fields & { time: string; message: string };
  const stackLines = stack?.split("\n").map((line) => `    ${line}`) ?? [];
  return [`${time}  ${message}`, ...stackLines].map(printable).join("\n");
}

export class Log {
  private readonly logger: Logger;
  private readonly counts = new Map<string, number>();
  private periodStartMs: number;

  constructor(
    private readonly format: LogFormat,
    private readonly clock: Clock,
    writeLine: (line: string) => void,
  ) {
    this.periodStartMs = clock.scheduler.now();
    const options = {
      level: defaultLogLevel(),
      base: undefined,
      messageKey: "message",
      formatters: { level: (level: string): object => ({ level }) },
      timestamp: (): string => `,"time":"${clock.timestamp()}"`,
    };
    const write = (json: string): void =>
      writeLine(format === "text" ? textOf(json) : json.trimEnd());
    this.logger = pino(options, { write });
  }

  get isDebugging(): boolean {
    return this.logger.isLevelEnabled("debug");
  }

  setLevel(level: LogLevel): void {
    this.logger.level = level;
  }

  /** This and `debug` are asked for in order to see every line, so none is held back. */
  trace(message: string): void {
    this.write("trace", message);
  }

  debug(message: string): void {
    this.write("debug", message);
  }

  info(message: string): void {
    this.limited(message, "info", message);
  }

  warn(message: string): void {
    this.limited(message, "warn", message);
  }

  /** For a bug in fieldbist itself. */
  internalError(error: unknown): void {
    const message = `An internal error: ${String(error)}`;
    this.limited(message, "error", message, { stack: (error as Error | undefined)?.stack });
  }

  event(event: BoardEvent): void {
    const kind = `${event.board} ${event.type}`;
    const { stack } = event;
    if (typeof stack === "string")
      this.limited(kind, "error", describeEvent(event), { event, stack });
    else this.limited(kind, isGoodNews(event) ? "info" : "warn", describeEvent(event), { event });
  }

  /** Call now and then, so that a summary does not wait for the next line. */
  summarise(): void {
    const nowMs = this.clock.scheduler.now();
    if (nowMs - this.periodStartMs < PERIOD_MS) return;
    for (const [kind, count] of this.counts)
      if (count > BURST) this.write("warn", `${count - BURST} more were not logged: ${kind}`);
    this.counts.clear();
    this.periodStartMs = nowMs;
  }

  private limited(kind: string, level: LogLevel, message: string, fields?: Fields): void {
    if (!this.logger.isLevelEnabled(level)) return;
    this.summarise();
    const count = (this.counts.get(kind) ?? 0) + 1;
    this.counts.set(kind, count);
    if (count <= BURST) this.write(level, message, fields);
  }

  private write(level: LogLevel, message: string, fields: Fields = {}): void {
    // Only lines for people keep the spaces that align their columns.
    const text = this.format === "text" ? message : message.replace(/ +/g, " ");
    this.logger[level](fields, "%s", text);
  }
}
