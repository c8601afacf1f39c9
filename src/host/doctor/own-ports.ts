/** The ports on which the host will listen. */
import { createServer } from "node:net";
import type { HostSettings } from "../../config/host-file.js";
import { HTTP_PORT } from "../../config/http-section.js";
import { type Finding, ok, problem, unknown } from "./finding.js";
import { describeProcess, processWithOpen } from "./processes.js";
import type { RunningHost } from "./running-host.js";
import { covers, type Endpoint, listSockets, nameOf, plainAddress } from "./sockets.js";

interface OwnPort extends Endpoint {
  title: string;
  /** Of the host file. */
  key: "broker" | "http";
}

export function ownPortsOf({ broker, http }: HostSettings): OwnPort[] {
  const ports: OwnPort[] = [];
  if (broker.kind === "embedded") {
    const address = plainAddress(broker.address);
    ports.push({ title: "The embedded broker", key: "broker", address, port: broker.port });
  }
  if (http) {
    const address = plainAddress(http.address);
    ports.push({ title: "The dashboard", key: "http", address, port: http.port ?? HTTP_PORT });
  }
  return ports;
}

function overlap(a: Endpoint, b: Endpoint): boolean {
  return a.port === b.port && (covers(a.address, b.address) || covers(b.address, a.address));
}

export async function checkOwnPorts(file: HostSettings, running: RunningHost): Promise<Finding[]> {
  const ports = ownPortsOf(file);
  if (ports.length === 2 && overlap(ports[0], ports[1])) {
    const message = `The embedded broker and the dashboard both have port ${ports[0].port}.`;
    return [problem("ports", message, "Give each its own.")];
  }
  const findings: Finding[] = [];
  for (const port of ports) findings.push(await checkOwnPort(port, running));
  return findings;
}

export function isHeldByHost(wanted: Endpoint, running: RunningHost): boolean {
  return (listSockets() ?? []).some(
    (socket) =>
      socket.state === "listening" && overlap(socket.local, wanted) && running.owns(socket),
  );
}

async function checkOwnPort(wanted: OwnPort, running: RunningHost): Promise<Finding> {
  const { title, key } = wanted;
  const subject = `${title}'s port ${nameOf(wanted)}`;
  if (isHeldByHost(wanted, running)) return ok("ports", `${subject} is held by this host.`);
  const listener = listSockets()?.find(
    ({ state, local }) => state === "listening" && overlap(local, wanted),
  );
  const code = listener ? "EADDRINUSE" : await failureToListen(wanted);
  const anotherPort = `set ${key}: { port: N }`;
  if (code === "EADDRINUSE") {
    const holder = listener && processWithOpen(listener.file);
    const message = `${subject} is taken by ${describeProcess(holder)}.`;
    if (holder === undefined && running.mayBeHidden)
      return unknown("ports", message, `If the host is not running, ${anotherPort}.`);
    const asBroker = ` If that is a broker, name it: mqtt: { url: "mqtt://127.0.0.1:${wanted.port}" }.`;
    return problem(
      "ports",
      message,
      `Stop it, or ${anotherPort}.${key === "broker" ? asBroker : ""}`,
    );
  }
  if (code === "EACCES") {
    const remedy = `Give the service AmbientCapabilities=CAP_NET_BIND_SERVICE, or ${anotherPort} above 1023.`;
    return problem("ports", `${subject} may not be used by this user.`, remedy);
  }
  if (code !== undefined) {
    const remedy = `Set listen under ${key} to an address that this machine has.`;
    return problem("ports", `${subject} cannot be listened on (${code}).`, remedy);
  }
  if (wanted.port === 0) return ok("ports", `${title} takes any free port of ${wanted.address}.`);
  if (running.pid === undefined) return ok("ports", `${subject} is free.`);
  const remedy = "Unless it is still starting, restart it: ports are taken only at the start.";
  return problem(
    "ports",
    `${subject} is free, and the running host does not listen there.`,
    remedy,
  );
}

function failureToListen({ address, port }: Endpoint): Promise<string | undefined> {
  return new Promise((settle) => {
    const server = createServer((socket) => socket.destroy());
    server.on("error", ({ code }: NodeJS.ErrnoException) => settle(code));
    server.listen(port, address, () => server.close(() => settle(undefined)));
  });
}
