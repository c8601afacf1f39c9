/** A host's publisher and journal in this process, with no boards behind them. */
import { afterEach } from "@jest/globals";
import { systemClock } from "../../src/controller/clock.js";
import { Journal } from "../../src/journal/journal.js";
import { Publisher } from "../../src/publish/publisher.js";
import { folderWith } from "./files.js";
import { eventOf, stateOf } from "./fleet.js";
import { waitFor } from "./processes.js";

const running = new Set();
afterEach(() => Promise.all([...running].map((host) => host.stop())));

/** `boards` holds each board's state. A second start with the same `folder` is a restart. */
export function publishing(url, settings = {}) {
  const { host = "h", boards = { b: stateOf("healthy") }, folder = folderWith()() } = settings;
  const journal = Journal.open(folder, { now: () => 0, maxEvents: settings.maxEvents });
  const lines = [];
  const publisher = new Publisher({
    broker: { url },
    host,
    boards: Object.keys(boards),
    outbox: journal,
    scheduler: systemClock.scheduler,
    discovery: settings.prefix && { prefix: settings.prefix, version: "1" },
    onCommand: () => Promise.resolve({ ok: true }),
    warn: (line) => lines.push(line),
  });
  publisher.report(journal.health);
  for (const [board, state] of Object.entries(boards))
    publisher.publish({ board, state, first: true });
  const self = {
    folder,
    journal,
    relay: publisher.relay,
    lines,
    /** Adds an event of about this many bytes to board b. */
    emit(bytes = 0) {
      const seq = journal.lastSeq("b") + 1;
      const event = eventOf("fault.transient", seq, { host, padding: "x".repeat(bytes) });
      journal.write(event, []);
      publisher.publish({ board: "b", state: boards.b, event });
    },
    health: () => JSON.parse(publisher.relay.retained.get(`fieldbist/${host}/health`).payload),
    says: (pattern) =>
      waitFor(
        () => lines.find((line) => pattern.test(line)),
        () => `${pattern} in:\n${lines.join("\n")}`,
      ),
    async stop() {
      if (!running.delete(self)) return;
      await publisher.close();
      journal.close();
    },
  };
  running.add(self);
  return self;
}
