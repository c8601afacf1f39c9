/** Opens what a host file names, in an order in which a bad file has touched nothing. */
import { homeAssistantWarnings } from "../config/home-assistant-advice.js";
import type { HostFile } from "../config/host-file.js";
import { Journal } from "../journal/journal.js";
import type { UnitSpec } from "../units/registry.js";
import { Host, type HostSetup } from "./host.js";
import { prepareBroker } from "./open-broker.js";
import { packageVersion } from "./process.js";
import type { Changes, Roster } from "./roster.js";
import { systemNow } from "./environment.js";

/** No board is supervised until the `changes` are applied. What it adds to `cleanUps` is to be called last first. */
export async function openHost(
  file: HostFile<UnitSpec>,
  roster: Roster,
  setup: Pick<HostSetup, "environment" | "observe" | "warn">,
  cleanUps: (() => unknown)[],
): Promise<{ host: Host; changes: Changes; address: string }> {
  const openBroker = prepareBroker(file.broker, file.discoveryPrefix);
  const changes = await roster.stage(file.boards);
  const journal = Journal.open(file.state, {
    now: systemNow,
    maxEvents: file.maxEvents,
    boards: file.boards.map(({ id }) => id),
  });
  cleanUps.push(() => journal.close());
  const { target, address, close } = await openBroker();
  cleanUps.push(close);
  for (const warning of homeAssistantWarnings(file)) setup.warn(warning);
  const prefix = file.discoveryPrefix;
  const host = new Host({
    ...{ ...setup, host: file.host, broker: target, stateEveryMs: file.stateEveryMs, journal },
    boards: file.boards.map(({ id }) => id),
    discovery: prefix === undefined ? undefined : { prefix, version: packageVersion() },
  });
  cleanUps.push(() => host.close());
  return { host, changes, address };
}
