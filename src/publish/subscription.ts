/** Follows every host on a broker, into a relay. It never speaks for a host. */
import { randomUUID } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import type { Credentials } from "../config/broker-section.js";
import { partsOf } from "../messages/topics.js";
import { Connection } from "./client/connection.js";
import type { Session } from "./client/session.js";
import type { Trouble } from "./client/troubles.js";
import { FleetReader } from "./fleet-reader.js";
import { RefusalLog } from "./refusal-log.js";
import { Relay, type Source } from "./relay.js";

export interface SubscriptionOptions {
  url: string;
  credentials: Credentials;
  now: () => number;
  /** Hosts to ask for by name, whether or not the broker shows them. */
  hosts: readonly string[];
  /** Where nothing retained is found, how long to listen for live hosts before calling it all. */
  listenMs: number;
  /** Told when the broker is lost or refuses, once for each cause, and with nothing when it is back. */
  onTrouble: (trouble: Trouble | undefined) => void;
  /** Told of a refusal that leaves the rest working. */
  warn: (message: string) => void;
}

/** Far above any state or history; a larger payload is taken as unreadable. */
const MAX_PAYLOAD_BYTES = 4 * 1024 * 1024;
const UNREADABLE = "?";

export class FleetSubscription implements Source {
  readonly kind = "broker";
  readonly relay: Relay;
  private readonly connection: Connection;
  private readonly log: RefusalLog;
  private readonly wanted = new Map<string, number>();
  private reader: FleetReader | undefined;

  constructor(private readonly options: SubscriptionOptions) {
    this.relay = new Relay(options.now);
    this.log = new RefusalLog(options.warn);
    this.connection = new Connection({
      broker: { url: options.url, credentials: options.credentials },
      clientId: `fleet-${randomUUID().slice(0, 13)}`,
      keepAliveSeconds: 10,
      onOpen: (session) => void this.load(session),
      onMessage: (topic, payload, retained) => this.hear(topic, payload, retained),
      onClose: () => {
        this.lose();
        return false;
      },
      onTrouble: (trouble) => {
        if (trouble && !this.connection.session) this.lose();
        options.onTrouble(trouble);
      },
    });
  }

  /** Whether the broker showed its retained messages. If not, only live and named hosts are known. */
  get replays(): boolean {
    return this.reader?.replays ?? false;
  }

  /** At most once, and never on a later connection: a power cycle must not come hours late. */
  send(topic: string, payload: string): void {
    const { session } = this.connection;
    if (!session) return;
    void session.publish(topic, payload, { qos: session.safeQos, retain: false }).then((sent) => {
      if (sent.kind === "refused")
        this.log.message(topic, payload, sent, "The command is not sent again.");
    });
  }

  want(topic: string): () => void {
    const { wanted, relay } = this;
    wanted.set(topic, (wanted.get(topic) ?? 0) + 1);
    if (wanted.get(topic) === 1) void this.listen(topic);
    return () => {
      wanted.set(topic, (wanted.get(topic) ?? 1) - 1);
      if (wanted.get(topic) !== 0) return;
      wanted.delete(topic);
      relay.retain(topic, "");
      void this.connection.session?.unsubscribe([topic]);
    };
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private async listen(topic: string): Promise<void> {
    const outcome = await this.connection.subscribe([topic], 0);
    if (outcome.kind === "refused") this.log.subscription(topic, outcome, "The page goes without.");
  }

  private hear(topic: string, bytes: Buffer, retained: boolean): void {
    const { reader, relay } = this;
    if (!reader) return;
    const payload = bytes.length > MAX_PAYLOAD_BYTES ? UNREADABLE : bytes.toString();
    const leaf = partsOf(topic)?.leaf;
    const isKept = leaf === "state" || leaf === "status" || leaf === "health";
    if (leaf === "events" || leaf === "reply") {
      if (!retained) relay.pass(topic, payload);
    } else if (isKept || this.wanted.has(topic)) {
      // A second reading must not make what was heard live seem older.
      const isRepeat =
        retained && reader.heard.has(topic) && relay.retained.get(topic)?.payload === payload;
      if (!isRepeat) relay.retain(topic, payload, retained);
      if (payload === "") reader.heard.delete(topic);
      else reader.heard.add(topic);
    }
    reader.notice(topic, payload, retained);
  }

  private async load(session: Session): Promise<void> {
    const { connection, relay, log } = this;
    const { now, hosts, listenMs } = this.options;
    const reader = new FleetReader(session, { connection, relay, log, now, hosts });
    this.reader = reader;
    relay.broker = "loading";
    const trouble = await reader.load();
    if (!session.open) return;
    if (trouble) return connection.giveUp(trouble);
    for (const topic of [...this.wanted.keys()]) await this.listen(topic);
    if (!reader.replays && listenMs > 0) {
      await Promise.race([session.ended, delay(listenMs, undefined, { ref: false })]);
      await reader.settled();
    }
    if (session.open) relay.broker = "connected";
  }

  /** States stay, as the last that is known. Without a status from its host, each looks stale. */
  private lose(): void {
    const { relay } = this;
    relay.broker = "lost";
    for (const topic of [...relay.retained.keys()])
      if (partsOf(topic)?.leaf === "status") relay.retain(topic, "");
  }
}
