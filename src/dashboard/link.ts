/** The page's MQTT connection. */
import mqtt, { type MqttClient } from "mqtt";
import { type Command, type CommandReply, replySchema } from "../messages/commands.js";
import { readPayload } from "../messages/payload.js";
import { SESSION_TOPIC } from "../messages/session.js";
import { boardTopic, FLEET_FILTERS } from "../messages/topics.js";
import type { Store } from "./store.js";

export interface Login {
  username: string;
  password: string;
}

export type Answer = Pick<CommandReply, "ok" | "error">;

const REPLY_WITHIN_MS = 120_000;
const BAD_CREDENTIALS = 4;
const UNSURE = "The command may still be carried out.";

export class Link {
  private client: MqttClient;
  /** By the topic and the id of the reply that is awaited. */
  private readonly awaited = new Map<string, (answer: Answer) => void>();

  constructor(private readonly store: Store) {
    this.client = this.adopt(open());
  }

  /** Resolves to what went wrong, if anything did. The page stays connected meanwhile. */
  signIn(login: Login | undefined): Promise<string | undefined> {
    const client = open(login);
    return new Promise((resolve) => {
      const fail = (error?: unknown): void => {
        client.off("close", fail).end(true);
        resolve(
          isRefusal(error) ? "The name or the password is wrong." : "The server cannot be reached.",
        );
      };
      client.on("error", fail).on("close", fail);
      client.once("connect", () => {
        this.replace(client.off("error", fail).off("close", fail));
        this.subscribe(client);
        resolve(undefined);
      });
    });
  }

  /** Follows one board closely, until the function that it returns is called. */
  watch(host: string, board: string): () => void {
    const watch = this.store.startWatch(host, board);
    const topics = Object.values(watch.topics);
    if (this.client.connected) this.client.subscribe(topics, () => undefined);
    return () => {
      if (this.store.watch === watch) this.store.watch = undefined;
      if (this.client.connected) this.client.unsubscribe(topics, () => undefined);
    };
  }

  /** With QoS 0, which is never queued: a command must not go out long after it was confirmed. */
  command(host: string, board: string, command: Command): Promise<Answer> {
    if (!this.client.connected)
      return Promise.resolve({ ok: false, error: "There is no connection, so nothing was sent." });
    const id = `page-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
    const key = `${boardTopic(host, board, "reply")} ${id}`;
    return new Promise((resolve) => {
      const end = (answer: Answer): void => {
        clearTimeout(timer);
        this.awaited.delete(key);
        resolve(answer);
      };
      const timer = setTimeout(
        () => end({ ok: false, error: `No reply came. ${UNSURE}` }),
        REPLY_WITHIN_MS,
      );
      this.awaited.set(key, end);
      this.client.publish(boardTopic(host, board, "command"), JSON.stringify({ id, ...command }));
    });
  }

  private replace(client: MqttClient): void {
    const old = this.client;
    this.client = this.adopt(client);
    old.end(true);
  }

  private adopt(client: MqttClient): MqttClient {
    const current = (): boolean => this.client === client;
    return (
      client
        .on("connect", () => this.subscribe(client))
        .on("message", (topic, bytes, { retain }) => current() && this.hear(topic, bytes, retain))
        // The server was restarted with other users.
        .on("error", (error) => current() && isRefusal(error) && this.replace(open()))
        .on("close", () => {
          if (!current()) return;
          this.store.lose();
          for (const end of this.awaited.values())
            end({ ok: false, error: `The connection was lost. ${UNSURE}` });
        })
    );
  }

  private subscribe(client: MqttClient): void {
    const { store } = this;
    store.beginLoading();
    const filters = [SESSION_TOPIC, ...FLEET_FILTERS, ...Object.values(store.watch?.topics ?? {})];
    client.subscribe(filters, (error) => !error && this.client === client && store.endLoading());
  }

  private hear(topic: string, bytes: Uint8Array, retained: boolean): void {
    const payload = DECODER.decode(bytes);
    if (!topic.endsWith("/reply")) return this.store.hear(topic, payload, retained);
    const reply = readPayload(replySchema, payload);
    if (reply) this.awaited.get(`${topic} ${reply.id}`)?.(reply);
  }
}

const DECODER = new TextDecoder();

function open(login?: Login): MqttClient {
  const url = new URL("mqtt", location.href);
  url.protocol = location.protocol === "https:" ? "wss:" : "ws:";
  return mqtt.connect(url.href, {
    ...login,
    keepalive: 10,
    connectTimeout: 10_000,
    resubscribe: false,
    queueQoSZero: false,
    // The library's default is a worker made from a blob, which the page's policy forbids.
    timerVariant: "native",
    // It would build 65,536 buffers before its first packet.
    writeCache: false,
  });
}

function isRefusal(error: unknown): boolean {
  return (error as { code?: unknown } | undefined)?.code === BAD_CREDENTIALS;
}
