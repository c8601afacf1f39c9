/**
 * Sends a host's events and state to a broker, and takes its commands. Checks never wait for it.
 * All of it also goes through a relay, so the host's own page works while the broker is away.
 */
import type { SchedulerLike, Subscription } from "rxjs";
import type { JournalHealth, Notebook, Outbox } from "../controller/ledger.js";
import type { Update } from "../controller/pipeline.js";
import { withEvents } from "../fleet/history.js";
import type { BoardEvent } from "../messages/events.js";
import type { HostHealth } from "../messages/state.js";
import {
  birthTopics,
  boardTopic,
  healthTopic,
  isCommandTopic,
  partsOf,
  statusTopic,
} from "../messages/topics.js";
import { BoardTopics, RETAINED_LEAVES } from "./board-topics.js";
import { Caretaker } from "./caretaker.js";
import type { BrokerTarget } from "./client/dial.js";
import { CommandDesk, type CommandHandler } from "./commands.js";
import { Discovery, type DiscoverySettings } from "./home-assistant.js";
import { Relay, type Source } from "./relay.js";
import { Uplink } from "./uplink.js";

export interface PublisherOptions {
  broker: BrokerTarget;
  host: string;
  /** The boards that it starts with. What an earlier run retained for any other is deleted. */
  boards: readonly string[];
  outbox: Outbox & Notebook;
  scheduler: SchedulerLike;
  /** The least time between states that bring no news. */
  stateEveryMs?: number;
  discovery?: DiscoverySettings;
  onCommand: CommandHandler;
  warn: (message: string) => void;
}

/** With many boards, states without news wait longer, so that a host sends this many a second. */
const ROUTINE_STATES_PER_SECOND = 64;
const LONGEST_PERIOD_MS = 30_000;
/** How far back in the journal the boards' histories are looked for at a start. */
const EVENTS_RECALLED = 20_000;
/** Hosts spread their answers to Home Assistant's start over this long. */
const REANNOUNCE_WITHIN_MS = 5000;

export class Publisher implements Source {
  readonly kind = "own";
  readonly relay: Relay;
  private readonly uplink: Uplink;
  private readonly caretaker: Caretaker;
  private readonly desk: CommandDesk;
  private readonly birthTopics: readonly string[];
  private readonly boards = new Map<string, BoardTopics>();
  private readonly recalled: Map<string, BoardEvent[]>;
  private journalHealth: JournalHealth | undefined;
  private pendingHealth: Subscription | undefined;
  private pendingTidy: Subscription | undefined;
  private pendingAnnouncement: Subscription | undefined;

  constructor(private readonly options: PublisherOptions) {
    const { broker, host, outbox, scheduler, onCommand, warn } = options;
    this.relay = new Relay(() => scheduler.now());
    this.relay.retain(statusTopic(host), "online");
    this.desk = new CommandDesk(onCommand);
    this.birthTopics = options.discovery ? birthTopics(options.discovery.prefix) : [];
    this.recalled = historiesIn(outbox.recent(EVENTS_RECALLED));
    this.uplink = new Uplink({
      broker,
      host,
      outbox,
      warn,
      boards: () => this.boards.keys(),
      birthTopics: this.birthTopics,
      surveyFilters: ({ limits }) => this.caretaker.surveyFilters(limits.version),
      onMessage: (topic, payload, retained) => this.hear(topic, payload, retained),
      onReady: () => this.ready(),
      onGreet: () => this.sendAll(),
      onLost: () => (this.relay.broker = "lost"),
      onBeat: (retains) => this.beat(retains),
      onCountsChange: () => this.sendHealth(),
    });
    const discovery = options.discovery && new Discovery(host, options.discovery);
    this.caretaker = new Caretaker(host, discovery, this.uplink.retained, outbox);
    for (const board of options.boards) this.caretaker.keep(board);
    if (this.caretaker.firstUse)
      for (const board of this.recalled.keys()) this.caretaker.suspect(board);
  }

  publish(update: Update): void {
    const { board, event, state } = update;
    const { host, stateEveryMs = 1000 } = this.options;
    const topics = this.boards.get(board) ?? this.admit(update);
    if (event) {
      this.uplink.events.send();
      this.relay.pass(boardTopic(host, board, "events"), JSON.stringify(event));
    }
    const crowdedMs = (1000 * this.boards.size) / ROUTINE_STATES_PER_SECOND;
    topics.update(update, Math.min(Math.max(stateEveryMs, crowdedMs), LONGEST_PERIOD_MS));
    if (!update.first) return;
    const hasSensors = Object.keys(state.sensorInfo ?? {}).length > 0;
    if (!hasSensors) this.relay.retain(boardTopic(host, board, "readings"), "");
    this.caretaker.setReadings(board, hasSensors);
    this.caretaker.announce(board, state);
  }

  /** For a board that the host no longer has. All that is retained for it is deleted. */
  forget(board: string): void {
    const { host } = this.options;
    this.boards.get(board)?.flush();
    this.boards.delete(board);
    for (const leaf of RETAINED_LEAVES) this.relay.retain(boardTopic(host, board, leaf), "");
    this.caretaker.release(board);
    this.sendHealth();
  }

  report(health: JournalHealth): void {
    const changed = JSON.stringify(health) !== JSON.stringify(this.journalHealth);
    this.journalHealth = health;
    this.uplink.events.journalIsWhole = health.error === undefined;
    if (changed) this.scheduleHealth();
  }

  /** A command from the host's own page. Its reply does not depend on the broker. */
  send(topic: string, payload: string): void {
    void this.obey(topic, payload, false);
  }

  /** The relay has all that the host has. */
  want(): () => void {
    return () => undefined;
  }

  async close(): Promise<void> {
    for (const topics of this.boards.values()) topics.flush();
    if (this.pendingHealth) this.sendHealth();
    this.relay.retain(statusTopic(this.options.host), "offline");
    await this.uplink.close();
    this.pendingAnnouncement?.unsubscribe();
    this.pendingTidy?.unsubscribe();
    this.caretaker.close();
  }

  private admit({ board, state }: Update): BoardTopics {
    const { host, scheduler } = this.options;
    this.caretaker.keep(board);
    this.uplink.addBoard(board);
    const topics = new BoardTopics(state, this.recalled.get(board) ?? [], scheduler, (leaf, text) =>
      this.retain(boardTopic(host, board, leaf), text),
    );
    this.recalled.delete(board);
    this.boards.set(board, topics);
    this.scheduleHealth();
    return topics;
  }

  /** Boards start together, and one list serves them all. */
  private scheduleHealth(): void {
    this.pendingHealth ??= this.options.scheduler.schedule(() => this.sendHealth());
  }

  private sendHealth(): void {
    this.pendingHealth?.unsubscribe();
    this.pendingHealth = undefined;
    if (!this.journalHealth) return;
    const { refused } = this.uplink.events;
    const health: HostHealth = {
      ...this.journalHealth,
      droppedEvents: this.journalHealth.droppedEvents + refused.dropped,
      refusedEvents: refused.count > 0 ? refused.count : undefined,
      boards: [...this.boards.keys()],
    };
    this.retain(healthTopic(this.options.host), JSON.stringify(health));
  }

  /** A short message leads, so that it is plain whether the broker takes any at all. */
  private ready(): void {
    this.relay.broker = "connected";
    this.sendHealth();
  }

  /**
   * A broker that has restarted knows nothing, so everything retained goes out again. The status
   * goes last: until it says online, nothing that is old looks current.
   */
  private sendAll(): void {
    this.tidy();
    this.repeat(RETAINED_LEAVES);
    this.repeat(["status"]);
  }

  private tidy(): void {
    this.caretaker.deleteLeftovers();
    for (const [board, { state }] of this.boards) this.caretaker.announce(board, state);
  }

  private beat(retains: boolean): void {
    this.repeat(["health"]);
    if (retains) return;
    this.repeat(["state"]);
    this.repeat(["status"]);
  }

  private repeat(leaves: readonly string[]): void {
    for (const { topic, payload } of this.relay.retained.values())
      if (leaves.includes(partsOf(topic)?.leaf ?? "")) this.uplink.retained.send(topic, payload);
  }

  private retain(topic: string, payload: string): void {
    this.relay.retain(topic, payload);
    this.uplink.retained.send(topic, payload);
  }

  private hear(topic: string, payload: string, retained: boolean): void {
    if (isCommandTopic(topic)) void this.obey(topic, payload, retained);
    else if (this.birthTopics.includes(topic)) {
      if (payload === "online" && !retained) this.answerBirth();
    } else if (retained && this.caretaker.survey(topic, payload)) this.scheduleTidy();
  }

  /** The survey's findings come in a burst. */
  private scheduleTidy(): void {
    this.pendingTidy ??= this.options.scheduler.schedule(() => {
      this.pendingTidy = undefined;
      this.tidy();
    });
  }

  private answerBirth(): void {
    this.pendingAnnouncement ??= this.options.scheduler.schedule(() => {
      this.pendingAnnouncement = undefined;
      this.sendAll();
    }, Math.random() * REANNOUNCE_WITHIN_MS);
  }

  private async obey(topic: string, payload: string, retained: boolean): Promise<void> {
    const { host } = this.options;
    const board = partsOf(topic)?.board;
    // An empty message is how a retained one is deleted.
    if (payload === "" || !board || topic !== boardTopic(host, board, "command")) return;
    const reply = JSON.stringify(await this.desk.answer(board, payload, retained));
    this.relay.pass(boardTopic(host, board, "reply"), reply);
    await this.uplink.reply(boardTopic(host, board, "reply"), reply);
  }
}

function historiesIn(events: readonly BoardEvent[]): Map<string, BoardEvent[]> {
  const byBoard = new Map<string, BoardEvent[]>(events.map(({ board }) => [board, []]));
  for (const event of events) byBoard.get(event.board)?.push(event);
  return new Map([...byBoard].map(([board, own]) => [board, withEvents([], own)]));
}
