import { openHost } from "../cli/open-host.js";
import { Roster } from "../cli/roster.js";
import { openEnvironment } from "../cli/environment.js";
import { readHostFile } from "../config/host-file.js";
import { InputError, quote } from "../config/input-error.js";
import type { Update } from "../controller/pipeline.js";
import { readUnit } from "../units/registry.js";
import { checked } from "./command.js";
import type { BoardEvent, BoardState, Host, HostOptions } from "./index.js";

export async function startHost(hostFile: string, options: HostOptions): Promise<Host> {
  const { onEvent, onWarning: warn = (message) => console.error(`fieldbist: ${message}`) } =
    options;
  const file = readHostFile(hostFile, readUnit);
  const { environment, close } = openEnvironment(file.state);
  const [roster, states] = [new Roster(environment), new Map<string, BoardState>()];
  const cleanUps: (() => unknown)[] = [close, () => roster.close()];
  const stop = async (): Promise<void> => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  };
  const observe = ({ board, state, event }: Update): void => {
    states.set(board, state);
    // Apart from the pipeline, which a listener that throws must not end.
    if (event && onEvent)
      queueMicrotask(() => onEvent(JSON.parse(JSON.stringify(event)) as BoardEvent));
  };
  try {
    const { host, changes, address } = await openHost(
      file,
      roster,
      { environment, observe, warn },
      cleanUps,
    );
    await roster.apply(changes, host, (error) => warn((error as Error).stack ?? String(error)));
    return {
      brokerUrl: address,
      stateOf: (board) => structuredClone(states.get(board)),
      command: (board, command) => checked(command, () => host.command(board, command)),
      inject(board, fault) {
        const rig = roster.workshop.rigs.get(board);
        if (!rig)
          throw new InputError(
            undefined,
            `This host has no simulated board ${quote(board)}.`,
            "Give its file link: { simulated: true }.",
          );
        rig.faultOf(fault).inject();
      },
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
