/** What a host listens to: its boards' commands, and Home Assistant's start. */
import { boardTopic } from "../messages/topics.js";
import type { Connection } from "./client/connection.js";
import type { RefusalLog } from "./refusal-log.js";

const NO_COMMANDS = "Until then, no command comes that way.";
const NO_BIRTH = "Until then, Home Assistant's start is not heard.";
/** A refusal that has no reason code has cost connections or a long wait. No board is tried after so many. */
const MAX_COSTLY_REFUSALS = 2;

export class HostSubscriptions {
  /** Whether the broker has taken one wildcard for all boards' commands. */
  wildcards = true;
  /** By filter, what is lost without it. */
  private readonly refused = new Map<string, string>();
  private costlyRefusals = 0;

  constructor(
    private readonly host: string,
    private readonly connection: Connection,
    private readonly log: RefusalLog,
  ) {}

  get anyRefused(): boolean {
    return this.refused.size > 0;
  }

  /** One at a time, so that it is plain which one a broker closes the connection for. */
  async open(boards: Iterable<string>, birthTopics: readonly string[]): Promise<void> {
    this.refused.clear();
    this.costlyRefusals = 0;
    const all = await this.connection.subscribe([boardTopic(this.host, "+", "command")], 1);
    this.wildcards = all.kind !== "refused";
    for (const board of boards) await this.addBoard(board);
    for (const topic of birthTopics) await this.listen(topic, NO_BIRTH);
  }

  async addBoard(board: string): Promise<void> {
    if (this.wildcards) return;
    if (this.costlyRefusals < MAX_COSTLY_REFUSALS)
      return this.listen(boardTopic(this.host, board, "command"), NO_COMMANDS);
    this.log.once(
      "The other boards' commands are not asked of the MQTT broker. Mend its ACL, and restart the host.",
    );
  }

  async retryRefused(): Promise<void> {
    for (const [filter, loss] of [...this.refused]) await this.listen(filter, loss);
  }

  private async listen(filter: string, loss: string): Promise<void> {
    const outcome = await this.connection.subscribe([filter], 1);
    if (outcome.kind === "accepted") this.refused.delete(filter);
    if (outcome.kind !== "refused") return;
    if (outcome.code === undefined && !this.refused.has(filter)) this.costlyRefusals++;
    this.refused.set(filter, loss);
    this.log.subscription(filter, outcome, loss);
  }
}
