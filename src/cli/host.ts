/** Joins boards, the journal and the publisher into a running host. Boards can come and go. */
import { interval, lastValueFrom, type Subscription, tap } from "rxjs";
import { quote } from "../config/input-error.js";
import type { Equipment } from "../controller/board-supervisor.js";
import { type Command, type CommandResult, refusal } from "../messages/commands.js";
import {
  BoardPipeline,
  type Environment,
  type PreparedBoard,
  type Update,
} from "../controller/pipeline.js";
import type { Journal } from "../journal/journal.js";
import { Publisher, type PublisherOptions } from "../publish/publisher.js";
import type { Source } from "../publish/relay.js";
import { repairsSetAside } from "./repairs-set-aside.js";

export interface HostSetup extends Pick<
  PublisherOptions,
  "host" | "broker" | "boards" | "stateEveryMs" | "discovery"
> {
  journal: Journal;
  environment: Environment;
  observe: (update: Update) => void;
  warn: (message: string) => void;
}

/** Multiples of the golden ratio stay evenly spread, however many boards there come to be. */
const PHASE_STEP = (Math.sqrt(5) - 1) / 2;
const MAINTAIN_MS = 1000;

export class Host {
  private readonly boards = new Map<string, { pipeline: BoardPipeline; ended: Promise<unknown> }>();
  private readonly publisher: Publisher;
  private readonly upkeep: Subscription;
  private added = 0;
  private journalError: string | undefined;

  constructor(private readonly setup: HostSetup) {
    const { journal, environment, warn } = setup;
    const { scheduler } = environment.clock;
    this.publisher = new Publisher({
      ...setup,
      outbox: journal,
      scheduler,
      onCommand: (board, command) => this.command(board, command),
    });
    const { setAside } = journal.health;
    if (setAside)
      warn(
        `The journal was damaged, and is now ${setAside}. Boards are degraded until each is sent "clear".`,
      );
    this.maintain();
    this.upkeep = interval(MAINTAIN_MS, scheduler).subscribe(() => this.maintain());
  }

  /** What its own dashboard is fed by. */
  get source(): Source {
    return this.publisher;
  }

  command(board: string, command: Command): Promise<CommandResult> {
    return (
      this.boards.get(board)?.pipeline.supervisor.command(command) ??
      Promise.resolve(refusal(`This host has no board ${quote(board)}.`))
    );
  }

  /** The promise rejects only on a bug. */
  add(prepared: PreparedBoard, equipment: Equipment): Promise<unknown> {
    const { host, journal, environment, observe, warn } = this.setup;
    for (const warning of prepared.file.section.warnings) warn(warning);
    for (const warning of repairsSetAside(prepared, journal)) warn(warning);
    const pipeline = new BoardPipeline(prepared, equipment, host, journal, environment);
    const updates$ = pipeline.watch((this.added++ * PHASE_STEP) % 1).pipe(
      tap((update) => {
        this.publisher.publish(update);
        observe(update);
      }),
    );
    const ended = lastValueFrom(updates$);
    this.boards.set(pipeline.id, { pipeline, ended: ended.catch(() => undefined) });
    return ended;
  }

  /** Resolves once the board's link is closed and its pins are at rest. */
  async stopBoard(id: string): Promise<void> {
    const board = this.boards.get(id);
    board?.pipeline.supervisor.stop();
    await board?.ended;
    this.boards.delete(id);
  }

  async removeBoard(id: string): Promise<void> {
    await this.stopBoard(id);
    this.publisher.forget(id);
  }

  async close(): Promise<void> {
    await Promise.all([...this.boards.keys()].map((id) => this.stopBoard(id)));
    this.upkeep.unsubscribe();
    await this.publisher.close();
  }

  private maintain(): void {
    const { journal, warn } = this.setup;
    journal.maintain();
    const { health } = journal;
    if (health.error && !this.journalError) {
      warn(
        `The journal cannot be written (${health.error}). Work goes on from memory; check the disk.`,
      );
    }
    if (!health.error && this.journalError) warn("The journal is written again.");
    this.journalError = health.error;
    this.publisher.report(health);
  }
}
