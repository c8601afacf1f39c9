// Many hosts in one process: the real publisher, fed with a recorded board's updates in place of
// a controller's. The parent sends the settings, and then asks for faults on boards kept quiet.
import { once } from "node:events";
import { systemClock } from "../../dist/src/controller/clock.js";
import { inlineCompute } from "../../dist/src/controller/compute.js";
import { BoardPipeline, prepareBoard } from "../../dist/src/controller/pipeline.js";
import { Journal } from "../../dist/src/journal/journal.js";
import { seededRandom } from "../../dist/src/methods/random.js";
import { Publisher } from "../../dist/src/publish/publisher.js";
import { Rig } from "../../dist/src/scenario/rig.js";
import { VirtualClock } from "../../dist/src/scenario/virtual-clock.js";
import { readBoard } from "../../dist/src/units/registry.js";

const TICK_MS = 20;
const random = seededRandom(1, "fleet");

/** A healthy state, and the updates of one repair of each unit. */
async function record(path) {
  const [file, clock] = [readBoard(path), new VirtualClock()];
  const environment = { clock, compute: inlineCompute(), random };
  const rig = new Rig(file, 1);
  rig.start(clock.scheduler);
  const journal = Journal.inMemory({ now: () => clock.scheduler.now() });
  const prepared = await prepareBoard(file, environment);
  const equipment = await rig.equipment(clock.scheduler);
  const updates = [];
  const running = new BoardPipeline(prepared, equipment, "h", journal, environment)
    .watch()
    .subscribe((update) => updates.push(JSON.parse(JSON.stringify(update))));
  await clock.advance(15_000);
  const healthy = updates.splice(0).at(-1).state;
  for (const unit of file.units.keys()) {
    rig.sampleFault(unit, random).inject();
    await clock.advance(20_000);
  }
  running.unsubscribe();
  return { healthy, story: updates.filter(({ event }) => event) };
}

function outbox() {
  const entries = [];
  return {
    acknowledged: 0,
    lastId: 0,
    add(event) {
      entries.push({ id: ++this.lastId, event });
    },
    acknowledge(id) {
      while (entries[0]?.id <= id) entries.shift();
    },
    after: (id, limit) => entries.filter((entry) => entry.id > id).slice(0, limit),
    recent: () => [],
    recordOf: () => ({}),
    write: () => undefined,
  };
}

const [{ url, path, hosts, boardsEach, eventsPerSecond, stateEveryMs }] = await once(
  process,
  "message",
);
const { healthy, story } = await record(path);
const boards = Array.from({ length: hosts }, (_, h) => {
  const [host, journal] = [`pi-${h}`, outbox()];
  const publisher = new Publisher({
    ...{ host, broker: { url }, outbox: journal, scheduler: systemClock.scheduler, stateEveryMs },
    boards: [],
    onCommand: () => Promise.resolve({ ok: true }),
    warn: console.error,
  });
  publisher.report({ journal: "ok", droppedEvents: 0 });
  return Array.from({ length: boardsEach }, (_, b) => ({
    ...{ host, id: `rack${h}-${b}`, publisher, journal, seq: 0, step: 0, state: healthy },
  }));
}).flat();

let events = 0;
function tell(board, { state, event }) {
  const time = new Date().toISOString();
  const numbered = event && { ...event, host: board.host, board: board.id, seq: ++board.seq, time };
  if (numbered) board.journal.add(numbered);
  events += numbered ? 1 : 0;
  board.state = state;
  board.publisher.publish({ board: board.id, state: { ...state, time }, event: numbered });
}

// Each host's first board is left for the faults that are timed.
const busy = boards.filter((_, i) => i % boardsEach !== 0);
const pick = () => busy[Math.floor(random() * busy.length)];
const repairing = Array.from({ length: Math.ceil(eventsPerSecond / 5) }, pick);
const startMs = performance.now();
let [checked, turn] = [0, 0];
let fromMs;
setInterval(() => {
  const nowMs = performance.now();
  // One passing check a period is all that a publisher lets through anyway.
  for (; checked < ((nowMs - startMs) / stateEveryMs) * boards.length; checked++) {
    const board = boards[checked % boards.length];
    tell(board, { state: board.state });
    if (checked === boards.length - 1)
      process.send({ ready: true }, () => (fromMs = performance.now()));
  }
  while (events < ((nowMs - fromMs) / 1000) * eventsPerSecond) {
    const slot = turn++ % repairing.length;
    const board = repairing[slot];
    const update = story[board.step++ % story.length];
    tell(board, update);
    if (update.event.type === "repair.verified") repairing[slot] = pick();
  }
}, TICK_MS);

process.on("message", ({ failOnHost }) => {
  if (failOnHost === undefined) return process.send({ events, atMs: performance.now() });
  const board = boards[failOnHost * boardsEach];
  const atMs = Date.now();
  tell(board, story[0]);
  setTimeout(() => tell(board, story[3]), 5000);
  process.send({ host: board.host, id: board.id, atMs });
});
