/**
 * What a host has left retained on its broker, so that it can delete what is no longer its own. The
 * list is a record in the journal, since the broker's ACL may not let a host read its own topics.
 */
import type { Notebook, RecordKey } from "../controller/ledger.js";
import type { Platforms } from "./home-assistant.js";

interface Stored {
  v: 1;
  host: string;
  /** Each topic, with its entities if it is a discovery topic. */
  topics: Record<string, Platforms>;
}

/** No board has an empty name. */
const KEY: RecordKey = { board: "", unit: "retained-topics", hardware: "" };

export class Leftovers {
  /** Whether the journal had no list: it is new, or from a release that kept none. */
  readonly firstUse: boolean;
  /** What this journal's host published under another name. */
  readonly former: { host: string; topics: string[] } | undefined;
  private readonly topics = new Map<string, Platforms>();
  private pendingSave: NodeJS.Immediate | undefined;

  constructor(
    private readonly host: string,
    private readonly notebook: Notebook,
  ) {
    const { v, host: storedHost = host, topics = {} } = notebook.recordOf<Stored>(KEY);
    this.firstUse = v !== 1;
    if (this.firstUse) return;
    if (storedHost === host) this.topics = new Map(Object.entries(topics));
    else this.former = { host: storedHost, topics: Object.keys(topics) };
  }

  get size(): number {
    return this.topics.size;
  }

  has(topic: string): boolean {
    return this.topics.has(topic);
  }

  list(): string[] {
    return [...this.topics.keys()];
  }

  entitiesOn(topic: string): Platforms {
    return this.topics.get(topic) ?? {};
  }

  note(topic: string, entities: Platforms = this.entitiesOn(topic)): void {
    if (JSON.stringify(this.topics.get(topic)) === JSON.stringify(entities)) return;
    this.topics.set(topic, entities);
    this.saveSoon();
  }

  /** For a topic whose deletion the broker has taken. */
  strike(topic: string): void {
    if (this.topics.delete(topic)) this.saveSoon();
  }

  /** Stores any change now. */
  flush(): void {
    if (!this.pendingSave) return;
    clearImmediate(this.pendingSave);
    this.pendingSave = undefined;
    const value: Stored = { v: 1, host: this.host, topics: Object.fromEntries(this.topics) };
    this.notebook.write(undefined, [{ ...KEY, value }]);
  }

  /** Boards start together, and share one write. */
  private saveSoon(): void {
    this.pendingSave ??= setImmediate(() => this.flush());
  }
}
