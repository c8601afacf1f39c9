/** Finds the best terms that a broker takes: MQTT 5 before 3.1.1, and a will that it can keep. */
import { type Caller, dial } from "./dial.js";
import { type Ending, Session, type Terms } from "./session.js";
import { CLOSED_AT_ONCE, Reason, SILENT, type Trouble } from "./troubles.js";

const BEST: Terms = { version: 5, qos: 1, retain: true };
const BEST_OLD: Terms = { version: 4, qos: 1, retain: true };
const PLAINEST: Terms = { version: 4, qos: 0, retain: false };
/** MQTT 3.1.1 has no code for a will that the broker cannot keep: it closes the connection. */
const LESSER_WILLS: readonly Terms[] = [
  { version: 4, qos: 0, retain: true },
  { version: 4, qos: 1, retain: false },
  PLAINEST,
];

const FIRST_TIMEOUT_MS = 7000;
/** After a silence, in case the line is only slow. */
const LONG_TIMEOUT_MS = 30_000;

export class Negotiator {
  private timeoutMs = FIRST_TIMEOUT_MS;
  /** Whether the broker has been seen to close on MQTT 5 while it was up. */
  private closesOnFive = false;
  private tryPlainest = false;

  constructor(
    private readonly caller: Caller,
    private readonly signal: AbortSignal,
  ) {}

  /** Every call asks for MQTT 5 anew, since the broker may have been replaced. */
  async connect(): Promise<Session | Trouble> {
    const result = await this.attempt();
    const silent = !(result instanceof Session) && result.trouble === SILENT;
    this.timeoutMs = silent ? LONG_TIMEOUT_MS : FIRST_TIMEOUT_MS;
    return result instanceof Session ? result : (result.trouble ?? CLOSED_AT_ONCE);
  }

  private async attempt(): Promise<Session | Ending> {
    // The embedded broker is known to have no MQTT 5.
    if ("connect" in this.caller.broker) return this.dial(BEST_OLD);
    if (this.tryPlainest) {
      this.tryPlainest = false;
      const plainest = await this.dial(PLAINEST);
      return plainest instanceof Session ? this.startOver(plainest) : plainest;
    }
    const five = await this.dialFive();
    if (five instanceof Session || !mayLackFive(five)) return five;
    const old = await this.dial(BEST_OLD);
    const isHost = this.caller.will !== undefined;
    if (old instanceof Session)
      return isHost && isBareClose(five) && !this.closesOnFive ? this.startOver(old) : old;
    this.tryPlainest = isHost && isBareClose(old);
    return old;
  }

  /**
   * A broker that is starting, or a proxy before it, also closes without a word, and that must not
   * leave a host on poor terms. Now that the broker is known to be up, the better ones are tried again.
   */
  private async startOver(session: Session): Promise<Session | Ending> {
    await session.hangUp();
    let result = await this.dialFive();
    if (result instanceof Session || !mayLackFive(result)) return result;
    this.closesOnFive = true;
    for (const terms of [BEST_OLD, ...LESSER_WILLS]) {
      result = await this.dial(terms);
      if (result instanceof Session || !isBareClose(result)) break;
    }
    return result;
  }

  private async dialFive(terms: Terms = BEST): Promise<Session | Ending> {
    const result = await this.dial(terms);
    if (result instanceof Session) {
      this.closesOnFive = false;
      return result;
    }
    if (result.code === Reason.qosUnsupported && terms.qos > 0)
      return this.dialFive({ ...terms, qos: 0 });
    if (result.code === Reason.retainUnsupported && terms.retain)
      return this.dialFive({ ...terms, retain: false });
    return result;
  }

  private dial(terms: Terms): Promise<Session | Ending> {
    return dial(this.caller, terms, this.timeoutMs, this.signal);
  }
}

function isBareClose({ trouble }: Ending): boolean {
  return trouble === undefined;
}

/** An older broker may also misread a CONNECT of MQTT 5, and then answer anything or nothing. */
function mayLackFive(ending: Ending): boolean {
  const { code, trouble } = ending;
  if (code === undefined) return isBareClose(ending) || trouble === SILENT;
  // Only a broker that has MQTT 5 knows the other codes from 0x80 on.
  return code < Reason.unspecified || code === Reason.unsupportedVersion;
}
