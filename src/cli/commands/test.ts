import { lastValueFrom, Subscription, tap, toArray } from "rxjs";
import { BoardPipeline, prepareBoard, type Update } from "../../controller/pipeline.js";
import { Journal } from "../../journal/journal.js";
import { readBoard } from "../../units/registry.js";
import { columns, describeEvent } from "../describe.js";
import { Exit, type JsonOption, onInterrupt, Output } from "../process.js";
import { systemNow, withEnvironment } from "../wiring.js";
import { Workshop } from "../workshop.js";

const VERDICTS = {
  healthy: "pass",
  repaired: "pass",
  degraded: "pass",
  failed: "fail",
  unknown: "error",
} as const;

export default async function test(path: string, options: JsonOption): Promise<Exit> {
  const output = new Output(options);
  const updates = await onePass(path, ({ event, mismatch }) => {
    if (event && !mismatch && event.code !== "STOPPED") output.say(describeEvent(event));
  });
  const mismatch = updates.find((update) => update.mismatch)?.mismatch;
  if (mismatch) throw mismatch;

  // Hanging up makes every unit unknown again, so the verdicts are those from just before it.
  const { board, state } = updates.findLast((update) => update.state.online) ?? updates[0];
  const units = Object.entries(state.units).map(
    ([name, unit]) => [name, { verdict: VERDICTS[unit.health], ...unit }] as const,
  );
  for (const [name, { verdict, health }] of units)
    output.say(columns(`${board}/${name}`, verdict, health));
  const verdicts = units.map(([, { verdict }]) => verdict);
  const exit = verdicts.includes("fail")
    ? Exit.negative
    : verdicts.includes("error")
      ? Exit.equipment
      : Exit.done;
  const events = updates.flatMap(({ event }) => (event && event.code !== "STOPPED" ? [event] : []));
  output.result({ board, passed: exit === Exit.done, units: Object.fromEntries(units), events });
  return exit;
}

/** There is no journal to hold a repair, so none is made. Those that the board has are kept, and its pins are left alone. */
function onePass(path: string, observe: (update: Update) => void): Promise<Update[]> {
  const file = { ...readBoard(path), repair: "off" as const, rails: undefined, images: undefined };
  return withEnvironment(async (environment) => {
    const prepared = await prepareBoard(file, environment);
    const journal = Journal.inMemory({ now: systemNow });
    const resources = new Subscription(() => journal.close());
    try {
      const equipment = await new Workshop(environment.clock.scheduler).equip(file, resources);
      const pipeline = new BoardPipeline(prepared, equipment, "test", journal, environment);
      resources.add(onInterrupt(() => pipeline.supervisor.stop()));
      return await lastValueFrom(pipeline.testOnce().pipe(tap(observe), toArray()));
    } finally {
      resources.unsubscribe();
    }
  });
}
