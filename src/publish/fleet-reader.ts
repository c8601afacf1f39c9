/** Reads a fleet's retained messages over one session, by whatever means the broker allows. */
import { setTimeout as delay } from "node:timers/promises";
import { NAME } from "../config/fields.js";
import { readPayload } from "../messages/payload.js";
import { hostHealthSchema } from "../messages/state.js";
import { boardTopic, healthTopic, partsOf, ROLL_TOPIC, statusTopic } from "../messages/topics.js";
import type { Connection } from "./client/connection.js";
import type { Refusal, Session } from "./client/session.js";
import { Reason, type Trouble } from "./client/troubles.js";
import type { RefusalLog } from "./refusal-log.js";
import type { Relay } from "./relay.js";

export interface ReaderOptions {
  connection: Connection;
  relay: Relay;
  log: RefusalLog;
  now: () => number;
  /** Hosts to ask for by name, whether or not the broker shows them. */
  hosts: readonly string[];
}

/** MQTT does not mark the end of retained messages, so it is taken to be a pause of this long. */
const QUIET_MS = 200;
/** AWS IoT Core takes no more in one SUBSCRIBE. */
const FILTERS_AT_ONCE = 8;
/** Whoever can publish can invent names, and must not fill the memory with them. */
const MAX_NAMED_TOPICS = 200_000;

export class FleetReader {
  /** The retained topics that have been heard in this session. */
  readonly heard = new Set<string>();
  /** Whether a wildcard has brought retained messages, as MQTT says that it should. */
  replays = false;
  private wildcards = true;
  private replayedAtMs = -Infinity;
  private readonly hosts: Set<string>;
  /** Topics that have been asked for by name, and those that are yet to be. */
  private readonly named = new Set<string>();
  private readonly unasked: string[] = [];
  /** Hosts whose health has come live, and whose status is yet to be looked for. */
  private readonly speaking = new Set<string>();
  private asking: Promise<void> | undefined;
  private loaded = false;

  constructor(
    private readonly session: Session,
    private readonly options: ReaderOptions,
  ) {
    this.hosts = new Set(options.hosts);
  }

  /** Resolves to what makes the broker useless, if anything does. */
  async load(): Promise<Trouble | undefined> {
    const refusal = await this.readByWildcard();
    if (refusal) {
      this.wildcards = false;
      this.replays = false;
      const trouble = await this.joinRoll(refusal);
      if (trouble) return trouble;
    }
    this.loaded = true;
    // Hosts that were known before the broker was lost are asked for too.
    for (const topic of this.options.relay.retained.keys()) this.addHost(partsOf(topic)?.host);
    for (const host of this.hosts) this.follow(host);
    await this.settled();
    return undefined;
  }

  /** Resolves once all that is known to be missing has been asked for. */
  async settled(): Promise<void> {
    while (this.asking) await this.asking;
  }

  /** Call for every message, once the relay has it. */
  notice(topic: string, payload: string, retained: boolean): void {
    if (retained) this.replayedAtMs = this.options.now();
    const parts = partsOf(topic);
    const host = topic === ROLL_TOPIC ? payload : parts?.host;
    if (host === undefined || payload === "") return;
    const byWildcard = !this.loaded && ["status", "health", "state"].includes(parts?.leaf ?? "");
    if (retained && byWildcard) this.replays = true;
    const isNew = this.addHost(host);
    if (!retained && parts?.leaf === "health" && this.hosts.has(host)) this.speaking.add(host);
    if (this.loaded && (isNew || parts?.leaf === "health")) this.follow(host);
  }

  /** Returns whether it is new. */
  private addHost(host: string | undefined): boolean {
    if (host === undefined || this.hosts.has(host) || !NAME.test(host)) return false;
    if (this.hosts.size >= MAX_NAMED_TOPICS) return false;
    this.hosts.add(host);
    return true;
  }

  private async readByWildcard(): Promise<Refusal | undefined> {
    const { connection, log } = this.options;
    // The short messages come first, so that a flood of states cannot cost any of them.
    const hosts = await connection.subscribe([statusTopic("+"), healthTopic("+")], 0);
    if (hosts.kind === "refused") return hosts;
    // No broker keeps these, so they must not wait for the replay to end.
    for (const leaf of ["events", "reply"] as const) {
      const filter = boardTopic("+", "+", leaf);
      const outcome = await connection.subscribe([filter], 0);
      if (outcome.kind === "refused") log.subscription(filter, outcome, "States are still shown.");
    }
    await this.quiet();
    const states = await connection.subscribe([boardTopic("+", "+", "state")], 0);
    if (states.kind === "refused") return states;
    await this.quiet();
    if (this.replays) await this.fillHoles();
    return undefined;
  }

  /**
   * A broker drops QoS 0 messages that a subscriber cannot take in time, and queues only so many
   * of any other, so the replay of a large fleet can have holes. Each host that may have one is
   * read again on its own.
   */
  private async fillHoles(): Promise<void> {
    const isComplete = (host: string): boolean =>
      this.boardsOf(host)?.every((board) => this.heard.has(boardTopic(host, board, "state"))) ??
      false;
    const doubtful = [...this.hosts].filter((host) => !isComplete(host));
    for (let i = 0; i < doubtful.length; i += FILTERS_AT_ONCE) {
      const filters = doubtful
        .slice(i, i + FILTERS_AT_ONCE)
        .map((host) => boardTopic(host, "+", "state"));
      await this.options.connection.subscribe(filters, 0);
      // Its answer comes behind the replay, and so paces the next.
      await this.session.unsubscribe(filters);
    }
    if (doubtful.length > 0) await this.quiet();
  }

  /** Without wildcards, hosts give their names on one topic. */
  private async joinRoll(refusal: Refusal): Promise<Trouble | undefined> {
    const { connection, log, hosts } = this.options;
    const roll = await connection.subscribe([ROLL_TOPIC], 0);
    if (hosts.length > 0) return undefined;
    if (roll.kind !== "refused" && refusal.code !== Reason.notAuthorized) {
      const fate = "Until then, a host that is offline is shown only if --host names it.";
      log.subscription(statusTopic("+"), refusal, fate);
      return undefined;
    }
    return {
      cause: `it refuses the subscription: ${refusal.trouble.cause}`,
      remedy: "Let this user read fieldbist/#, or name the hosts that it may read with --host.",
    };
  }

  /** Asks by name for whatever of this host the wildcards have not brought. */
  private follow(host: string): void {
    if (!this.hosts.has(host)) return;
    const topics = [statusTopic(host), healthTopic(host)];
    const leaves = this.wildcards ? (["state"] as const) : (["state", "events", "reply"] as const);
    for (const board of this.boardsOf(host) ?? [])
      if (NAME.test(board)) topics.push(...leaves.map((leaf) => boardTopic(host, board, leaf)));
    // Where wildcards bring what is retained, only a host with no status can be hidden from them.
    if (this.wildcards && this.replays && this.heard.has(topics[0]) && !this.named.has(topics[0]))
      return;
    for (const topic of topics) {
      if (this.named.has(topic) || this.named.size >= MAX_NAMED_TOPICS) continue;
      this.named.add(topic);
      if (!this.wildcards || !this.heard.has(topic)) this.unasked.push(topic);
    }
    if (this.unasked.length > 0) this.asking ??= this.ask();
    else if (!this.asking) this.presumeOnline();
  }

  /** A broker of MQTT 3.1.1 may retain nothing, and not say so. A host that speaks is online all the same. */
  private presumeOnline(): void {
    for (const topic of [...this.speaking].map(statusTopic)) {
      if (this.replays || this.heard.has(topic) || !this.session.open) continue;
      this.heard.add(topic);
      this.options.relay.retain(topic, "online");
    }
    this.speaking.clear();
  }

  private async ask(): Promise<void> {
    const { connection, log } = this.options;
    do {
      const topics = this.unasked.splice(0, FILTERS_AT_ONCE);
      const outcome = await connection.subscribe(topics, 0);
      if (outcome.kind === "refused")
        log.subscription(topics.join(", "), outcome, "Until then, the host is not shown whole.");
      const awaited = topics.filter((topic) => !/\/(events|reply)$/.test(topic));
      await this.quiet(() => awaited.every((topic) => this.heard.has(topic)));
      // The wildcard brings the live ones, and a broker may allow few subscriptions at a time.
      if (this.wildcards) await this.session.unsubscribe(topics);
    } while (this.unasked.length > 0 && this.session.open);
    this.asking = undefined;
    this.presumeOnline();
  }

  private boardsOf(host: string): string[] | undefined {
    const health = this.options.relay.retained.get(healthTopic(host))?.payload ?? "";
    return readPayload(hostHealthSchema, health)?.boards;
  }

  private async quiet(isDone: () => boolean = () => false): Promise<void> {
    const { now } = this.options;
    const startMs = now();
    do await delay(10);
    while (!isDone() && now() - Math.max(startMs, this.replayedAtMs) < QUIET_MS);
  }
}
