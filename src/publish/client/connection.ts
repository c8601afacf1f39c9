/** Keeps a client connected to its broker, backs off when it is turned away, and says why once. */
import { setTimeout as delay } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { Caller } from "./dial.js";
import { Negotiator } from "./negotiator.js";
import { type Ending, type Outcome, Session, UNKNOWN } from "./session.js";
import { CLOSES_FOR_TOPIC, LOST, Reason, type Trouble } from "./troubles.js";
import { mayBeOurDoing } from "./suspects.js";

export interface ConnectionOptions extends Caller {
  onOpen: (session: Session) => void;
  /** Returns whether a message is known to have caused this, so that it is no trouble of its own. */
  onClose: (ending: Ending) => boolean;
  /** Told once of each cause, and with nothing when the broker is back. */
  onTrouble: (trouble: Trouble | undefined) => void;
  /** Told when the broker is found to be away: it may come back with other rules. */
  onAbsence?: () => void;
  /** What to do if another client seems to have this one's id. */
  sameIdRemedy?: string;
}

const FIRST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 60_000;
const LONGEST_WAIT_WHILE_ABSENT_MS = 15_000;
/** Hosts that lose one broker together do not all come back together. */
const JITTER = 0.2;
const SHORT_SESSION_MS = 5000;
/** This many short sessions in a row are no accident. */
const SHORT_SESSIONS = 3;
/** A subscription that has ended the connection this often is taken as refused. */
const DROPS_TO_REFUSE = 2;
const ASK_AGAIN_MS = 3_600_000;
const SUBSCRIPTIONS_REMEMBERED = 1000;

export class Connection {
  private current: Session | undefined;
  private readonly stopping = new AbortController();
  private readonly stopped: Promise<void>;
  private readonly told = new Set<string>();
  private failedAttempts = 0;
  private shortSessions = 0;
  private givenUpFor: Trouble | undefined;
  private readonly dropsBySubscription = new LRUCache<string, number>({
    max: SUBSCRIPTIONS_REMEMBERED,
    ttl: ASK_AGAIN_MS,
  });
  private readonly subscribing = new Set<string>();

  constructor(private readonly options: ConnectionOptions) {
    this.stopped = this.keepConnected();
  }

  get session(): Session | undefined {
    return this.current?.open ? this.current : undefined;
  }

  /** Some brokers refuse a subscription by closing the connection. That too ends as a refusal. */
  async subscribe(filters: string[], qos: 0 | 1): Promise<Outcome> {
    const { session } = this;
    const key = filters.join(" ");
    const drops = this.dropsBySubscription.get(key) ?? 0;
    if (!session) return UNKNOWN;
    if (drops >= DROPS_TO_REFUSE) return { kind: "refused", trouble: CLOSES_FOR_TOPIC };
    // A broker that closes every connection must not get a subscription blamed.
    if (drops > 0 && (await session.roundTrip()).kind === "lost") return UNKNOWN;
    this.subscribing.add(key);
    const outcome = await session.subscribe(filters, qos);
    if (outcome.kind === "lost") return outcome;
    this.subscribing.delete(key);
    this.dropsBySubscription.delete(key);
    return outcome;
  }

  /** Ends a session that is of no use. The next one comes after a back-off. */
  giveUp(trouble: Trouble): void {
    this.givenUpFor = trouble;
    this.session?.abort();
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await this.stopped;
  }

  private async keepConnected(): Promise<void> {
    const { signal } = this.stopping;
    const negotiator = new Negotiator(this.options, signal);
    while (!signal.aborted) {
      const result = await negotiator.connect();
      if (signal.aborted) return;
      const waitMs = result instanceof Session ? await this.use(result) : this.turnedAway(result);
      const jitteredMs = waitMs * (1 + JITTER * Math.random());
      await delay(jitteredMs, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Returns how long to wait. */
  private turnedAway(trouble: Trouble): number {
    this.tell(trouble);
    const waitMs = waitAfter(++this.failedAttempts);
    if (!trouble.absent) return waitMs;
    this.shortSessions = 0;
    this.dropsBySubscription.clear();
    this.options.onAbsence?.();
    return Math.min(waitMs, LONGEST_WAIT_WHILE_ABSENT_MS);
  }

  /** Resolves when the session has ended, to how long to wait. */
  private async use(session: Session): Promise<number> {
    // Of two clients with one id, each lasts as long as the other waits.
    const settledAfterMs = SHORT_SESSION_MS + 2 * waitAfter(this.shortSessions);
    let settled = false;
    const timer = setTimeout(() => {
      settled = true;
      this.shortSessions = 0;
      this.tellRecovery();
    }, settledAfterMs);
    if (this.shortSessions === 0) this.tellRecovery();
    this.failedAttempts = 0;
    this.givenUpFor = undefined;
    this.current = session;
    this.options.onOpen(session);

    const ended = await session.ended;
    const ending = this.givenUpFor ? { trouble: this.givenUpFor } : ended;
    clearTimeout(timer);
    this.current = undefined;
    const byMessage = this.options.onClose(ending);
    const bySubscription = this.blameSubscriptions(ending);
    if (this.stopping.signal.aborted) return 0;
    if (byMessage || bySubscription) {
      this.shortSessions = 0;
      return FIRST_WAIT_MS;
    }
    if (!settled) this.shortSessions++;
    const trouble = this.troubleOf(ending);
    if (trouble) this.tell(trouble);
    return waitAfter(this.shortSessions - 1);
  }

  /** Returns whether one of them has now been found to be the cause. */
  private blameSubscriptions(ending: Ending): boolean {
    const suspects = mayBeOurDoing(ending) ? [...this.subscribing] : [];
    this.subscribing.clear();
    let found = false;
    for (const key of suspects) {
      const drops = (this.dropsBySubscription.get(key) ?? 0) + 1;
      this.dropsBySubscription.set(key, drops);
      found ||= drops === DROPS_TO_REFUSE;
    }
    return found;
  }

  /** Undefined while it is too early to say: the next attempt will tell more. */
  private troubleOf({ trouble, code }: Ending): Trouble | undefined {
    const { sameIdRemedy } = this.options;
    if (trouble && sameIdRemedy && code === Reason.sessionTakenOver)
      return { cause: trouble.cause, remedy: sameIdRemedy };
    if (trouble) return trouble;
    if (this.shortSessions === 0) return LOST;
    if (this.shortSessions < SHORT_SESSIONS) return undefined;
    const remedy = sameIdRemedy ? `${sameIdRemedy} If not, see` : "See";
    return { cause: "it keeps closing the connection", remedy: `${remedy} the broker's log.` };
  }

  /** By remedy too, since a cause may hold an address or a broker's words that differ each time. */
  private tell(trouble: Trouble): void {
    const key = `${/^[a-z ]*/i.exec(trouble.cause)?.[0]} ${trouble.remedy}`;
    if (this.told.has(key)) return;
    this.told.add(key);
    this.options.onTrouble(trouble);
  }

  private tellRecovery(): void {
    if (this.told.size === 0) return;
    this.told.clear();
    this.options.onTrouble(undefined);
  }
}

function waitAfter(failures: number): number {
  return Math.min(FIRST_WAIT_MS * 2 ** Math.max(0, failures - 1), LONGEST_WAIT_MS);
}
