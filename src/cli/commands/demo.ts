/** Plays three of the example scenarios at once, in real time, through a real broker. */
import { Subscription } from "rxjs";
import { duration, integer } from "../../config/fields.js";
import { MQTT_PORT } from "../../config/broker-section.js";
import type { BoardEvent } from "../../controller/events.js";
import { type Environment, prepareBoard, type Update } from "../../controller/pipeline.js";
import type { BoardState } from "../../controller/state.js";
import { Journal } from "../../journal/journal.js";
import { type EmbeddedBroker, startBroker } from "../../publish/broker.js";
import { readScenario } from "../../scenario/scenario-file.js";
import { describeBoards, describeEvent, describeFault } from "../describe.js";
import { Host } from "../host.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, onInterrupt, Output, packagePath } from "../process.js";
import { systemNow, withEnvironment } from "../wiring.js";

const SCENARIOS = ["memory-stuck-cell", "logic-tcam", "fabric-used-block"];

export default async function demo(
  options: JsonOption & { duration?: string; port?: string },
): Promise<Exit> {
  const durationMs = optionValue("--duration", duration(1), options.duration);
  const port = optionValue("--port", integer(0, 65_535), options.port);
  const broker = await (port === undefined
    ? startBroker(MQTT_PORT).catch(() => startBroker(0))
    : startBroker(port));
  const resources = new Subscription();
  try {
    await withEnvironment((environment) =>
      play(broker, environment, resources, new Output(options), durationMs),
    );
    return Exit.done;
  } finally {
    resources.unsubscribe();
    await broker.close();
  }
}

async function play(
  broker: EmbeddedBroker,
  environment: Environment,
  resources: Subscription,
  output: Output,
  durationMs: number | undefined,
): Promise<void> {
  const { scheduler } = environment.clock;
  const scenarios = SCENARIOS.map((name) => readScenario(packagePath(`scenarios/${name}.yaml`)));
  const boards = await Promise.all(
    scenarios.map(async ({ board, rig }) => ({
      prepared: await prepareBoard(board, environment),
      equipment: await rig.equipment(scheduler),
    })),
  );
  const journal = Journal.inMemory({ now: systemNow });
  resources.add(() => journal.close());

  const startMs = scheduler.now();
  const log = (line: string): void =>
    output.say(`${((scheduler.now() - startMs) / 1000).toFixed(1).padStart(5)}s  ${line}`);
  output.say(
    `Supervising ${boards.length} simulated boards. MQTT: ${broker.url}, topics fieldbist/#. Ctrl-C stops.\n`,
  );
  for (const { board, rig, faults } of scenarios) {
    resources.add(rig.start(scheduler, faults, (fault) => log(describeFault(board.id, fault))));
  }

  const states = new Map<string, BoardState>();
  const events: BoardEvent[] = [];
  let repairsDue = scenarios.flatMap(({ faults }) => faults).length;
  const observe = ({ board, state, event }: Update): void => {
    if (event?.code === "STOPPED") return;
    states.set(board, state);
    if (!event) return;
    events.push(event);
    log(describeEvent(event));
    if (event.type === "repair.verified" && --repairsDue === 0) {
      output.say(
        ["", ...describeBoards(states), "", "Every fault is repaired. The checks go on."].join(
          "\n",
        ),
      );
    }
  };
  const target = { connect: broker.connect };
  const host = new Host({ host: "demo", broker: target, journal, environment, observe, warn: log });
  await new Promise<void>((stop, fail) => {
    resources.add(onInterrupt(stop));
    if (durationMs !== undefined) resources.add(scheduler.schedule(() => stop(), durationMs));
    for (const { prepared, equipment } of boards) host.add(prepared, equipment).catch(fail);
  }).finally(() => host.close());
  output.result({ boards: Object.fromEntries(states), events });
}
