/** A real login. It has a client id of its own and no will, and publishes nothing, so a running host notices nothing. */
import { randomUUID } from "node:crypto";
import type { Credentials } from "../../config/broker-section.js";
import type { HostSettings } from "../../config/host-file.js";
import { InputError } from "../../config/input-error.js";
import type { Caller } from "../../publish/client/dial.js";
import { Negotiator } from "../../publish/client/negotiator.js";
import { Session } from "../../publish/client/session.js";
import { localUrl } from "../../publish/local-url.js";
import { type Finding, ok, problem, unknown } from "./finding.js";
import { isHeldByHost, ownPortsOf } from "./own-ports.js";
import type { RunningHost } from "./running-host.js";

/** Secrets are read only when they are needed, so a valid file may name one that is out of reach. */
export async function checkBroker(file: HostSettings, running: RunningHost): Promise<Finding[]> {
  const findings: Finding[] = [];
  try {
    findings.push(await checkLogin(file, running));
    file.http?.access();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    findings.push(
      problem("broker", "A password, key or certificate cannot be used.", error.message),
    );
  }
  return findings;
}

async function checkLogin(file: HostSettings, running: RunningHost): Promise<Finding> {
  const { broker } = file;
  if (broker.kind === "external") return logIn(broker.url, broker.credentials());
  const { users } = broker.access();
  const ownPort = ownPortsOf(file).find(({ key }) => key === "broker");
  if (!ownPort || !isHeldByHost(ownPort, running))
    return ok("broker", "The host runs its own broker, whose settings can be read.");
  const user = [...users].find(([, { password }]) => password !== undefined);
  if (broker.secure || (users.size > 0 && !user)) {
    const message =
      "No login to the embedded broker was tried, since that takes a client's certificates.";
    return unknown("broker", message, "Try fieldbist status with --broker and --ca.");
  }
  const url = localUrl("mqtt", broker.address, broker.port);
  return logIn(url, user ? { username: user[0], password: user[1].password } : {});
}

async function logIn(url: string, credentials: Credentials): Promise<Finding> {
  // The rest of a URL may hold a password or a token.
  const address = URL.canParse(url) ? ` at ${new URL(url).protocol}//${new URL(url).host}` : "";
  const caller: Caller = {
    broker: { url, credentials },
    clientId: `doctor-${randomUUID().slice(0, 13)}`,
    keepAliveSeconds: 10,
    onMessage: () => undefined,
  };
  const stopping = new AbortController();
  try {
    const result = await new Negotiator(caller, stopping.signal).connect();
    if (!(result instanceof Session))
      return problem(
        "broker",
        `The broker${address} cannot be used (${result.cause}).`,
        result.remedy,
      );
    await result.hangUp();
    const version = result.limits.version === 5 ? "5" : "3.1.1";
    return ok("broker", `The broker${address} takes the login, with MQTT ${version}.`);
  } finally {
    stopping.abort();
  }
}
