import { Subscription } from "rxjs";
import { type HostFile, readHostFile } from "../../config/host-file.js";
import type { InputError } from "../../config/input-error.js";
import { type Environment, prepareBoard } from "../../controller/pipeline.js";
import type { BoardState } from "../../controller/state.js";
import { Journal } from "../../journal/journal.js";
import { type EmbeddedBroker, startBroker } from "../../publish/broker.js";
import { readUnit, type UnitSpec } from "../../units/registry.js";
import { describeEvent } from "../describe.js";
import { Host, type HostSetup } from "../host.js";
import { Exit, type JsonOption, Output } from "../process.js";
import { linkTo, withEnvironment } from "../wiring.js";

export default function run(path: string, options: JsonOption): Promise<Exit> {
  const file = readHostFile(path, readUnit);
  return withEnvironment((environment) => serve(file, environment, new Output(options)));
}

async function serve(
  file: HostFile<UnitSpec>,
  environment: Environment,
  output: Output,
): Promise<Exit> {
  const resources = new Subscription();
  let broker: EmbeddedBroker | undefined;
  try {
    const boards: HostSetup["boards"][number][] = [];
    for (const board of file.boards) {
      boards.push({
        prepared: await prepareBoard(board, environment),
        link: await linkTo(board, environment, resources),
      });
    }
    const journal = Journal.open(file.state);
    resources.add(() => journal.close());
    const brokerUrl =
      file.broker.kind === "external"
        ? file.broker.url
        : (broker = await embed(file.broker.port)).url;
    const log = (message: string): void =>
      output.say(`${environment.clock.timestamp()}  ${message}`);
    const { protocol, host: address } = new URL(brokerUrl);
    log(`Host ${file.host} publishes to ${protocol}//${address}.`);
    const host = new Host({ host: file.host, brokerUrl, boards, journal, environment, log });
    output.result({
      host: file.host,
      boards: Object.fromEntries(await supervise(host, boards.length, log)),
    });
    return Exit.done;
  } finally {
    resources.unsubscribe();
    await broker?.close();
  }
}

/**
 * A board that differs from its file is left alone and tried again, for the others' sake. Only
 * when every board does so from the start is there nothing to supervise, and the host ends.
 */
async function supervise(
  host: Host,
  boards: number,
  log: (line: string) => void,
): Promise<Map<string, BoardState>> {
  const states = new Map<string, BoardState>();
  const mismatches = new Map<string, InputError>();
  let anyOnline = false;
  const hopeless = (): boolean => !anyOnline && mismatches.size === boards;
  await host.run(({ board, state, event, mismatch }) => {
    states.set(board, state);
    anyOnline ||= state.online;
    if (mismatch) mismatches.set(board, mismatch);
    if (hopeless()) host.stop();
    else if (event) log(describeEvent(event));
  });
  if (hopeless()) throw [...mismatches.values()][boards - 1];
  return states;
}

async function embed(port: number): Promise<EmbeddedBroker> {
  try {
    return await startBroker(port);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const remedy = `If a broker runs there, name it: mqtt: { url: "mqtt://127.0.0.1:${port}" }. If not, set broker: { port: N }.`;
    throw new Error(`The embedded broker cannot have port ${port} (${code}). ${remedy}`, { cause });
  }
}
