/** All that the page knows. Every part of it is bounded, however long the page stays open. */
import { Fleet, type Message } from "../fleet/fleet.js";
import { type BoardEvent, eventSchema } from "../messages/events.js";
import { readPayload } from "../messages/payload.js";
import { type Session, SESSION_TOPIC, sessionSchema } from "../messages/session.js";
import { glanceSchema } from "../messages/state.js";
import { partsOf } from "../messages/topics.js";
import { BoardWatch } from "./board-watch.js";

export interface Notice {
  id: number;
  subject: string;
  outcome: "waiting" | "done" | "refused";
  text: string;
}

export interface FeedEntry {
  id: number;
  event: BoardEvent;
}

const FEED_KEPT = 200;
const NOTICES_KEPT = 3;
const DONE_SHOWN_MS = 10_000;
/** Drawing takes a pass over the whole fleet, so messages share one. */
const DRAW_EVERY_MS = 200;

const now = (): number => performance.now();

export class Store {
  fleet = new Fleet(now, glanceSchema);
  session: Session | undefined;
  connection: "connecting" | "open" | "lost" = "connecting";
  /** Oldest first. */
  feed: FeedEntry[] = [];
  notices: Notice[] = [];
  watch: BoardWatch | undefined;
  /** Filled while the old fleet is still shown, as stale. */
  private next: Fleet | undefined;
  private ids = 0;
  private listener: (() => void) | undefined;
  private drawing: number | undefined;
  private drawnAtMs = -Infinity;

  /** It is also called every second, since data grows stale with no message at all. */
  listen(listener: () => void): () => void {
    this.listener = listener;
    const ticking = setInterval(() => this.changed(), 1000);
    return () => clearInterval(ticking);
  }

  beginLoading(): void {
    this.next = new Fleet(now, glanceSchema);
  }

  endLoading(): void {
    [this.fleet, this.next, this.connection] = [this.next ?? this.fleet, undefined, "open"];
    this.draw();
  }

  lose(): void {
    [this.fleet.connected, this.connection] = [false, "lost"];
    this.changed();
  }

  hear(topic: string, payload: string, retained: boolean): void {
    const message: Message = { topic, payload, heardAtMs: retained ? undefined : now() };
    if (topic === SESSION_TOPIC) this.session = readPayload(sessionSchema, payload);
    else if (topic.endsWith("/events")) this.hearEvent(topic, payload);
    else (this.next ?? this.fleet).hear(message);
    this.watch?.hear(message);
    if (!this.next) this.changed();
  }

  startWatch(host: string, board: string): BoardWatch {
    const events = this.feed.map(({ event }) => event);
    this.watch = new BoardWatch(host, board);
    this.watch.add(events.filter((event) => event.host === host && event.board === board));
    this.draw();
    return this.watch;
  }

  /** Shows that something was asked for, and then how it ended. */
  async announce(
    subject: string,
    answer: Promise<Pick<Notice, "outcome" | "text">>,
  ): Promise<void> {
    const notice: Notice = {
      id: this.ids++,
      subject,
      outcome: "waiting",
      text: "Waiting for the reply…",
    };
    this.notices = [...this.notices.slice(1 - NOTICES_KEPT), notice];
    this.draw();
    Object.assign(notice, await answer);
    if (notice.outcome === "done") setTimeout(() => this.dismiss(notice), DONE_SHOWN_MS);
    this.draw();
  }

  dismiss(notice: Notice): void {
    this.notices = this.notices.filter((each) => each !== notice);
    this.draw();
  }

  /** The topic says whose event it is, since that is what a broker's rules vouch for. */
  private hearEvent(topic: string, payload: string): void {
    const [heard, parts] = [readPayload(eventSchema, payload), partsOf(topic)];
    if (!heard || parts?.board === undefined) return;
    const event = { ...heard, host: parts.host, board: parts.board };
    const repeat = ({ event: { seq, time, host, board } }: FeedEntry): boolean =>
      seq === event.seq && time === event.time && board === event.board && host === event.host;
    if (this.feed.some(repeat)) return;
    if (this.feed.push({ id: this.ids++, event }) > FEED_KEPT) this.feed.shift();
    if (this.watch?.host === event.host && this.watch.board === event.board)
      this.watch.add([event]);
  }

  private changed(): void {
    this.drawing ??= window.setTimeout(() => this.draw(), this.drawnAtMs + DRAW_EVERY_MS - now());
  }

  private draw(): void {
    clearTimeout(this.drawing);
    [this.drawing, this.drawnAtMs] = [undefined, now()];
    this.listener?.();
  }
}
