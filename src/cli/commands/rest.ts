import { readHostFile } from "../../config/host-file.js";
import type { BoardFile } from "../../config/board-file.js";
import { systemClock } from "../../controller/clock.js";
import { boardKey } from "../../controller/ledger.js";
import type { BoardRecord } from "../../controller/records.js";
import { Journal } from "../../journal/journal.js";
import { systemNow } from "../environment.js";
import { Exit, type JsonOption, Output } from "../process.js";
import { Workshop } from "../workshop.js";

interface Outcome {
  id: string;
  /** Why its power was left off. */
  powerCut?: string;
  error?: string;
}

/**
 * For a host that was killed together with all that it had started, as systemd does it. The
 * journal says whose power is cut, and its lock keeps this away from a running host's pins.
 */
export default async function rest(path: string, options: JsonOption): Promise<Exit> {
  const output = new Output(options);
  // Units are not read: that can take minutes, or fail, while a board is off.
  const file = readHostFile(path, () => undefined);
  const wired = file.boards.filter(({ rails }) => rails?.io && rails.io.kind !== "simulated");
  const outcomes: Outcome[] = [];
  if (wired.length > 0) {
    const journal = Journal.open(file.state, {
      now: systemNow,
      maxEvents: file.maxEvents,
      boards: file.boards.map(({ id }) => id),
    });
    try {
      outcomes.push(...(await putAtRest(wired, journal)));
    } finally {
      journal.close();
    }
  }
  for (const outcome of outcomes) output.say(`${outcome.id}: ${describe(outcome)}`);
  if (outcomes.length === 0) output.say("No board has pins.");
  output.result({ boards: outcomes });
  return outcomes.some(({ error }) => error) ? Exit.equipment : Exit.done;
}

async function putAtRest(boards: BoardFile<unknown>[], journal: Journal): Promise<Outcome[]> {
  const workshop = new Workshop(systemClock.scheduler);
  try {
    // Every io is started before any is waited for, so one that is away delays no other.
    const outcomes: Promise<Outcome>[] = [];
    for (const board of boards) {
      const { id } = board;
      const { powerCut } = journal.recordOf<BoardRecord>(boardKey(id));
      const rails = await workshop.railsOf(board);
      if (rails)
        outcomes.push(rails.restOnce(!powerCut).then((error) => ({ id, powerCut, error })));
    }
    return await Promise.all(outcomes);
  } finally {
    await workshop.close();
  }
}

function describe({ powerCut, error }: Outcome): string {
  if (error) return `not at rest. ${error}`;
  return powerCut ? `at rest, with its power still cut. ${powerCut}` : "at rest.";
}
