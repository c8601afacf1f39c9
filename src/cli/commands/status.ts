import { LOOPBACK, MQTT_PORT } from "../../config/broker-section.js";
import { duration, name } from "../../config/fields.js";
import { systemClock } from "../../controller/clock.js";
import { type Fleet, type HostView, STANDINGS } from "../../fleet/fleet.js";
import {
  boardRemarks,
  countStandings,
  hostRemarks,
  hostsWorstFirst,
  worstFirst,
} from "../../fleet/summary.js";
import { ROLL_CALL_MS } from "../../messages/topics.js";
import type { Trouble } from "../../publish/client/troubles.js";
import { FleetSubscription } from "../../publish/subscription.js";
import { brokerUrl, credentialsOf, type LoginOptions, withoutPassword } from "../broker-options.js";
import { columns } from "../describe.js";
import { optionValue, optionValues } from "../options.js";
import { Exit, type JsonOption, Output } from "../process.js";

type StatusOptions = JsonOption &
  LoginOptions &
  Partial<Record<"broker" | "host" | "timeout", string>>;

const TIMEOUT_MS = 30_000;
/** Long enough to hear every live host once. */
const LISTEN_MS = ROLL_CALL_MS + 1000;
/** Of a short --timeout, this much is left for connecting and asking. */
const ASKING_MS = 2000;

export default async function status(options: StatusOptions): Promise<Exit> {
  const url = brokerUrl("--broker", options.broker ?? `mqtt://${LOOPBACK}:${MQTT_PORT}`);
  const timeoutMs = optionValue("--timeout", duration(1, 3_600_000), options.timeout) ?? TIMEOUT_MS;
  const hosts = hostsWorstFirst((await readFleet(url, options, timeoutMs)).hosts());
  for (const { boards } of hosts) boards.sort(worstFirst);
  const boards = hosts.flatMap((host) => host.boards);
  const counts = countStandings(boards);

  const output = new Output(options);
  for (const host of hosts) output.say(describeHost(host));
  const tally = STANDINGS.filter((each) => counts[each] > 0).map(
    (each) => `${counts[each]} ${each}`,
  );
  output.say(
    boards.length > 0
      ? `Boards: ${tally.join(", ")}.`
      : `No board is on ${withoutPassword(url)}. Check that a host runs, and that this user may read its topics.`,
  );
  output.result({
    counts,
    hosts: hosts.map(({ name, status, health }) => ({
      host: name,
      status: status ?? null,
      health,
    })),
    boards: boards.map(({ host, id, standing, stale, state }) => ({
      host,
      board: id,
      health: standing,
      stale,
      state,
    })),
  });
  if (counts.failed > 0) return Exit.negative;
  return boards.length === 0 || counts.stale > 0 ? Exit.equipment : Exit.done;
}

async function readFleet(url: string, options: StatusOptions, timeoutMs: number): Promise<Fleet> {
  const credentials = credentialsOf(options);
  const hosts = optionValues("--host", name, options.host) ?? [];
  const listenMs = Math.max(0, Math.min(LISTEN_MS, timeoutMs - ASKING_MS));
  const warn = (message: string): unknown => process.stderr.write(`fieldbist: ${message}\n`);
  let source: FleetSubscription | undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    const fleet = await new Promise<Fleet>((resolve, reject) => {
      const fail = ({ cause, remedy }: Trouble): void =>
        reject(
          new Error(`The broker at ${withoutPassword(url)} cannot be used (${cause}). ${remedy}`),
        );
      const late: Trouble = {
        cause: `it did not finish in ${timeoutMs / 1000} s`,
        remedy: "Check --broker, or give a longer --timeout.",
      };
      timer = setTimeout(() => fail(late), timeoutMs);
      source = new FleetSubscription({
        url,
        credentials,
        now: () => systemClock.scheduler.now(),
        hosts,
        listenMs,
        onTrouble: (trouble) => trouble && fail(trouble),
        warn,
      });
      const { relay } = source;
      relay.broker$.subscribe(() => {
        if (relay.broker === "connected") resolve(relay.fleet(() => Promise.resolve()));
      });
    });
    if (!source?.replays && hosts.length === 0 && fleet.hosts().length > 0) {
      warn(
        `This broker does not list what it retains, so these are the hosts that spoke within ${listenMs / 1000} s. Name others with --host.`,
      );
    }
    return fleet;
  } finally {
    clearTimeout(timer);
    await source?.close();
  }
}

function describeHost(host: HostView): string {
  const lines = host.boards.map((board) =>
    columns(`  ${board.id}`, board.standing, boardRemarks(board).join("; ")),
  );
  return [columns(host.name, hostRemarks(host).join(", ") || "online", ""), ...lines, ""].join(
    "\n",
  );
}
