/** Joins boards, the journal and the publisher into a running host. */
import { lastValueFrom, merge, tap } from "rxjs";
import type { Link } from "../../hal/link/link.js";
import {
  BoardPipeline,
  type Environment,
  type Ledger,
  type PreparedBoard,
  type Update,
} from "../controller/pipeline.js";
import { Publisher } from "../publish/publisher.js";
import { onInterrupt } from "./process.js";

export interface HostSetup {
  host: string;
  brokerUrl: string;
  boards: readonly { prepared: PreparedBoard; link: Link }[];
  journal: Ledger;
  environment: Environment;
  log: (message: string) => void;
}

export class Host {
  private readonly pipelines: Map<string, BoardPipeline>;

  constructor(private readonly setup: HostSetup) {
    const { host, boards, journal, environment } = setup;
    this.pipelines = new Map(
      boards.map(({ prepared, link }) => [
        prepared.file.id,
        new BoardPipeline(prepared, link, host, journal, environment),
      ]),
    );
  }

  /** Resolves after `stop`, SIGINT or SIGTERM, once the last events have gone out. */
  async run(observe: (update: Update) => void): Promise<void> {
    const { host, brokerUrl, environment, log } = this.setup;
    const publisher = new Publisher({
      url: brokerUrl,
      host,
      boards: [...this.pipelines.keys()],
      scheduler: environment.clock.scheduler,
      onCommand: (board, command) =>
        (this.pipelines.get(board) as BoardPipeline).supervisor.command(command),
      log,
    });
    const release = onInterrupt(() => this.stop());
    try {
      const updates$ = merge(...[...this.pipelines.values()].map((pipeline) => pipeline.watch()));
      await lastValueFrom(
        updates$.pipe(
          tap((update) => publisher.publish(update)),
          tap(observe),
        ),
      );
    } finally {
      this.stop();
      await publisher.close();
      release();
    }
  }

  stop(): void {
    for (const { supervisor } of this.pipelines.values()) supervisor.stop();
  }
}
