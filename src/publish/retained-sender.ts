/** Sends retained messages. Of those that the broker refuses, the latest of each topic is kept. */
import type { Sender } from "./client/sender.js";
import { mayBeTooLong } from "./client/suspects.js";
import type { RefusalLog } from "./refusal-log.js";
import { shorterPayload } from "./shorter.js";

interface Retained {
  payload: string;
  onAccepted?: () => void;
  refused: boolean;
}

export class RetainedSender {
  /** By topic, the latest message, until the broker has taken it whole. */
  private readonly unsettled = new Map<string, Retained>();

  constructor(
    private readonly sender: Sender,
    private readonly log: RefusalLog,
  ) {}

  get anyRefused(): boolean {
    return [...this.unsettled.values()].some(({ refused }) => refused);
  }

  /** Without a connection it does nothing, since all goes out again at the next one. */
  send(topic: string, payload: string, onAccepted?: () => void): void {
    const message: Retained = { payload, onAccepted, refused: false };
    this.unsettled.set(topic, message);
    void this.deliver(topic, message, payload);
  }

  retryRefused(): void {
    for (const [topic, { payload, onAccepted, refused }] of [...this.unsettled])
      if (refused) this.send(topic, payload, onAccepted);
  }

  private async deliver(topic: string, message: Retained, payload: string): Promise<void> {
    const outcome = await this.sender.send(topic, payload, true);
    const isLatest = this.unsettled.get(topic) === message;
    if (outcome.kind !== "refused") {
      if (!isLatest || message.refused) return;
      this.unsettled.delete(topic);
      if (outcome.kind === "accepted") message.onAccepted?.();
      return;
    }
    message.refused = true;
    const shorter = mayBeTooLong(outcome) ? shorterPayload(topic, payload) : undefined;
    const fate = shorter ? "A shortened one goes in its place." : "It will be tried again.";
    this.log.message(topic, payload, outcome, fate);
    if (shorter && isLatest) await this.deliver(topic, message, shorter);
  }
}
