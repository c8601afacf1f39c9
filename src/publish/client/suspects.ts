/**
 * Works out what a broker will not take, where it closes the connection instead of saying so.
 *
 * Every topic that had a message in flight at such a close is doubted, and its messages then go one
 * at a time. A message that ends the connection on its own is tried without the flags that the
 * broker has not been seen to take. If that is no better, it is barred for a while, with any on its
 * topic that is as long. If the broker has taken a longer one, the whole topic is barred.
 */
import type { Ending, Flags, Limits, Refusal } from "./session.js";
import { CLOSES_FOR_IT, CLOSES_FOR_TOPIC, Reason, type Trouble } from "./troubles.js";

export interface Parcel {
  topic: string;
  bytes: number;
  retain: boolean;
}

/** Each new try costs a connection, and shows the host as offline for a second. */
const FIRST_BAR_MS = 60_000;
const LONGEST_BAR_MS = 3_600_000;

interface Bar {
  /** The shortest payload that it holds back. */
  bytes: number;
  lastsMs: number;
  untilMs: number;
}

const REASONS_OF_ONE_PACKET: readonly number[] = [
  Reason.unspecified,
  Reason.malformedPacket,
  Reason.protocolError,
  Reason.implementationSpecific,
  Reason.notAuthorized,
  Reason.filterInvalid,
  Reason.topicInvalid,
  Reason.packetTooLarge,
  Reason.payloadInvalid,
  Reason.retainUnsupported,
  Reason.qosUnsupported,
  Reason.wildcardsUnsupported,
];

/** Whether something that the client sent may have made the broker end the session. */
export function mayBeOurDoing({ trouble, code }: Ending): boolean {
  return code === undefined ? trouble === undefined : REASONS_OF_ONE_PACKET.includes(code);
}

/** Whether a shorter message might be taken in place of this one. */
export function mayBeTooLong({ trouble, code }: Refusal): boolean {
  return code === Reason.packetTooLarge || trouble === CLOSES_FOR_IT;
}

type Support = "unknown" | "present" | "missing";

export class Suspects {
  private qos: Support = "unknown";
  private retain: Support = "unknown";
  /** Topic and payload together; 0 until the broker has taken a message. */
  private longestAccepted = 0;
  /** By topic, the longest message that was in flight. */
  private readonly doubted = new Map<string, number>();
  /** By topic, how many choices of flags have failed. */
  private readonly failedChoices = new Map<string, number>();
  private readonly barred = new Map<string, Bar>();

  constructor(private readonly now: () => number) {}

  /** False once it seems that the broker closes the connection whatever it is sent. */
  get hopeful(): boolean {
    return this.longestAccepted > 0 || this.barred.size === 0;
  }

  /** The stated limits, and those that have been found out. */
  narrow(limits: Limits): Limits {
    const qos = this.qos === "missing" ? 0 : limits.qos;
    return { ...limits, qos, retain: limits.retain && this.retain !== "missing" };
  }

  isDoubted({ topic }: Parcel): boolean {
    return this.doubted.has(topic);
  }

  /** Why it is barred, if it is. */
  objectionTo({ topic, bytes }: Parcel): Trouble | undefined {
    const bar = this.barred.get(topic);
    if (!bar || bytes < bar.bytes || this.now() >= bar.untilMs) return undefined;
    return bar.bytes === 0 ? CLOSES_FOR_TOPIC : CLOSES_FOR_IT;
  }

  flagsFor(parcel: Parcel, limits: Limits): Flags {
    const choices = this.choicesFor(parcel, limits);
    return choices[this.failedChoices.get(parcel.topic) ?? 0] ?? choices[0];
  }

  accepted(parcel: Parcel, flags: Flags, limits: Limits): void {
    const { topic, bytes, retain } = parcel;
    this.longestAccepted = Math.max(this.longestAccepted, topic.length + bytes);
    if (limits.qos === 1 && this.qos === "unknown")
      this.qos = flags.qos === 1 ? "present" : "missing";
    if (limits.retain && retain && this.retain === "unknown")
      this.retain = flags.retain ? "present" : "missing";
    this.failedChoices.delete(topic);
    // Below a bar, the topic stays doubted: the broker's limit may be lower still.
    if (bytes >= (this.barred.get(topic)?.bytes ?? 0)) this.barred.delete(topic);
    const cleared = retain || bytes >= (this.doubted.get(topic) ?? 0);
    if (cleared && !this.barred.has(topic)) this.doubted.delete(topic);
  }

  /** Returns whether the reason code has told all that there is to know. */
  learnFrom({ code }: Ending): boolean {
    if (code === Reason.qosUnsupported && this.qos !== "missing") this.qos = "missing";
    else if (code === Reason.retainUnsupported && this.retain !== "missing")
      this.retain = "missing";
    else return false;
    return true;
  }

  doubt({ topic, bytes }: Parcel): void {
    this.doubted.set(topic, Math.max(bytes, this.doubted.get(topic) ?? 0));
  }

  /** For a message that has ended the connection on its own. */
  blame(parcel: Parcel, limits: Limits): void {
    const failed = (this.failedChoices.get(parcel.topic) ?? 0) + 1;
    if (failed < this.choicesFor(parcel, limits).length) {
      this.failedChoices.set(parcel.topic, failed);
      return;
    }
    this.failedChoices.delete(parcel.topic);
    const last = this.barred.get(parcel.topic);
    let lastsMs = last?.lastsMs ?? FIRST_BAR_MS;
    if (last && this.now() >= last.untilMs) lastsMs = Math.min(2 * lastsMs, LONGEST_BAR_MS);
    const bytes = parcel.topic.length + parcel.bytes > this.longestAccepted ? parcel.bytes : 0;
    this.barred.set(parcel.topic, { bytes, lastsMs, untilMs: this.now() + lastsMs });
  }

  /** Best first. MQTT 5 states what it lacks, so there is nothing to try. */
  private choicesFor(parcel: Parcel, limits: Limits): Flags[] {
    const { qos, retain: mayRetain, version } = this.narrow(limits);
    const retain = parcel.retain && mayRetain;
    const choices: Flags[] = [{ qos, retain }];
    if (version === 5 || this.barred.size > 0) return choices;
    const doubtsQos = qos === 1 && this.qos === "unknown";
    const doubtsRetain = retain && this.retain === "unknown";
    if (doubtsRetain) choices.push({ qos, retain: false });
    if (doubtsQos) choices.push({ qos: 0, retain });
    if (doubtsQos && doubtsRetain) choices.push({ qos: 0, retain: false });
    return choices;
  }
}
