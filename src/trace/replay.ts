/** Runs the controller against a trace, in virtual time, and compares what it reports with what it did. */
import { isDeepStrictEqual } from "node:util";
import { firstValueFrom, timer } from "rxjs";
import { type Connection, type Link, LinkError, type LinkErrorCode } from "../../hal/link/link.js";
import { quote } from "../config/input-error.js";
import { inlineCompute } from "../controller/compute.js";
import { BoardPipeline, type Environment, prepareBoard } from "../controller/pipeline.js";
import { describeDetails } from "../fleet/describe.js";
import { Journal } from "../journal/journal.js";
import type { Command } from "../messages/commands.js";
import type { BoardEvent } from "../messages/events.js";
import { VirtualClock } from "../scenario/virtual-clock.js";
import type { Board, UnitSpec } from "../units/registry.js";
import { Draws } from "./draws.js";
import { ReplayedBoard } from "./replayed-board.js";
import { type ConnectionScript, scriptsOf } from "./script.js";
import type { Trace } from "./trace-file.js";

export interface ReplayResult {
  /** The units' events in the replay. */
  events: BoardEvent[];
  /** The first way in which it differs from the trace. */
  difference?: string;
}

/** A replay may take longer than the recording, which it cannot follow to the millisecond. */
const SLACK_MS = 120_000;
/** Fields that differ from run to run, or that come from elsewhere than the link. */
const UNREPEATABLE = ["host", "seq", "time", "proposal", "sensors", "stack"];
const NO_LOADER = { load: (): Promise<string> => Promise.resolve("") };

/** A replay must never reach a real board. */
function disconnected(spec: UnitSpec): UnitSpec {
  if (spec.kind === "ice40") {
    const remedy = 'Read the trace with "trace show" instead.';
    throw spec.section.error(
      "An iCE40's self-test loads the chip, so it cannot be replayed.",
      remedy,
    );
  }
  if (spec.kind !== "design" || !spec.loading) return spec;
  return { ...spec, loading: { ...spec.loading, simulatedLoader: NO_LOADER } };
}

function boardFor({ header }: Trace, file: Board): Board {
  if (file.id !== header.board) {
    const problem = `The trace is of the board ${quote(header.board)}.`;
    throw file.section.at("id").error(problem, "Give that board's file.");
  }
  const units = new Map([...file.units].map(([name, spec]) => [name, disconnected(spec)]));
  const board = { ...file, units, rails: undefined };
  return header.command === "test" ? { ...board, repair: "off", images: undefined } : board;
}

function gistOf(event: BoardEvent): object {
  const fields = Object.entries(JSON.parse(JSON.stringify(event)) as BoardEvent);
  return Object.fromEntries(fields.filter(([name]) => !UNREPEATABLE.includes(name)));
}

function eventText(event: BoardEvent | undefined): string {
  return event ? `${event.type} ${describeDetails(event)}`.trimEnd() : "nothing more";
}

class Replay {
  readonly events: BoardEvent[] = [];
  difference: string | undefined;
  private readonly clock: VirtualClock;
  private readonly draws: Draws;
  private readonly scripts: ConnectionScript[];
  /** For each unit, the recorded events that have yet to come. */
  private readonly awaited = new Map<string, BoardEvent[]>();
  /** Those that are under way. In the trace they came before their units' next checks. */
  private readonly commands = new Set<Command>();
  private pipeline!: BoardPipeline;
  private board: ReplayedBoard | undefined;

  constructor(private readonly trace: Trace) {
    this.clock = new VirtualClock(undefined, Date.parse(trace.header.time));
    this.draws = new Draws(trace.header.seed);
    this.scripts = scriptsOf(trace.entries);
    for (const entry of trace.entries) {
      if (entry.type !== "event" || entry.event.unit === undefined) continue;
      const events = this.awaited.get(entry.event.unit) ?? [];
      events.push(entry.event);
      this.awaited.set(entry.event.unit, events);
    }
  }

  async run(file: Board): Promise<void> {
    const { clock, draws } = this;
    const { header, entries } = this.trace;
    const environment: Environment = {
      clock,
      compute: inlineCompute(),
      random: draws.randomFor(),
      tapFor: () => ({
        randomFor: (unit) => draws.randomFor(unit),
        holds: (unit) => [...this.commands].some((command) => command.unit === unit),
        nowFor: (unit) => () => this.board?.nextReading(unit) ?? clock.scheduler.now(),
      }),
    };
    const prepared = await prepareBoard(file, environment);
    const journal = this.journalAtStart();
    const link: Link = {
      name: "the trace",
      bytesPerSecond: header.bytesPerSecond,
      open: () => this.open(),
    };
    this.pipeline = new BoardPipeline(
      prepared,
      { link, loader: NO_LOADER },
      "replay",
      journal,
      environment,
    );
    const updates$ =
      header.command === "test" ? this.pipeline.testOnce() : this.pipeline.watch(header.phase);
    const running = updates$.subscribe(({ event }) => event && this.compare(event));
    const limitMs = 2 * (entries.at(-1)?.ms ?? 0) + SLACK_MS;
    await clock.advance(
      limitMs,
      () => this.difference !== undefined || this.leftOver() === undefined,
    );
    this.difference ??= this.leftOver();
    running.unsubscribe();
    journal.close();
  }

  private journalAtStart(): Journal {
    const { board, records, serviceMs } = this.trace.header;
    // A new journal counts its service from its first look at the clock.
    let offsetMs = 0;
    const journal = Journal.inMemory({ now: () => this.clock.scheduler.now() + offsetMs });
    offsetMs = serviceMs;
    const stored = records.map((record) => ({ board, ...record }));
    journal.write(undefined, stored);
    return journal;
  }

  private get hasPlayedAll(): boolean {
    return this.board?.awaited === undefined && this.scripts.every(({ turns }) => turns.size === 0);
  }

  /** What the trace has, and the replay has not come to. */
  private leftOver(): string | undefined {
    const event = [...this.awaited.values()].find((events) => events.length > 0)?.at(0);
    if (event) return `${event.unit} never reports ${eventText(event)}.`;
    return this.hasPlayedAll
      ? undefined
      : `The host never asks for ${this.board?.awaited ?? "a new connection"}.`;
  }

  private async open(): Promise<Connection> {
    const { scheduler } = this.clock;
    const missed = this.board?.awaited;
    if (missed !== undefined) this.difference ??= `The host hangs up before it asks for ${missed}.`;
    const script = this.scripts.shift();
    if (!script) throw new LinkError("LINK_CLOSED", "The trace has ended.");
    this.draws.nextConnection();
    await firstValueFrom(timer(Math.max(0, script.openedMs - scheduler.now()), scheduler));
    if (script.failure)
      throw new LinkError(script.failure.code as LinkErrorCode, script.failure.message);
    this.board = new ReplayedBoard(script, {
      scheduler,
      onCommand: (command) => void this.give(command),
      onDifference: (difference) => (this.difference ??= difference),
    });
    return this.board;
  }

  private async give(command: Command): Promise<void> {
    this.commands.add(command);
    // A proposal's id depends on the order in which the units drew theirs.
    await this.pipeline.supervisor.command({ ...command, proposal: undefined });
    this.commands.delete(command);
  }

  private compare(event: BoardEvent): void {
    const { unit } = event;
    if (unit === undefined || this.board?.exhausted.has(unit)) return;
    this.events.push(event);
    const recorded = this.awaited.get(unit)?.shift();
    // The recording may have ended between the last reply and what came of it.
    if (!recorded && this.hasPlayedAll) return;
    if (recorded && isDeepStrictEqual(gistOf(event), gistOf(recorded))) return;
    this.difference ??= `${unit} reports ${eventText(event)}. The trace has ${eventText(recorded)}.`;
  }
}

export async function replay(trace: Trace, file: Board): Promise<ReplayResult> {
  const replaying = new Replay(trace);
  await replaying.run(boardFor(trace, file));
  const { events, difference } = replaying;
  return { events, difference };
}
