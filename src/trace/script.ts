/** Sorts a trace into what each unit was asked on each connection, and what it answered. */
import type { Reply, Request } from "../../firmware-protocol/codec/messages.js";
import { RefusalReason } from "../../firmware-protocol/codec/messages.js";
import type { Command } from "../messages/commands.js";
import { type Decoded, Decoder } from "./decoder.js";
import { isForBoard } from "./describe.js";
import type { TraceEntry } from "./trace-file.js";

export interface Turn {
  request: Request;
  reply: Reply;
  tookMs: number;
}

/** The board's own requests, or those for the unit of this number. */
export type Queue = number | "board";

/** Something that came unasked. */
export interface Cue {
  /** How many turns each queue had had by then. */
  after: ReadonlyMap<Queue, number>;
  report?: Reply;
  command?: Command;
}

export interface ConnectionScript {
  /** Set if it did not open. */
  failure?: { code: string; message: string };
  openedMs: number;
  turns: Map<Queue, Turn[]>;
  cues: Cue[];
  /** The times that the units read, by `readingsKey`. */
  readings: Map<string, number[]>;
  unitNames: ReadonlyMap<number, string>;
  /** What followed the last turn. In a silence it is the host that hangs up. */
  ending: "silence" | "reboot" | "closed";
}

export function queueOf(request: Request): Queue {
  return isForBoard(request) ? "board" : request.unit;
}

/** How many of these there are depends on timing, so a replay answers them by itself. */
export function isIncidental({ body }: Request): boolean {
  return body === "heartbeat" || body === "chunk";
}

function queueOfUnit({ unitNames }: ConnectionScript, unit: string | undefined): Queue {
  return [...unitNames.keys()].find((each) => unitNames.get(each) === unit) ?? "board";
}

/** Stands for a unit between one of its turns and the next. */
export function readingsKey(
  script: ConnectionScript,
  unit: string,
  turnCounts: ReadonlyMap<Queue, number>,
): string {
  return `${unit} ${turnCounts.get(queueOfUnit(script, unit)) ?? 0}`;
}

class ConnectionReader {
  readonly decoder = new Decoder();
  readonly script: ConnectionScript;
  private open: { request: Request; askedMs: number } | undefined;

  constructor(openedMs: number, cues: Cue[]) {
    const { unitNames } = this.decoder;
    this.script = {
      openedMs,
      turns: new Map(),
      cues,
      readings: new Map(),
      unitNames,
      ending: "silence",
    };
  }

  get turnCounts(): Map<Queue, number> {
    return new Map([...this.script.turns].map(([queue, { length }]) => [queue, length]));
  }

  take(decoded: Decoded, ms: number): void {
    if (decoded.type === "reply" && !this.decoder.isProbe(decoded.reply))
      this.takeReply(decoded.reply, ms);
    if (decoded.type === "request" && !decoded.isRepeat && !this.decoder.isProbe(decoded.request))
      this.open = { request: decoded.request, askedMs: ms };
  }

  /** A command for one unit depends on that unit's progress alone. */
  takeCommand(command: Command): void {
    const own = queueOfUnit(this.script, command.unit);
    const counts = [...this.turnCounts].filter(([queue]) => own === "board" || queue === own);
    this.script.cues.push({ after: new Map(counts), command });
  }

  takeReading(unit: string, reading: number): void {
    const { script } = this;
    const key = readingsKey(script, unit, this.turnCounts);
    const readings = script.readings.get(key) ?? [];
    readings.push(reading);
    script.readings.set(key, readings);
  }

  private takeReply(reply: Reply, ms: number): void {
    const { script, open } = this;
    if (reply.id === 0 && reply.report) script.cues.push({ after: this.turnCounts, report: reply });
    if (reply.id !== open?.request.id) return;
    this.open = undefined;
    if (reply.refusal?.reason === RefusalReason.NO_SESSION) {
      script.ending = "reboot";
    } else if (!isIncidental(open.request)) {
      const turns = script.turns.get(queueOf(open.request)) ?? [];
      turns.push({ request: open.request, reply, tookMs: ms - open.askedMs });
      script.turns.set(queueOf(open.request), turns);
    }
  }
}

/** One for each time that the host tried to open the link. */
export function scriptsOf(entries: readonly TraceEntry[]): ConnectionScript[] {
  const scripts: ConnectionScript[] = [];
  let reader: ConnectionReader | undefined;
  /** Commands that came while there was no connection. */
  let early: Cue[] = [];
  for (const entry of entries) {
    const { ms } = entry;
    if (entry.type === "not opened") {
      scripts.push({ ...new ConnectionReader(ms, []).script, failure: entry });
    } else if (entry.type === "opened") {
      reader = new ConnectionReader(ms, early);
      scripts.push(reader.script);
      early = [];
    } else if (entry.type === "command") {
      if (reader) reader.takeCommand(entry.command);
      else early.push({ after: new Map(), command: entry.command });
    } else if (reader && entry.type === "clock") {
      reader.takeReading(entry.unit, entry.reading);
    } else if (reader && entry.type === "closed") {
      if (entry.by === "board") reader.script.ending = "closed";
      reader = undefined;
    } else if (reader && (entry.type === "sent" || entry.type === "received")) {
      const bytes = Buffer.from(entry.bytes, "hex");
      for (const decoded of reader.decoder[entry.type](bytes)) reader.take(decoded, ms);
    }
  }
  return scripts;
}
