/** The retained messages of a host or a fleet, kept in memory, and every message as it passes. */
import { Subject } from "rxjs";
import { Fleet, type Message } from "../fleet/fleet.js";
import { eventSchema } from "../messages/events.js";
import { readPayload } from "../messages/payload.js";
import type { Session } from "../messages/session.js";
import { partsOf } from "../messages/topics.js";

export interface EventCount {
  host: string;
  board: string;
  unit: string;
  type: string;
  count: number;
}

/** What the dashboard's server is fed by: a host's own publisher, or a subscription to a broker. */
export interface Source {
  readonly kind: Session["source"];
  readonly relay: Relay;
  /** Passes a command on. Its reply comes through the relay. */
  send(topic: string, payload: string): void;
  /** Asks for a history or readings, until the function that it returns is called. */
  want(topic: string): () => void;
}

/** Whoever can publish can invent names, and must not fill the memory with them. */
const MAX_COUNTS = 500_000;

export class Relay {
  readonly messages$ = new Subject<Message>();
  readonly broker$ = new Subject<void>();
  private readonly messages = new Map<string, Message>();
  private readonly counts = new Map<string, EventCount>();
  private readonly lastEvents = new Map<string, { seq: number; time: string }>();
  private brokerState: Session["broker"] = "loading";
  private length = 0;

  constructor(private readonly now: () => number) {}

  get retained(): ReadonlyMap<string, Message> {
    return this.messages;
  }

  /** Of all retained payloads together. */
  get retainedLength(): number {
    return this.length;
  }

  get eventCounts(): Iterable<EventCount> {
    return this.counts.values();
  }

  get broker(): Session["broker"] {
    return this.brokerState;
  }

  set broker(state: Session["broker"]) {
    if (state === this.brokerState) return;
    this.brokerState = state;
    this.broker$.next();
  }

  /** An empty payload deletes. `replayed` marks what a broker had kept, and so may be old. */
  retain(topic: string, payload: string, replayed = false): void {
    const message = { topic, payload, heardAtMs: replayed ? undefined : this.now() };
    this.length += payload.length - (this.messages.get(topic)?.payload.length ?? 0);
    if (payload === "") this.messages.delete(topic);
    else this.messages.set(topic, message);
    this.messages$.next(message);
  }

  pass(topic: string, payload: string): void {
    if (topic.endsWith("/events")) this.count(topic, payload);
    this.messages$.next({ topic, payload, heardAtMs: this.now() });
  }

  /** Parsed only when asked for, since most states are replaced unread. */
  async fleet(pause: () => Promise<unknown>): Promise<Fleet> {
    const fleet = new Fleet(this.now);
    for (const [i, message] of [...this.messages.values()].entries()) {
      fleet.hear(message);
      if (i % 500 === 499) await pause();
    }
    return fleet;
  }

  private count(topic: string, payload: string): void {
    const [event, parts] = [readPayload(eventSchema, payload), partsOf(topic)];
    if (!event || parts?.board === undefined) return;
    const { host, board } = parts;
    const { unit = "", type, seq, time } = event;
    const last = this.lastEvents.get(topic);
    // A repeat is no later than the last event. A board whose journal is new starts again at 1.
    if (last && seq <= last.seq && time <= last.time) return;
    const key = JSON.stringify([topic, unit, type]);
    if (!this.counts.has(key) && this.counts.size >= MAX_COUNTS) return;
    this.lastEvents.set(topic, { seq, time });
    this.counts.set(key, {
      host,
      board,
      unit,
      type,
      count: (this.counts.get(key)?.count ?? 0) + 1,
    });
  }
}
