import { lastValueFrom, Subscription, tap, toArray } from "rxjs";
import { InputError } from "../../config/input-error.js";
import { systemClock } from "../../controller/clock.js";
import { BoardPipeline, prepareBoard, type Update } from "../../controller/pipeline.js";
import { Journal } from "../../journal/journal.js";
import { OcpWriter, type Verdict } from "../../publish/ocp.js";
import type { RecorderOptions } from "../../trace/recorder.js";
import { type Board, readBoard } from "../../units/registry.js";
import { type DebugOptions, logLevelOf, withRecorders } from "../debug-options.js";
import { columns, describeEvent } from "../describe.js";
import { printNetlistWarnings } from "../design-file.js";
import { defaultLogLevel, Log } from "../log.js";
import { Exit, type JsonOption, onInterrupt, Output, packageVersion } from "../process.js";
import { systemNow, withEnvironment } from "../environment.js";
import { Workshop } from "../workshop.js";

const VERDICTS = {
  healthy: "pass",
  repaired: "pass",
  degraded: "pass",
  failed: "fail",
  unknown: "error",
} as const;

const EXITS = { pass: Exit.done, fail: Exit.negative, error: Exit.equipment };

export default async function test(
  path: string,
  options: JsonOption & DebugOptions & { ocp?: boolean },
): Promise<Exit> {
  if (options.json && options.ocp)
    throw new InputError(undefined, "--json and --ocp both take standard output.", "Give one.");
  const output = new Output({ json: options.json ?? options.ocp });
  const log = new Log("text", systemClock, (line) => process.stderr.write(`${line}\n`));
  log.setLevel(logLevelOf(options) ?? defaultLogLevel());
  const file = readBoard(path);
  printNetlistWarnings(file);
  const ocp = options.ocp
    ? new OcpWriter(
        (line) => process.stdout.write(`${line}\n`),
        () => systemClock.timestamp(),
      )
    : undefined;
  const begin = (): void =>
    ocp?.start({
      version: packageVersion(),
      commandLine: ["fieldbist", ...process.argv.slice(2)].join(" "),
      ...{ file: path, board: file.id, units: file.units },
    });
  const updates = await onePass(
    file,
    { log, command: "test", folder: options.trace },
    ({ event, mismatch, first }) => {
      if (first) begin();
      if (!event || event.code === "STOPPED") return;
      ocp?.event(event);
      if (!mismatch) output.say(describeEvent(event));
      if (typeof event.stack === "string") console.error(event.stack);
    },
  );

  // Hanging up makes every unit unknown again, so the verdicts are those from just before it.
  const { board, state } = updates.findLast((update) => update.state.online) ?? updates[0];
  const units = Object.entries(state.units).map(
    ([name, unit]) => [name, { verdict: VERDICTS[unit.health], ...unit }] as const,
  );
  const worst: Verdict =
    (["fail", "error"] as const).find((each) =>
      units.some(([, { verdict }]) => verdict === each),
    ) ?? "pass";
  for (const [name, unit] of units) ocp?.endUnit(name, unit, unit.verdict);
  ocp?.end(worst);
  const mismatch = updates.find((update) => update.mismatch)?.mismatch;
  if (mismatch) throw mismatch;

  for (const [name, { verdict, health }] of units)
    output.say(columns(`${board}/${name}`, verdict, health));
  const events = updates.flatMap(({ event }) => (event && event.code !== "STOPPED" ? [event] : []));
  if (!ocp)
    output.result({ board, passed: worst === "pass", units: Object.fromEntries(units), events });
  return EXITS[worst];
}

/** There is no journal to hold a repair, so none is made. Those that the board has are kept, and its pins are left alone. */
function onePass(
  described: Board,
  recording: Omit<RecorderOptions, "clock">,
  observe: (update: Update) => void,
): Promise<Update[]> {
  const file = { ...described, repair: "off" as const, rails: undefined, images: undefined };
  return withEnvironment(async (plain) => {
    const environment = withRecorders(plain, recording);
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
