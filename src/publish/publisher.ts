/** Sends a host's events and state to a broker, and takes its commands. Checks never wait for it. */
import { setTimeout as delay } from "node:timers/promises";
import type { MqttClient } from "mqtt";
import type { SchedulerLike, Subscription } from "rxjs";
import type { JournalHealth, Outbox } from "../controller/ledger.js";
import type { Update } from "../controller/pipeline.js";
import type { BoardState } from "../controller/state.js";
import { CommandDesk, type CommandHandler } from "./commands.js";
import { type BrokerTarget, connectHost, RETAINED } from "./connection.js";
import { boardTopic, healthTopic, statusTopic } from "./topics.js";

export interface PublisherOptions {
  broker: BrokerTarget;
  host: string;
  outbox: Outbox;
  scheduler: SchedulerLike;
  onCommand: CommandHandler;
  warn: (message: string) => void;
}

interface BoardTopics {
  state: BoardState;
  sentAtMs: number;
  pending?: Subscription;
}

/** Passing checks change only times and counts, and those can wait. */
const ROUTINE_STATE_MS = 1000;
/** With many boards they wait longer, so that a host sends at most this many a second. */
const ROUTINE_STATES_PER_SECOND = 64;
/** Events sent and not yet acknowledged. The rest wait in the journal, so a backlog is no flood. */
const EVENT_WINDOW = 20;
const FAREWELL_MS = 3000;

export class Publisher {
  private readonly client: MqttClient;
  private readonly desk: CommandDesk;
  private readonly boards = new Map<string, BoardTopics>();
  /** Boards that were taken out while the broker was away. */
  private readonly departed = new Set<string>();
  private health = "";
  private sentId: number;
  private inFlight = 0;

  constructor(private readonly options: PublisherOptions) {
    const { broker, host, outbox, scheduler, onCommand, warn } = options;
    this.desk = new CommandDesk(onCommand);
    this.sentId = outbox.acknowledged;
    this.client = connectHost(broker, host, () => scheduler.now(), warn)
      .on("connect", () => this.greet())
      .on("message", (topic, payload, { retain }) => void this.obey(topic, payload, retain));
  }

  publish({ board, state, event }: Update): void {
    const { scheduler } = this.options;
    const topics = this.boards.get(board) ?? { state, sentAtMs: -Infinity };
    const news = event !== undefined || isNews(topics.state, state);
    topics.state = state;
    this.boards.set(board, topics);
    if (event) this.sendEvents();
    if (topics.pending && !news) return;
    const periodMs = Math.max(
      ROUTINE_STATE_MS,
      (1000 * this.boards.size) / ROUTINE_STATES_PER_SECOND,
    );
    const waitMs = topics.sentAtMs + periodMs - scheduler.now();
    if (news || waitMs <= 0) this.sendState(board, topics);
    else topics.pending = scheduler.schedule(() => this.sendState(board, topics), waitMs);
  }

  /** For a board that the host no longer has. Its retained state is deleted. */
  forget(board: string): void {
    this.boards.get(board)?.pending?.unsubscribe();
    this.boards.delete(board);
    if (this.client.connected) this.retain(boardTopic(this.options.host, board, "state"), "");
    else this.departed.add(board);
  }

  report(health: JournalHealth): void {
    const text = JSON.stringify(health);
    if (text !== this.health) this.retain(healthTopic(this.options.host), text);
    this.health = text;
  }

  /** Events that do not go out in time stay in the journal for the next start. */
  async close(): Promise<void> {
    const { client, options } = this;
    for (const [board, topics] of this.boards) if (topics.pending) this.sendState(board, topics);
    const farewell = async (): Promise<unknown> => {
      while (client.connected && this.inFlight > 0) await delay(10);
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

  /** A broker that has restarted knows nothing, so everything retained goes out again. */
  private greet(): void {
    const { host, warn } = this.options;
    this.client.subscribe(boardTopic(host, "+", "command"), { qos: 1 }, (error) => {
      if (error && this.client.connected)
        warn(`The MQTT broker refuses the command topics: ${error.message}.`);
    });
    this.sendEvents();
    for (const board of this.departed) if (!this.boards.has(board)) this.forget(board);
    this.departed.clear();
    for (const [board, topics] of this.boards) this.sendState(board, topics);
    this.retain(healthTopic(host), this.health);
    this.retain(statusTopic(host), "online");
  }

  /** mqtt.js sends again what was in flight at a disconnection, so each is sent once from here. */
  private sendEvents(): void {
    const { outbox } = this.options;
    if (!this.client.connected || this.client.disconnecting || this.inFlight === EVENT_WINDOW)
      return;
    for (const { id, event } of outbox.after(this.sentId, EVENT_WINDOW - this.inFlight)) {
      this.sentId = id;
      this.inFlight++;
      this.client.publish(
        boardTopic(event.host, event.board, "events"),
        JSON.stringify(event),
        { qos: 1 },
        (error) => {
          this.inFlight--;
          if (error) return void (this.sentId = Math.min(this.sentId, id - 1));
          // A broker acknowledges in order, unless an earlier event failed and waits to go again.
          outbox.acknowledge(Math.min(id, this.sentId));
          this.sendEvents();
        },
      );
    }
  }

  private sendState(board: string, topics: BoardTopics): void {
    topics.pending?.unsubscribe();
    topics.pending = undefined;
    topics.sentAtMs = this.options.scheduler.now();
    this.retain(boardTopic(this.options.host, board, "state"), JSON.stringify(topics.state));
  }

  private retain(topic: string, payload: string): void {
    if (this.client.connected) this.client.publish(topic, payload, RETAINED);
  }

  private async obey(topic: string, payload: Buffer, retained: boolean): Promise<void> {
    const board = topic.split("/")[3];
    // An empty message is how a retained one is deleted.
    if (payload.length === 0 || topic !== boardTopic(this.options.host, board, "command")) return;
    const reply = JSON.stringify(await this.desk.answer(board, payload, retained));
    if (!this.client.disconnecting)
      this.client.publish(boardTopic(this.options.host, board, "reply"), reply, { qos: 1 });
  }
}

function isNews(before: BoardState, after: BoardState): boolean {
  if (before.health !== after.health) return true;
  return Object.entries(after.units).some(([name, unit]) => {
    const earlier = before.units[name] as typeof unit | undefined;
    return unit.health !== earlier?.health || unit.paused !== earlier.paused;
  });
}
