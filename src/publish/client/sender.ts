/** Publishes in order and within the broker's limits, and says what became of each message. */
import { type Ending, type Limits, type Outcome, type Session, UNKNOWN } from "./session.js";
import { mayBeOurDoing, type Parcel, Suspects } from "./suspects.js";

interface Job extends Parcel {
  payload: string;
  settle: (outcome: Outcome) => void;
}

/** With this many waiting, a retained message takes the place of an older one on its topic. */
const LONG_QUEUE = 1000;

export class Sender {
  private session: Session | undefined;
  private suspects: Suspects;
  private readonly queue: Job[] = [];
  private readonly inFlight = new Set<Job>();
  /** Whether a doubted message has the connection to itself, and then whether it has gone out. */
  private solo: "pinging" | "sent" | undefined;

  /** `onTrial` is told when a doubted message has got through, which may have narrowed the limits. */
  constructor(
    private readonly now: () => number,
    private readonly onTrial: () => void,
  ) {
    this.suspects = new Suspects(now);
  }

  /** Undefined while nothing can be sent. */
  get limits(): Limits | undefined {
    return this.session && this.suspects.narrow(this.session.limits);
  }

  get ready(): boolean {
    return this.session !== undefined;
  }

  get idle(): boolean {
    return this.queue.length === 0 && this.inFlight.size === 0;
  }

  start(session: Session): void {
    this.session = session;
  }

  /** Nothing waits here for a connection: what is `lost` is the caller's to send again. */
  send(topic: string, payload: string, retain: boolean): Promise<Outcome> {
    if (!this.session) return Promise.resolve(UNKNOWN);
    return new Promise((settle) => {
      const job: Job = { topic, payload, retain, bytes: Buffer.byteLength(payload), settle };
      const crowded = retain && this.queue.length >= LONG_QUEUE;
      const older = crowded ? this.queue.findLastIndex((each) => each.topic === topic) : -1;
      if (older < 0) this.queue.push(job);
      else this.queue.splice(older, 1, job)[0].settle(UNKNOWN);
      this.pump();
    });
  }

  /** Call when the session has ended. Returns whether a message is known to have ended it. */
  stop(ending: Ending): boolean {
    const explained = mayBeOurDoing(ending) && this.findCause(ending);
    for (const job of [...this.inFlight, ...this.queue.splice(0)]) job.settle(UNKNOWN);
    this.inFlight.clear();
    this.session = undefined;
    this.solo = undefined;
    return explained;
  }

  /** For when the broker may have been given other rules. */
  forgetSuspects(): void {
    this.suspects = new Suspects(this.now);
  }

  private findCause(ending: Ending): boolean {
    const { session, suspects } = this;
    if (!session || this.solo === "pinging") return false;
    if (suspects.learnFrom(ending)) return true;
    for (const job of this.inFlight) suspects.doubt(job);
    if (this.solo === undefined) return false;
    const [job] = this.inFlight;
    suspects.blame(job, session.limits);
    const trouble = suspects.objectionTo(job);
    if (trouble)
      job.settle({ kind: "refused", trouble: ending.trouble ?? trouble, code: ending.code });
    return suspects.hopeful;
  }

  private pump(): void {
    const { session, queue, inFlight, suspects } = this;
    while (session?.open && queue.length > 0 && this.solo === undefined) {
      const [job] = queue;
      const trouble = suspects.objectionTo(job);
      if (trouble) {
        queue.shift();
        job.settle({ kind: "refused", trouble });
        continue;
      }
      const doubted = suspects.isDoubted(job);
      if (inFlight.size >= (doubted ? 1 : session.limits.maxInFlight)) return;
      queue.shift();
      inFlight.add(job);
      void this.deliver(session, job, doubted);
    }
  }

  private async deliver(session: Session, job: Job, alone: boolean): Promise<void> {
    if (alone) {
      // A broker that closes every connection must not get a message blamed.
      this.solo = "pinging";
      if ((await session.roundTrip()).kind === "lost") return;
      this.solo = "sent";
    }
    const flags = this.suspects.flagsFor(job, session.limits);
    const outcome = await session.publish(job.topic, job.payload, flags);
    // What is lost stays in flight, for `stop` to judge.
    if (outcome.kind === "lost" || !this.inFlight.delete(job)) return;
    if (outcome.kind === "accepted") this.suspects.accepted(job, flags, session.limits);
    if (alone) this.onTrial();
    this.solo = undefined;
    if (outcome.kind === "refused" && this.suspects.learnFrom(outcome)) this.queue.unshift(job);
    else job.settle(outcome);
    this.pump();
  }
}
