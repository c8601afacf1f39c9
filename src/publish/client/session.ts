/** One connection to a broker, from its CONNACK to its end, and the limits that the broker states. */
import { setImmediate as nextTurn, setTimeout as delay } from "node:timers/promises";
import type { IConnackPacket, MqttClient, Packet } from "mqtt";
import { Reason, tooLargeFor, type Trouble, troubleOfReason, UNANSWERED } from "./troubles.js";

export interface Flags {
  qos: 0 | 1;
  retain: boolean;
}

/** What a client asks for in its CONNECT. The flags are those of its will. */
export interface Terms extends Flags {
  version: 4 | 5;
}

export interface Limits extends Terms {
  maxPacketBytes: number;
  maxInFlight: number;
  wildcards: boolean;
}

/** With neither field, the broker closed the connection and gave no reason. */
export interface Ending {
  trouble?: Trouble;
  /** The reason code of a CONNACK or a DISCONNECT. */
  code?: number;
}

export interface Refusal {
  kind: "refused";
  trouble: Trouble;
  code?: number;
}

/** `lost`: the connection ended first, so it is not known what the broker made of it. */
export type Outcome = { kind: "accepted" } | { kind: "lost" } | Refusal;

export const ACCEPTED: Outcome = { kind: "accepted" };
export const UNKNOWN: Outcome = { kind: "lost" };

const MAX_IN_FLIGHT = 64;
/** A request is given up after twice this, if the broker has answered a later ping. */
const ANSWER_MS = 5000;
const HANG_UP_MS = 1000;

export class Session {
  readonly limits: Limits;
  private isOpen = true;
  private grantedQos: 0 | 1 = 0;
  private readonly waiting = new Set<(outcome: Outcome) => void>();
  /** One for each ping that is not yet answered, those of the keep-alive included. */
  private readonly pings: (() => void)[][] = [];
  private nextPing: Promise<Outcome> | undefined;

  constructor(
    private readonly client: MqttClient,
    terms: Terms,
    connack: IConnackPacket,
    readonly ended: Promise<Ending>,
  ) {
    const stated = connack.properties ?? {};
    this.limits = {
      version: terms.version,
      qos: stated.maximumQoS === 0 ? 0 : terms.qos,
      retain: terms.retain && stated.retainAvailable !== false,
      maxPacketBytes: stated.maximumPacketSize || Infinity,
      maxInFlight: Math.min(stated.receiveMaximum || Infinity, MAX_IN_FLIGHT),
      wildcards: stated.wildcardSubscriptionAvailable !== false,
    };
    client.on("packetsend", ({ cmd }) => {
      if (cmd === "pingreq") this.pings.push([]);
    });
    client.on("packetreceive", ({ cmd }) => {
      if (cmd === "pingresp") for (const answer of this.pings.shift() ?? []) answer();
    });
    client.once("close", () => {
      this.isOpen = false;
      for (const settle of this.waiting) settle(UNKNOWN);
    });
  }

  get open(): boolean {
    return this.isOpen;
  }

  /** For a message that gets one try. Under MQTT 3.1.1, only a granted subscription shows that QoS 1 is safe. */
  get safeQos(): 0 | 1 {
    return this.limits.version === 5 ? this.limits.qos : this.grantedQos;
  }

  /** At QoS 0 there is no acknowledgement, so a message counts once a ping behind it is answered. */
  publish(topic: string, payload: string, flags: Flags): Promise<Outcome> {
    const { maxPacketBytes } = this.limits;
    if (packetBytes(topic, payload, flags) > maxPacketBytes) {
      const trouble = tooLargeFor(maxPacketBytes);
      return Promise.resolve({ kind: "refused", trouble, code: Reason.packetTooLarge });
    }
    if (flags.qos === 0) {
      if (this.isOpen) this.client.publish(topic, payload, flags);
      return this.roundTrip();
    }
    return this.request((settle) =>
      this.client.publish(topic, payload, flags, (error, answer?: Packet) => {
        if (!error) settle(ACCEPTED);
        else if (answer?.cmd === "puback") settle(refusalOf(answer.reasonCode, answer));
      }),
    );
  }

  /** It is refused if any of the filters is; the others are then in force all the same. */
  subscribe(filters: string[], qos: 0 | 1): Promise<Outcome> {
    if (!this.limits.wildcards && filters.some((filter) => /[+#]/.test(filter)))
      return Promise.resolve(refusalOf(Reason.wildcardsUnsupported));
    const options = { qos: this.limits.qos === 0 ? 0 : qos } as const;
    return this.request((settle) =>
      this.client.subscribe(filters, options, (error, _granted, answer) => {
        const codes = (answer?.granted ?? []) as number[];
        const code = codes.find((each) => each >= Reason.unspecified);
        if (codes.includes(1)) this.grantedQos = 1;
        if (!error) settle(ACCEPTED);
        else if (code !== undefined) settle(subscriptionRefusalOf(code, answer));
      }),
    );
  }

  unsubscribe(filters: string[]): Promise<Outcome> {
    return this.request((settle) => this.client.unsubscribe(filters, () => settle(ACCEPTED)));
  }

  /** Accepted once the broker has read all that was sent so far, and has kept the connection. */
  roundTrip(): Promise<Outcome> {
    this.nextPing ??= nextTurn().then(() => {
      this.nextPing = undefined;
      return this.whileOpen((settle) => {
        this.client.sendPing();
        this.pings.at(-1)?.push(() => settle(ACCEPTED));
      });
    });
    return this.nextPing;
  }

  /** Says goodbye, so that the broker does not publish the will. */
  async hangUp(): Promise<void> {
    if (this.isOpen) this.client.end();
    await Promise.race([this.ended, delay(HANG_UP_MS, undefined, { ref: false })]);
    this.abort();
  }

  abort(): void {
    this.client.stream.destroy();
  }

  /** A request that the broker passes over must not hold its place for ever. */
  private async request(send: (settle: (outcome: Outcome) => void) => void): Promise<Outcome> {
    let timer: NodeJS.Timeout | undefined;
    const outcome = await this.whileOpen((settle) => {
      const giveUp = async (): Promise<void> => {
        await this.roundTrip();
        await delay(ANSWER_MS, undefined, { ref: false });
        settle({ kind: "refused", trouble: UNANSWERED });
      };
      timer = setTimeout(() => void giveUp(), ANSWER_MS);
      send(settle);
    });
    clearTimeout(timer);
    return outcome;
  }

  private whileOpen(start: (settle: (outcome: Outcome) => void) => void): Promise<Outcome> {
    if (!this.isOpen) return Promise.resolve(UNKNOWN);
    return new Promise((resolve) => {
      const settle = (outcome: Outcome): void => {
        this.waiting.delete(settle);
        resolve(outcome);
      };
      this.waiting.add(settle);
      start(settle);
    });
  }
}

type Answer = { properties?: { reasonString?: string } };

function refusalOf(code: number = Reason.unspecified, answer?: Answer): Refusal {
  return { kind: "refused", code, trouble: troubleOfReason(code, answer?.properties) };
}

/** MQTT 3.1.1 has one code for every refusal of a subscription, and the ACL is the usual cause. */
function subscriptionRefusalOf(code: number, answer?: Answer): Refusal {
  const refusal = refusalOf(code, answer);
  if (code !== Reason.unspecified) return refusal;
  const remedy = "Check this user's right to read that topic in the broker's ACL.";
  return { kind: "refused", code, trouble: { cause: refusal.trouble.cause, remedy } };
}

/** Of an MQTT 5 PUBLISH with no properties (section 3.3). */
function packetBytes(topic: string, payload: string, { qos }: Flags): number {
  const idBytes = qos === 0 ? 0 : 2;
  const remaining = 2 + Buffer.byteLength(topic) + idBytes + 1 + Buffer.byteLength(payload);
  const lengthBytes = Math.ceil(remaining.toString(2).length / 7);
  return 1 + lengthBytes + remaining;
}
