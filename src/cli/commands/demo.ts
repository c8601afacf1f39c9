/** Supervises a few simulated boards in real time, through a real broker and the dashboard. */
import { Subscription } from "rxjs";
import { MQTT_PORT } from "../../config/broker-section.js";
import { duration, integer } from "../../config/fields.js";
import { DEFAULT_HTTP } from "../../config/http-section.js";
import { type Environment, prepareBoard, type Update } from "../../controller/pipeline.js";
import { Journal } from "../../journal/journal.js";
import type { BoardEvent } from "../../messages/events.js";
import type { BoardState } from "../../messages/state.js";
import { type EmbeddedBroker, startBroker } from "../../publish/broker.js";
import type { WebServer } from "../../web/server.js";
import { type DashboardOptions, prepareDashboard } from "../dashboard.js";
import { DemoFleet } from "../demo-fleet.js";
import { describeBoards, describeEvent, describeFault } from "../describe.js";
import { Host } from "../host.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, onInterrupt, Output } from "../process.js";
import { systemNow, withEnvironment } from "../environment.js";

interface Stage {
  broker: EmbeddedBroker;
  httpPort?: number;
  durationMs?: number;
  output: Output;
  resources: Subscription;
}

export default async function demo(
  options: JsonOption & Partial<Record<"duration" | "port" | "httpPort", string>>,
): Promise<Exit> {
  const durationMs = optionValue("--duration", duration(1), options.duration);
  const port = optionValue("--port", integer(0, 65_535), options.port);
  const httpPort = optionValue("--http-port", integer(0, 65_535), options.httpPort);
  const broker = await (port === undefined
    ? startBroker(MQTT_PORT).catch(() => startBroker(0))
    : startBroker(port));
  const resources = new Subscription();
  try {
    const stage = { broker, httpPort, durationMs, output: new Output(options), resources };
    await withEnvironment((environment) => play(stage, environment));
    return Exit.done;
  } finally {
    resources.unsubscribe();
    await broker.close();
  }
}

async function play(stage: Stage, environment: Environment): Promise<void> {
  const { broker, httpPort, durationMs, output, resources } = stage;
  const { scheduler } = environment.clock;
  let startMs = 0;
  const log = (line: string): void =>
    output.say(`${((scheduler.now() - startMs) / 1000).toFixed(1).padStart(5)}s  ${line}`);
  const fleet = new DemoFleet(environment.random, (id, fault) => log(describeFault(id, fault)));
  const boards = await Promise.all(
    fleet.boards.map(async ({ board, rig }) => ({
      prepared: await prepareBoard(board, environment),
      equipment: await rig.equipment(scheduler),
    })),
  );
  const journal = Journal.inMemory({ now: systemNow });
  resources.add(() => journal.close());

  const story = new Story(fleet, log, output);
  const host = new Host({
    ...{ host: "demo", broker: { connect: broker.connect }, journal, environment },
    boards: fleet.boards.map(({ board }) => board.id),
    observe: (update) => story.observe(update),
    warn: log,
  });
  let server: WebServer | undefined;
  try {
    server = await serve(httpPort, {
      ...{ source: host.source, title: "Demo", guarded: false },
      inject: (injection) => fleet.inject(injection),
      log: () => undefined,
    });
    output.say(`Dashboard: ${server.url}  Open rack-d there, and click to inject a fault.`);
    output.say(
      `Supervising ${boards.length} simulated boards. MQTT: ${broker.url}, topics fieldbist/#. Ctrl-C stops.\n`,
    );
    startMs = scheduler.now();
    resources.add(fleet.start(scheduler));
    await new Promise<void>((stop, fail) => {
      resources.add(onInterrupt(stop));
      if (durationMs !== undefined) resources.add(scheduler.schedule(() => stop(), durationMs));
      for (const { prepared, equipment } of boards) host.add(prepared, equipment).catch(fail);
    });
  } finally {
    await host.close();
    await server?.close();
  }
  output.result({ boards: Object.fromEntries(story.states), events: story.events });
}

function serve(port: number | undefined, options: DashboardOptions): Promise<WebServer> {
  const start = prepareDashboard(DEFAULT_HTTP, "Choose another with --http-port.");
  return port === undefined ? start(options).catch(() => start(options, 0)) : start(options, port);
}

/** Tells each event, and sums up once the scenarios have played out. */
class Story {
  readonly states = new Map<string, BoardState>();
  readonly events: BoardEvent[] = [];
  private readonly unrepaired: Set<string>;

  constructor(
    { boards }: DemoFleet,
    private readonly log: (line: string) => void,
    private readonly output: Output,
  ) {
    const scripted = boards.filter(({ faults }) => faults.length > 0);
    this.unrepaired = new Set(scripted.map(({ board }) => board.id));
  }

  observe({ board, state, event }: Update): void {
    const { states, unrepaired } = this;
    if (event?.code === "STOPPED") return;
    states.set(board, state);
    if (!event) return;
    this.events.push(event);
    this.log(describeEvent(event));
    if (event.type !== "repair.verified" || !unrepaired.delete(board) || unrepaired.size > 0)
      return;
    const open = [...states.values()].some(({ health }) => health === "failed");
    const summary = `${open ? "" : "Every fault is repaired. "}The checks go on.`;
    this.output.say(["", ...describeBoards(states), "", summary].join("\n"));
  }
}
