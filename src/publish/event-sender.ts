/**
 * Sends the journal's events to a broker, in order, and tells the journal how far it has come.
 * An event that the broker refuses is listed and passed over, to be tried again later.
 */
import type { Entry, Notebook, Outbox } from "../controller/ledger.js";
import { boardTopic } from "../messages/topics.js";
import type { Sender } from "./client/sender.js";
import type { Outcome, Refusal } from "./client/session.js";
import { mayBeTooLong } from "./client/suspects.js";
import type { RefusalLog } from "./refusal-log.js";
import { RefusedEvents } from "./refused-events.js";

/** Events sent and not yet acknowledged. The rest wait in the journal, so a backlog is no flood. */
const EVENT_WINDOW = 20;
/** Refusals come in bursts, and share one write to the disk. */
const SAVE_DELAY_MS = 200;

export class EventSender {
  readonly refused: RefusedEvents;
  /** Cleared while the journal has trouble: an event that it does not give may still be there. */
  journalIsWhole = true;
  private readonly inFlight = new Set<number>();
  private sentId: number;
  /** Where the next try of the refused events starts. */
  private retriedId = 0;
  private retrying = false;
  private saveTimer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly sender: Sender,
    private readonly outbox: Outbox & Notebook,
    private readonly log: RefusalLog,
    private readonly onCountsChange: () => void,
  ) {
    this.sentId = outbox.acknowledged;
    this.refused = new RefusedEvents(outbox);
  }

  get idle(): boolean {
    return this.inFlight.size === 0;
  }

  /** At a new connection: what was in flight on the last one goes again. */
  rewind(): void {
    this.sentId = this.settledId();
    this.inFlight.clear();
    this.retriedId = 0;
  }

  send(): void {
    const room = EVENT_WINDOW - this.inFlight.size;
    if (!this.sender.ready || room === 0) return;
    for (const entry of this.outbox.after(this.sentId, room)) {
      this.sentId = entry.id;
      this.inFlight.add(entry.id);
      void this.deliver(entry).then(({ kind }) => {
        if (kind === "lost") return;
        this.inFlight.delete(entry.id);
        this.recordProgress();
        this.send();
      });
    }
  }

  /** Goes on for as long as the broker takes some. Each call starts where the last one stopped. */
  async retryRefused(): Promise<void> {
    if (this.retrying) return;
    this.retrying = true;
    let anyAccepted = true;
    while (anyAccepted && this.sender.ready) {
      const outcomes = await Promise.all(this.nextRefused().map((entry) => this.deliver(entry)));
      anyAccepted = outcomes.some(({ kind }) => kind === "accepted");
      this.recordProgress();
    }
    this.retrying = false;
  }

  close(): void {
    this.save();
    this.closed = true;
  }

  private nextRefused(): Entry[] {
    const { refused, outbox } = this;
    if (refused.firstAfter(this.retriedId) === undefined) this.retriedId = 0;
    const entries: Entry[] = [];
    while (entries.length < EVENT_WINDOW) {
      const id = refused.firstAfter(this.retriedId);
      if (id === undefined) break;
      const entry = outbox.after(id - 1, 1).at(0);
      if (entry?.id === id) {
        entries.push(entry);
        this.retriedId = id;
        continue;
      }
      this.retriedId = entry ? entry.id - 1 : Number.MAX_SAFE_INTEGER;
      if (this.journalIsWhole) refused.drop(id, this.retriedId);
    }
    return entries;
  }

  private async deliver(entry: Entry): Promise<Outcome> {
    const topic = boardTopic(entry.event.host, entry.event.board, "events");
    const payload = JSON.stringify(entry.event);
    const outcome = await this.sender.send(topic, payload, false);
    if (outcome.kind === "accepted") this.refused.remove(entry.id);
    if (outcome.kind === "refused") this.setAside(entry, topic, payload, outcome);
    return outcome;
  }

  private setAside({ id, event }: Entry, topic: string, payload: string, refusal: Refusal): void {
    this.refused.add(id);
    const fate = `Event ${event.seq} stays in the journal to be tried again, and later ones go ahead.`;
    this.log.message(topic, payload, refusal, fate, mayBeTooLong(refusal) ? String(id) : "");
  }

  /** The journal moves past a refused event only once the list that holds it is stored. */
  private recordProgress(): void {
    if (this.closed) return;
    if (this.refused.unsaved) this.saveTimer ??= setTimeout(() => this.save(), SAVE_DELAY_MS);
    else this.outbox.acknowledge(this.settledId());
  }

  private save(): void {
    clearTimeout(this.saveTimer);
    this.saveTimer = undefined;
    const changed = this.refused.unsaved;
    this.refused.save();
    this.outbox.acknowledge(this.settledId());
    if (changed) this.onCountsChange();
  }

  /** Up to this one, the broker has either taken or refused each event. */
  private settledId(): number {
    return Math.min(this.sentId + 1, ...this.inFlight) - 1;
  }
}
