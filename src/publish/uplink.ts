/** A host's side of its broker: it connects, listens, and keeps trying what was refused. */
import { setTimeout as delay } from "node:timers/promises";
import type { Notebook, Outbox } from "../controller/ledger.js";
import { CLIENT_ID_PREFIX, ROLL_CALL_MS, ROLL_TOPIC, statusTopic } from "../messages/topics.js";
import { Connection } from "./client/connection.js";
import type { BrokerTarget } from "./client/dial.js";
import { Sender } from "./client/sender.js";
import type { Session } from "./client/session.js";
import type { Trouble } from "./client/troubles.js";
import { EventSender } from "./event-sender.js";
import { HostSubscriptions } from "./host-subscriptions.js";
import { RefusalLog } from "./refusal-log.js";
import { RetainedSender } from "./retained-sender.js";

export interface UplinkOptions {
  broker: BrokerTarget;
  host: string;
  outbox: Outbox & Notebook;
  warn: (message: string) => void;
  boards: () => Iterable<string>;
  birthTopics: readonly string[];
  /** Filters whose retained messages are wanted once, before the host's own replace them. */
  surveyFilters: (session: Session) => string[];
  onMessage: (topic: string, payload: string, retained: boolean) => void;
  /** Messages can be sent from now on. Events follow whatever is sent in this call. */
  onReady: () => void;
  /** After the first of the events that waited. */
  onGreet: () => void;
  onLost: () => void;
  /** Time to show that the host lives. Without `retains`, the broker keeps nothing for newcomers. */
  onBeat: (retains: boolean) => void;
  onCountsChange: () => void;
}

const KEEP_ALIVE_SECONDS = 15;
const MAX_BEATS_BETWEEN_RETRIES = 12;
const SURVEY_MS = 2000;
const MAX_UNSENT_REPLIES = 100;
const FAREWELL_MS = 3000;

export class Uplink {
  readonly events: EventSender;
  readonly retained: RetainedSender;
  private readonly connection: Connection;
  private readonly sender = new Sender(
    () => performance.now(),
    () => this.tellLimits(),
  );
  private readonly subscriptions: HostSubscriptions;
  private readonly log: RefusalLog;
  private unsentReplies: { topic: string; payload: string }[] = [];
  private beats: NodeJS.Timeout | undefined;
  private beatsBetweenRetries = 1;
  private beatsSinceRetry = 0;
  private surveyed = false;

  constructor(private readonly options: UplinkOptions) {
    const { broker, host, outbox, warn } = options;
    const { sender } = this;
    this.log = new RefusalLog(warn);
    this.events = new EventSender(sender, outbox, this.log, options.onCountsChange);
    this.retained = new RetainedSender(sender, this.log);
    this.connection = new Connection({
      broker,
      clientId: CLIENT_ID_PREFIX + host,
      keepAliveSeconds: KEEP_ALIVE_SECONDS,
      will: { topic: statusTopic(host), payload: "offline" },
      sameIdRemedy: `Is another host called "${host}"? Give each its own name.`,
      onOpen: (session) => void this.open(session),
      onClose: (ending) => {
        clearInterval(this.beats);
        options.onLost();
        return sender.stop(ending);
      },
      onAbsence: () => sender.forgetSuspects(),
      onTrouble: (trouble) => {
        if (trouble) options.onLost();
        warn(describe(trouble));
      },
      onMessage: (topic, payload, retained) =>
        options.onMessage(topic, payload.toString(), retained),
    });
    this.subscriptions = new HostSubscriptions(host, this.connection, this.log);
  }

  addBoard(board: string): void {
    void this.subscriptions.addBoard(board);
  }

  async reply(topic: string, payload: string): Promise<void> {
    const outcome = await this.sender.send(topic, payload, false);
    if (outcome.kind === "lost")
      this.unsentReplies = [...this.unsentReplies, { topic, payload }].slice(-MAX_UNSENT_REPLIES);
    if (outcome.kind === "refused")
      this.log.message(topic, payload, outcome, "The command's sender gets no reply.");
  }

  /** Events that do not go out in time stay in the journal for the next start. */
  async close(): Promise<void> {
    const { connection, sender, events } = this;
    const farewell = async (): Promise<void> => {
      while (connection.session && !(sender.ready && sender.idle && events.idle)) await delay(10);
      clearInterval(this.beats);
      await sender.send(statusTopic(this.options.host), "offline", true);
    };
    await Promise.race([farewell(), delay(FAREWELL_MS, undefined, { ref: false })]);
    await connection.close();
    events.close();
  }

  private async open(session: Session): Promise<void> {
    const { options, events } = this;
    await this.subscriptions.open(options.boards(), options.birthTopics);
    if (session.open && !this.surveyed) await this.survey(session);
    if (!session.open) return;
    this.sender.start(session);
    options.onReady();
    events.rewind();
    // Under MQTT 3.1.1 a refusal costs the connection, so there the new events go first.
    if (session.limits.version === 5) void events.retryRefused();
    events.send();
    for (const { topic, payload } of this.unsentReplies.splice(0)) void this.reply(topic, payload);
    options.onGreet();
    this.beatsBetweenRetries = 1;
    if ("url" in options.broker) this.beats = setInterval(() => this.beat(), ROLL_CALL_MS);
    this.tellLimits();
  }

  /** A refusal is no trouble: a host needs no right to read its own topics. */
  private async survey(session: Session): Promise<void> {
    const granted: string[] = [];
    for (const filter of this.options.surveyFilters(session)) {
      const outcome = await this.connection.subscribe([filter], 0);
      if (outcome.kind === "lost") return;
      if (outcome.kind === "accepted") granted.push(filter);
      // Where a refusal costs connections, one is enough.
      else if (outcome.code === undefined) break;
    }
    this.surveyed = true;
    if (granted.length > 0) setTimeout(() => void session.unsubscribe(granted), SURVEY_MS).unref();
  }

  /** Some brokers give a wildcard nothing that is retained, so only a live message shows a host. */
  private beat(): void {
    const { options, sender } = this;
    options.onBeat(sender.limits?.retain ?? true);
    if (!this.subscriptions.wildcards) void this.answerRoll();
    this.tellLimits();
    this.retryRefused();
  }

  private async answerRoll(): Promise<void> {
    const { host } = this.options;
    const outcome = await this.sender.send(ROLL_TOPIC, host, false);
    if (outcome.kind === "refused")
      this.log.message(ROLL_TOPIC, host, outcome, "Without wildcards, status needs --host.");
  }

  private retryRefused(): void {
    const { events, retained, subscriptions } = this;
    if (events.refused.count === 0 && !retained.anyRefused && !subscriptions.anyRefused) {
      this.beatsBetweenRetries = 1;
      return;
    }
    if (++this.beatsSinceRetry < this.beatsBetweenRetries) return;
    this.beatsSinceRetry = 0;
    this.beatsBetweenRetries = Math.min(2 * this.beatsBetweenRetries, MAX_BEATS_BETWEEN_RETRIES);
    void events.retryRefused();
    void subscriptions.retryRefused();
    retained.retryRefused();
  }

  private tellLimits(): void {
    const { limits } = this.sender;
    const { broker, birthTopics } = this.options;
    if (limits?.version === 4 && birthTopics.length > 0 && "url" in broker) {
      this.log.once(
        "The MQTT broker speaks only 3.1.1, and Home Assistant needs MQTT 5 from its release 2027.1. Use a broker that has it.",
      );
    }
    if (limits?.qos === 0) {
      this.log.once(
        "The MQTT broker takes only QoS 0, so it cannot say when it refuses an event. Let it take QoS 1 if you can.",
      );
    }
    if (limits?.retain === false) {
      this.log.once(
        `The MQTT broker retains nothing, so states are repeated every ${ROLL_CALL_MS / 1000} s. Turn on retained messages if you can.`,
      );
    }
  }
}

function describe(trouble: Trouble | undefined): string {
  if (!trouble) return "The MQTT broker is reached again.";
  return `The MQTT broker cannot be reached (${trouble.cause}). ${trouble.remedy} Testing goes on.`;
}
