/**
 * Sends a host's events and state to a broker, and takes its commands. Checks never wait for it.
 * All of it also goes through a relay, so the host's own page works while the broker is away.
 */
import { setTimeout as delay } from "node:timers/promises";
import type { MqttClient } from "mqtt";
import type { SchedulerLike, Subscription } from "rxjs";
import type { JournalHealth, Outbox } from "../controller/ledger.js";
import type { Update } from "../controller/pipeline.js";
import { withEvents } from "../fleet/history.js";
import type { BoardEvent } from "../messages/events.js";
import type { HostHealth } from "../messages/state.js";
import { boardTopic, healthTopic, partsOf, statusTopic } from "../messages/topics.js";
import { BoardTopics, RETAINED_LEAVES } from "./board-topics.js";
import { CommandDesk, type CommandHandler } from "./commands.js";
import { type BrokerTarget, connectHost, RETAINED } from "./connection.js";
import { EventSender } from "./event-sender.js";
import { Discovery, type DiscoverySettings } from "./home-assistant.js";
import { Relay, type Source } from "./relay.js";

export interface PublisherOptions {
  broker: BrokerTarget;
  host: string;
  outbox: Outbox;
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
const FAREWELL_MS = 3000;

export class Publisher implements Source {
  readonly kind = "own";
  readonly relay: Relay;
  private readonly client: MqttClient;
  private readonly events: EventSender;
  private readonly desk: CommandDesk;
  private readonly discovery: Discovery | undefined;
  private readonly boards = new Map<string, BoardTopics>();
  private readonly recalled: Map<string, BoardEvent[]>;
  /** Retained topics that were deleted while the broker was away. */
  private readonly deleted = new Set<string>();
  private journalHealth: JournalHealth | undefined;
  private pendingHealth: Subscription | undefined;
  private pendingAnnouncement: Subscription | undefined;

  constructor(private readonly options: PublisherOptions) {
    const { broker, host, outbox, scheduler, discovery, onCommand, warn } = options;
    const now = (): number => scheduler.now();
    this.relay = new Relay(now);
    this.relay.retain(statusTopic(host), "online");
    this.desk = new CommandDesk(onCommand);
    this.discovery = discovery && new Discovery(host, discovery);
    this.recalled = historiesIn(outbox.recent(EVENTS_RECALLED));
    this.client = connectHost(broker, host, now, warn)
      .on("connect", () => this.greet())
      .on("close", () => (this.relay.broker = "lost"))
      .on("message", (topic, payload, { retain }) => this.hear(topic, payload.toString(), retain));
    this.events = new EventSender(this.client, outbox);
  }

  publish(update: Update): void {
    const { board, event } = update;
    const { host, stateEveryMs = 1000 } = this.options;
    const topics = this.boards.get(board) ?? this.admit(update);
    if (event) {
      this.events.send();
      this.relay.pass(boardTopic(host, board, "events"), JSON.stringify(event));
    }
    const crowdedMs = (1000 * this.boards.size) / ROUTINE_STATES_PER_SECOND;
    topics.update(update, Math.min(Math.max(stateEveryMs, crowdedMs), LONGEST_PERIOD_MS));
    if (update.first) this.announce(board, topics);
  }

  /** For a board that the host no longer has. All that is retained for it is deleted. */
  forget(board: string): void {
    const { discovery, options } = this;
    this.boards.get(board)?.flush();
    this.boards.delete(board);
    for (const leaf of RETAINED_LEAVES) this.retain(boardTopic(options.host, board, leaf), "");
    if (discovery) this.sendRetained(discovery.topicOf(board), "");
    this.sendHealth();
  }

  report(health: JournalHealth): void {
    const changed = JSON.stringify(health) !== JSON.stringify(this.journalHealth);
    this.journalHealth = health;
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

  /** Events that do not go out in time stay in the journal for the next start. */
  async close(): Promise<void> {
    const { client, options } = this;
    for (const topics of this.boards.values()) topics.flush();
    if (this.pendingHealth) this.sendHealth();
    this.pendingAnnouncement?.unsubscribe();
    this.relay.retain(statusTopic(options.host), "offline");
    const farewell = async (): Promise<unknown> => {
      while (client.connected && this.events.inFlight > 0) await delay(10);
      return (
        client.connected && client.publishAsync(statusTopic(options.host), "offline", RETAINED)
      );
    };
    await Promise.race([
      farewell().catch(() => undefined),
      delay(FAREWELL_MS, undefined, { ref: false }),
    ]);
    await client.endAsync(true);
  }

  private admit({ board, state }: Update): BoardTopics {
    const { host, scheduler } = this.options;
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
    const health: HostHealth = { ...this.journalHealth, boards: [...this.boards.keys()] };
    this.retain(healthTopic(this.options.host), JSON.stringify(health));
  }

  private announce(board: string, { state }: BoardTopics): void {
    const { discovery, client } = this;
    if (!discovery || !client.connected) return;
    for (const config of discovery.configsOf(board, state))
      this.sendRetained(discovery.topicOf(board), config);
  }

  /** A broker that has restarted knows nothing, so everything retained goes out again. */
  private greet(): void {
    const { host, warn } = this.options;
    this.relay.broker = "connected";
    const listen = (topic: string): unknown =>
      this.client.subscribe(topic, { qos: 1 }, (error) => {
        if (error && this.client.connected)
          warn(`The MQTT broker refuses a subscription to ${topic}: ${error.message}.`);
      });
    listen(boardTopic(host, "+", "command"));
    if (this.discovery) listen(this.discovery.statusTopic);
    this.events.send();
    for (const topic of this.deleted) this.sendRetained(topic, "");
    this.deleted.clear();
    this.sendAll();
  }

  /** The status goes last: until it says online, nothing that is old looks current. */
  private sendAll(): void {
    const status = statusTopic(this.options.host);
    for (const [board, topics] of this.boards) this.announce(board, topics);
    for (const { topic, payload } of this.relay.retained.values())
      if (topic !== status) this.sendRetained(topic, payload);
    this.sendRetained(status, this.relay.retained.get(status)?.payload ?? "");
  }

  private retain(topic: string, payload: string): void {
    this.relay.retain(topic, payload);
    this.sendRetained(topic, payload);
  }

  private sendRetained(topic: string, payload: string): void {
    if (this.client.connected) this.client.publish(topic, payload, RETAINED);
    else if (payload === "") this.deleted.add(topic);
  }

  private hear(topic: string, payload: string, retained: boolean): void {
    if (topic !== this.discovery?.statusTopic) return void this.obey(topic, payload, retained);
    if (payload !== "online" || retained || this.pendingAnnouncement) return;
    this.pendingAnnouncement = this.options.scheduler.schedule(() => {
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
    if (!this.client.disconnecting)
      this.client.publish(boardTopic(host, board, "reply"), reply, { qos: 1 });
  }
}

function historiesIn(events: readonly BoardEvent[]): Map<string, BoardEvent[]> {
  const byBoard = new Map<string, BoardEvent[]>(events.map(({ board }) => [board, []]));
  for (const event of events) byBoard.get(event.board)?.push(event);
  return new Map([...byBoard].map(([board, own]) => [board, withEvents([], own)]));
}
