/** Follows every host on a broker, into a relay. It never speaks for a host. */
import { randomUUID } from "node:crypto";
import type { Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import mqtt, { type MqttClient } from "mqtt";
import type { Credentials } from "../config/broker-section.js";
import { readPayload } from "../messages/payload.js";
import { hostHealthSchema } from "../messages/state.js";
import { boardTopic, FLEET_FILTERS, healthTopic, partsOf } from "../messages/topics.js";
import { causeOf, given } from "./connection.js";
import { Relay, type Source } from "./relay.js";

export interface SubscriptionOptions {
  url: string;
  credentials: Credentials;
  now: () => number;
  /** Told when the broker is lost or refuses, once for each cause, and with nothing when it is back. */
  onTrouble: (cause: string | undefined) => void;
}

/** MQTT does not mark the end of retained messages, so it is taken to be a pause of this long. */
const QUIET_MS = 200;
/** Far above any state or history; a larger payload is taken as unreadable. */
const MAX_PAYLOAD_BYTES = 4 * 1024 * 1024;
const UNREADABLE = "?";
const HOSTS_AT_ONCE = 8;

export class FleetSubscription implements Source {
  readonly kind = "broker";
  readonly relay: Relay;
  private readonly client: MqttClient;
  private readonly wanted = new Map<string, number>();
  /** The retained topics heard since the last connection. */
  private heard = new Set<string>();
  private replayedAtMs = -Infinity;
  private trouble: string | undefined;

  constructor(private readonly options: SubscriptionOptions) {
    this.relay = new Relay(options.now);
    this.client = mqtt
      .connect(options.url, {
        ...given(options.credentials),
        clientId: `fleet-${randomUUID().slice(0, 13)}`,
        keepalive: 10,
        connectTimeout: 10_000,
        resubscribe: false,
        reconnectOnConnackError: true,
        queueQoSZero: false,
      })
      .on("connect", () => void this.load().catch((error: Error) => this.refused(error)))
      .on("message", (topic, payload, { retain }) => this.hear(topic, payload, retain))
      .on("error", (error) => this.complain(causeOf(error)))
      .on("close", () => this.lose());
  }

  /** At most once: mqtt.js would keep any other QoS, and a power cycle could come hours late. */
  send(topic: string, payload: string): void {
    this.client.publish(topic, payload, { qos: 0 }, () => undefined);
  }

  want(topic: string): () => void {
    const { client, wanted, relay } = this;
    wanted.set(topic, (wanted.get(topic) ?? 0) + 1);
    if (wanted.get(topic) === 1 && client.connected) client.subscribe(topic, () => undefined);
    return () => {
      wanted.set(topic, (wanted.get(topic) ?? 1) - 1);
      if (wanted.get(topic) !== 0) return;
      wanted.delete(topic);
      relay.retain(topic, "");
      if (client.connected) client.unsubscribe(topic, () => undefined);
    };
  }

  async close(): Promise<void> {
    await this.client.endAsync(true);
  }

  private hear(topic: string, bytes: Buffer, retained: boolean): void {
    const payload = bytes.length > MAX_PAYLOAD_BYTES ? UNREADABLE : bytes.toString();
    const leaf = partsOf(topic)?.leaf;
    if (retained) this.replayedAtMs = this.options.now();
    if (leaf === "events" || leaf === "reply") {
      if (!retained) this.relay.pass(topic, payload);
    } else if (
      leaf === "state" ||
      leaf === "status" ||
      leaf === "health" ||
      this.wanted.has(topic)
    ) {
      // A second reading must not make what was heard live seem older.
      if (retained && this.heard.has(topic) && this.relay.retained.get(topic)?.payload === payload)
        return;
      this.relay.retain(topic, payload, retained);
      if (payload === "") this.heard.delete(topic);
      else this.heard.add(topic);
    }
  }

  /**
   * A broker drops QoS 0 messages that a subscriber cannot take in time, and queues only so many
   * of any other, so the replay of a large fleet can have holes. Each host that may have one is
   * read again on its own.
   */
  private async load(): Promise<void> {
    const { client, relay } = this;
    const heard = (this.heard = new Set());
    (client.stream as Partial<Socket>).setNoDelay?.(true);
    relay.broker = "loading";
    // The short messages come first, so that a flood of states cannot cost any of them.
    const states = boardTopic("+", "+", "state");
    await this.read([
      ...FLEET_FILTERS.filter((filter) => filter !== states),
      ...this.wanted.keys(),
    ]);
    await this.read([states]);
    const hosts = new Set([...heard].map((topic) => partsOf(topic)?.host as string));
    const doubtful = [...hosts].filter((host) => !this.isComplete(host));
    for (let i = 0; i < doubtful.length; i += HOSTS_AT_ONCE) {
      const filters = doubtful
        .slice(i, i + HOSTS_AT_ONCE)
        .map((host) => boardTopic(host, "+", "state"));
      await client.subscribeAsync(filters);
      // Its answer comes behind the replay, and so paces the next.
      await client.unsubscribeAsync(filters);
    }
    if (doubtful.length > 0) await this.quiet();
    if (heard !== this.heard || !client.connected) return;
    relay.broker = "connected";
    if (this.trouble !== undefined) this.options.onTrouble((this.trouble = undefined));
  }

  private async read(filters: string[]): Promise<void> {
    await this.client.subscribeAsync(filters);
    await this.quiet();
  }

  private async quiet(): Promise<void> {
    do await delay(QUIET_MS);
    while (this.options.now() - this.replayedAtMs < QUIET_MS);
  }

  private isComplete(host: string): boolean {
    const health = this.relay.retained.get(healthTopic(host))?.payload ?? "";
    const boards = readPayload(hostHealthSchema, health)?.boards;
    return boards?.every((board) => this.heard.has(boardTopic(host, board, "state"))) ?? false;
  }

  /** States stay, as the last that is known. Without a status from its host, each looks stale. */
  private lose(): void {
    if (this.client.disconnecting) return;
    const { relay } = this;
    if (this.trouble === undefined) this.complain("the connection was lost");
    relay.broker = "lost";
    for (const topic of [...relay.retained.keys()])
      if (partsOf(topic)?.leaf === "status") relay.retain(topic, "");
  }

  private refused({ message }: Error): void {
    if (!this.client.connected || this.client.disconnecting) return;
    this.complain(`it refuses the subscription: ${message}`);
    this.relay.broker = "lost";
  }

  private complain(cause: string): void {
    if (cause !== this.trouble) this.options.onTrouble((this.trouble = cause));
  }
}
