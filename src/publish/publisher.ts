/** Sends a host's events and state to a broker, and takes its commands. Checks never wait for it. */
import type { Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import mqtt, { type MqttClient } from "mqtt";
import { groupBy, mergeMap, type SchedulerLike, Subject, throttleTime } from "rxjs";
import type { BoardEvent } from "../controller/events.js";
import type { Update } from "../controller/pipeline.js";
import type { BoardState } from "../controller/state.js";
import { CommandDesk, type CommandHandler } from "./commands.js";
import { boardTopic, statusTopic } from "./topics.js";

export interface PublisherOptions {
  url: string;
  host: string;
  boards: readonly string[];
  scheduler: SchedulerLike;
  onCommand: CommandHandler;
  log: (message: string) => void;
}

const RETAINED = { qos: 1, retain: true } as const;
/** Passing checks change only times and counts, and those can wait. */
const ROUTINE_STATE_MS = 1000;
const MAX_WAITING_EVENTS = 10_000;
const FAREWELL_MS = 2000;

export class Publisher {
  private readonly client: MqttClient;
  private readonly desk: CommandDesk;
  private readonly states = new Map<string, BoardState>();
  private readonly routine$ = new Subject<string>();
  private waiting: BoardEvent[] = [];
  private dropped = 0;
  private trouble: string | undefined;

  constructor(private readonly options: PublisherOptions) {
    const { url, host, scheduler, onCommand } = options;
    this.desk = new CommandDesk(onCommand);
    this.client = mqtt.connect(url, {
      clientId: `fieldbist-${host}`,
      keepalive: 15,
      resubscribe: false,
      reconnectOnConnackError: true,
      will: { topic: statusTopic(host), payload: Buffer.from("offline"), ...RETAINED },
    });
    this.client
      .on("connect", () => this.greet())
      .on("error", (error) =>
        this.complain(error.message || String((error as NodeJS.ErrnoException).code)),
      )
      .on("offline", () => this.complain("the connection was lost"))
      .on("message", (topic, payload, { retain }) => void this.obey(topic, payload, retain));
    this.routine$
      .pipe(
        groupBy((board) => board),
        mergeMap((board$) =>
          board$.pipe(throttleTime(ROUTINE_STATE_MS, scheduler, { leading: true, trailing: true })),
        ),
      )
      .subscribe((board) => this.sendState(board));
  }

  publish({ board, state, event }: Update): void {
    const before = this.states.get(board);
    this.states.set(board, state);
    if (event) this.sendEvent(event);
    if (event || !before || headline(before) !== headline(state)) this.sendState(board);
    else this.routine$.next(board);
  }

  async close(): Promise<void> {
    const { client, options } = this;
    this.routine$.complete();
    if (client.connected) {
      // The broker takes messages in order, so this one's acknowledgement covers all before it.
      const farewell = client.publishAsync(statusTopic(options.host), "offline", RETAINED);
      await Promise.race([
        farewell.catch(() => undefined),
        delay(FAREWELL_MS, undefined, { ref: false }),
      ]);
    }
    await client.endAsync(true);
  }

  /** A broker that has restarted knows nothing, so everything retained goes out again. */
  private greet(): void {
    const { host, boards, log } = this.options;
    (this.client.stream as Partial<Socket>).setNoDelay?.(true);
    if (this.trouble) log("The MQTT broker is reached again.");
    if (this.dropped > 0)
      log(`${this.dropped} events were not published; they are in the journal.`);
    [this.trouble, this.dropped] = [undefined, 0];
    const commands = boards.map((board) => boardTopic(host, board, "command"));
    this.client.subscribe(commands, { qos: 1 }, (error) => {
      if (error && this.client.connected)
        log(`The MQTT broker refuses the command topics: ${error.message}.`);
    });
    for (const event of this.waiting.splice(0)) this.sendEvent(event);
    for (const board of this.states.keys()) this.sendState(board);
    this.client.publish(statusTopic(host), "online", RETAINED);
  }

  private complain(cause: string): void {
    if (!this.trouble)
      this.options.log(`The MQTT broker cannot be reached (${cause}). Testing goes on.`);
    this.trouble = cause;
  }

  private sendEvent(event: BoardEvent): void {
    if (this.client.connected) {
      this.client.publish(boardTopic(event.host, event.board, "events"), JSON.stringify(event), {
        qos: 1,
      });
    } else if (this.waiting.push(event) > MAX_WAITING_EVENTS) {
      this.waiting.shift();
      this.dropped++;
    }
  }

  private sendState(board: string): void {
    if (!this.client.connected) return;
    const state = JSON.stringify(this.states.get(board));
    this.client.publish(boardTopic(this.options.host, board, "state"), state, RETAINED);
  }

  private async obey(topic: string, payload: Buffer, retained: boolean): Promise<void> {
    const { host, boards } = this.options;
    const board = boards.find((each) => boardTopic(host, each, "command") === topic);
    // An empty message is how a retained one is deleted.
    if (board === undefined || payload.length === 0) return;
    const reply = JSON.stringify(await this.desk.answer(board, payload, retained));
    if (!this.client.disconnecting)
      this.client.publish(boardTopic(host, board, "reply"), reply, { qos: 1 });
  }
}

/** The part of a state whose change is news. */
function headline({ units }: BoardState): string {
  return JSON.stringify(
    Object.values(units).map(({ health, paused, fault }) => [health, paused, fault]),
  );
}
