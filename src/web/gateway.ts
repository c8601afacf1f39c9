/** MQTT over WebSocket: passes a relay's messages on to every client that wants them. */
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { interval, Subscription } from "rxjs";
import { type WebSocket, WebSocketServer } from "ws";
import type { Message } from "../fleet/fleet.js";
import { Client, type ClientContext, encode, MAX_PACKET_BYTES } from "./client.js";
import { Thinner } from "./thinner.js";

const MAX_CLIENTS = 128;
/** A browser answers a WebSocket's ping even in a tab whose timers it has slowed. */
const PING_MS = 30_000;

export class Gateway {
  private readonly server = new WebSocketServer({
    noServer: true,
    maxPayload: MAX_PACKET_BYTES,
    handleProtocols: (offered) => offered.has("mqtt") && "mqtt",
  });
  private readonly clients = new Map<WebSocket, Client>();
  private readonly unanswered = new WeakSet<WebSocket>();
  private readonly subscriptions = new Subscription();
  private thinner = new Thinner();

  constructor(private readonly context: ClientContext) {
    const { relay } = context.source;
    this.subscriptions.add(relay.messages$.subscribe((message) => this.forward(message)));
    this.subscriptions.add(
      relay.broker$.subscribe(() => this.clients.forEach((client) => client.sendSession())),
    );
    this.subscriptions.add(interval(PING_MS).subscribe(() => this.ping()));
  }

  get full(): boolean {
    return this.clients.size >= MAX_CLIENTS;
  }

  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    this.server.handleUpgrade(request, stream, head, (socket) => {
      // It has missed whatever came while nobody watched.
      if (this.clients.size === 0) this.thinner = new Thinner();
      this.clients.set(socket, new Client(socket, request, this.context));
      socket.on("pong", () => this.unanswered.delete(socket));
      socket.on("close", () => this.clients.delete(socket));
    });
  }

  close(): void {
    this.subscriptions.unsubscribe();
    for (const [socket, client] of this.clients) {
      client.flush();
      socket.terminate();
    }
  }

  private forward(message: Message): void {
    if (this.clients.size === 0) return;
    const [levels, routine] = [message.topic.split("/"), this.thinner.isRoutine(message)];
    let bytes: Buffer | undefined;
    for (const client of this.clients.values()) {
      if (client.wants(message.topic, levels, routine))
        client.write((bytes ??= encode(message, message.heardAtMs === undefined)));
    }
  }

  private ping(): void {
    for (const socket of this.clients.keys()) {
      if (this.unanswered.has(socket)) socket.terminate();
      else socket.ping();
      this.unanswered.add(socket);
    }
  }
}
