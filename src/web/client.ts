/**
 * One WebSocket, spoken to as an MQTT 3.1.1 broker would. It is no general broker: a client can
 * read the relay and send commands, and has no way to retain a message, leave a will, or reach
 * another client.
 */
import type { IncomingMessage } from "node:http";
import mqttPacket, { type IConnectPacket, type IPublishPacket, type Packet } from "mqtt-packet";
import type { WebSocket } from "ws";
import type { Message } from "../fleet/fleet.js";
import type { CommandReply } from "../messages/commands.js";
import { type Session, SESSION_TOPIC } from "../messages/session.js";
import { isCommandTopic, partsOf } from "../messages/topics.js";
import { idOf } from "../publish/commands.js";
import type { Source } from "../publish/relay.js";
import { isFilter, matches } from "./filters.js";
import type { Gate, Visitor } from "./gate.js";

export interface ClientContext {
  source: Source;
  gate: Gate;
  title: string;
  demo: boolean;
  /** Told of each command that is passed on, and each sign-in that fails. */
  log: (message: string) => void;
}

const ConnectCode = { accepted: 0, badProtocol: 1, badCredentials: 4 } as const;
const REFUSED_FILTER = 0x80;
const MAX_FILTERS = 64;
export const MAX_PACKET_BYTES = 16 * 1024;
const CONNECT_WITHIN_MS = 10_000;
const WRONG_PASSWORD_MS = 1000;
/** Packets are gathered for this long: a frame for each would cost a browser far more. */
const GATHER_MS = 15;
const FRAME_BYTES = 64 * 1024;
/** How far a client may fall behind, beyond one replay of all that is retained. */
const BACKLOG_BYTES = 4 * 1024 * 1024;

export function encode({ topic, payload }: Message, retain: boolean): Buffer {
  return mqttPacket.generate({ cmd: "publish", topic, payload, retain, qos: 0, dup: false });
}

export class Client {
  private visitor: Visitor | undefined;
  private greeted = false;
  private readonly filters = new Map<string, { levels: string[]; release?: () => void }>();
  private queue: Buffer[] = [];
  private queuedBytes = 0;
  private gathering: NodeJS.Timeout | undefined;
  private deadline: NodeJS.Timeout;

  constructor(
    private readonly socket: WebSocket,
    private readonly request: IncomingMessage,
    private readonly context: ClientContext,
  ) {
    const drop = (): void => socket.terminate();
    const parser = mqttPacket.parser();
    parser.on("packet", (packet) => this.take(packet)).on("error", drop);
    this.deadline = setTimeout(drop, CONNECT_WITHIN_MS);
    socket.on("error", drop);
    socket.on("message", (bytes: Buffer) => {
      try {
        if (parser.parse(bytes) > MAX_PACKET_BYTES) drop();
      } catch {
        drop();
      }
    });
    socket.on("close", () => {
      for (const timer of [this.deadline, this.gathering]) clearTimeout(timer);
      for (const filter of this.filters.keys()) this.unsubscribe(filter);
    });
  }

  /** A routine state goes only to a client that has named its board. */
  wants(topic: string, levels: readonly string[], routine: boolean): boolean {
    if (this.filters.has(topic)) return true;
    if (routine) return false;
    for (const filter of this.filters.values()) if (matches(filter.levels, levels)) return true;
    return false;
  }

  write(bytes: Buffer): void {
    if (this.socket.readyState !== this.socket.OPEN) return;
    this.queue.push(bytes);
    this.queuedBytes += bytes.length;
    if (this.queuedBytes >= FRAME_BYTES) this.flush();
    else this.gathering ??= setTimeout(() => this.flush(), GATHER_MS);
  }

  sendSession(): void {
    if (!this.visitor || !this.filters.has(SESSION_TOPIC)) return;
    const { source, gate, title, demo } = this.context;
    const session: Session = {
      ...this.visitor,
      ...{ title, demo, hasUsers: gate.hasUsers, source: source.kind, broker: source.relay.broker },
    };
    this.write(encode({ topic: SESSION_TOPIC, payload: JSON.stringify(session) }, true));
  }

  flush(): void {
    const { socket, queue } = this;
    clearTimeout(this.gathering);
    [this.queue, this.queuedBytes, this.gathering] = [[], 0, undefined];
    if (socket.bufferedAmount > BACKLOG_BYTES + 2 * this.context.source.relay.retainedLength)
      socket.terminate();
    else if (queue.length > 0) socket.send(Buffer.concat(queue));
  }

  private answer(packet: Packet): void {
    this.write(mqttPacket.generate(packet));
    this.flush();
  }

  private take(packet: Packet): void {
    if (this.socket.readyState !== this.socket.OPEN) return;
    if (packet.cmd === "connect" && !this.greeted) return this.connect(packet);
    if (!this.visitor) return this.socket.terminate();
    const { messageId } = packet;
    switch (packet.cmd) {
      case "subscribe": {
        // The acknowledgement follows the replay, as MQTT allows, so that a page knows it has all.
        const granted = packet.subscriptions.map(({ topic }) => this.subscribe(topic));
        return this.answer({ cmd: "suback", messageId, granted });
      }
      case "unsubscribe":
        for (const filter of packet.unsubscriptions) this.unsubscribe(filter);
        return this.answer({ cmd: "unsuback", messageId, granted: [] });
      case "publish":
        return this.command(packet, this.visitor);
      case "pingreq":
        return this.answer({ cmd: "pingresp" });
      default:
        return this.socket.close();
    }
  }

  private connect({ protocolVersion, username, password }: IConnectPacket): void {
    const { gate, log } = this.context;
    const conclude = (returnCode: number): void => {
      this.answer({ cmd: "connack", returnCode, sessionPresent: false });
      if (returnCode !== ConnectCode.accepted) this.socket.close();
    };
    this.greeted = true;
    clearTimeout(this.deadline);
    if (protocolVersion === 5) return conclude(ConnectCode.badProtocol);
    this.visitor = gate.admit(this.request, username, password);
    if (this.visitor) return conclude(ConnectCode.accepted);
    log("A sign-in to the dashboard failed.");
    this.deadline = setTimeout(() => conclude(ConnectCode.badCredentials), WRONG_PASSWORD_MS);
  }

  private subscribe(filter: string): number {
    const { source } = this.context;
    const known = this.filters.has(filter);
    if (!isFilter(filter) || (!known && this.filters.size === MAX_FILTERS)) return REFUSED_FILTER;
    const levels = filter.split("/");
    const { board, leaf } = partsOf(filter) ?? {};
    const onDemand = board !== undefined && (leaf === "history" || leaf === "readings");
    if (!known)
      this.filters.set(filter, { levels, release: onDemand ? source.want(filter) : undefined });
    if (filter === SESSION_TOPIC) this.sendSession();
    const { retained } = source.relay;
    const candidates = /[+#]/.test(filter) ? retained.values() : [retained.get(filter)];
    for (const message of candidates)
      if (message && matches(levels, message.topic.split("/"))) this.write(encode(message, true));
    return 0;
  }

  private unsubscribe(filter: string): void {
    const release = this.filters.get(filter)?.release;
    this.filters.delete(filter);
    release?.();
  }

  private command(packet: IPublishPacket, { user, mayCommand }: Visitor): void {
    const { topic, qos, retain, messageId } = packet;
    const { source, log } = this.context;
    if (!isCommandTopic(topic) || qos === 2) return this.socket.close();
    if (qos === 1) this.answer({ cmd: "puback", messageId });
    const payload = packet.payload.toString();
    const error = mayCommand
      ? this.objectionTo(retain)
      : "This page is read-only. Sign in as an operator.";
    if (error === undefined) {
      log(
        `The dashboard passes on from ${user ?? "a local user"}: ${topic} ${payload.slice(0, 200)}`,
      );
      return source.send(topic, payload);
    }
    const reply: CommandReply = { id: idOf(payload), ok: false, error };
    this.write(
      encode({ topic: topic.replace(/command$/, "reply"), payload: JSON.stringify(reply) }, false),
    );
  }

  private objectionTo(retained: boolean): string | undefined {
    const { kind, relay } = this.context.source;
    if (retained) return "A command cannot be retained. Send it without the retain flag.";
    return kind === "broker" && relay.broker === "lost"
      ? "The broker cannot be reached, so the command was not sent."
      : undefined;
  }
}
