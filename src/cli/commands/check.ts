import { homeAssistantWarnings } from "../../config/home-assistant-advice.js";
import { readHostFile } from "../../config/host-file.js";
import { prepareBoard } from "../../controller/pipeline.js";
import { readUnit } from "../../units/registry.js";
import { printNetlistWarnings } from "../design-file.js";
import { ice40Warnings } from "../ice40-warnings.js";
import { Exit, type JsonOption, Output } from "../process.js";
import { withEnvironment } from "../environment.js";
import { wiringWarnings } from "../wiring-warnings.js";

/** Does all that `run` does before it opens a link, placing and routing included. */
export default async function check(path: string, options: JsonOption): Promise<Exit> {
  const output = new Output(options);
  const file = readHostFile(path, readUnit);
  const { host, broker, http, boards } = file;
  if (broker.kind === "external") broker.credentials();
  else broker.access();
  http?.access();
  for (const board of boards) printNetlistWarnings(board);
  await withEnvironment(async (environment) => {
    for (const board of boards) await prepareBoard(board, environment);
  });
  const summary = boards.map(({ id, repair, units }) => ({
    id,
    repair,
    units: Object.fromEntries([...units].map(([name, { kind }]) => [name, kind])),
  }));
  for (const { id, repair, units } of summary) {
    const list = Object.entries(units).map(([name, kind]) => `${name} (${kind})`);
    output.say(`${id}: ${list.join(", ")}; repair: ${repair}`);
  }
  for (const warning of await wiringWarnings(boards)) output.say(`Warning: ${warning}`);
  for (const warning of await ice40Warnings(boards)) output.say(`Warning: ${warning}`);
  for (const warning of homeAssistantWarnings(file)) output.say(`Warning: ${warning}`);
  output.say(`${path} is valid.`);
  output.result({ valid: true, host, boards: summary });
  return Exit.done;
}
