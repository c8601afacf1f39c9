/**
 * Boards behind TCP. A connection can displace the one before it, and makes a serial bridge open its
 * port, which can reset the board. So none is made unless the user asks, and no host may be running.
 */
import { lookup } from "node:dns/promises";
import { connect } from "node:net";
import { type Finding, ok, problem, unknown } from "./finding.js";
import { describeProcess, processWithOpen } from "./processes.js";
import type { RunningHost } from "./running-host.js";
import { covers, isOwnAddress, listSockets, nameOf, plainAddress } from "./sockets.js";

export interface TcpBoard {
  id: string;
  host: string;
  port: number;
}

const CONNECT_MS = 5000;
const NO_ANSWER = "Start the board or its bridge, and check the address and any firewall.";

export async function checkTcpBoard(
  { id, host, port }: TcpBoard,
  running: RunningHost,
  mayConnect: boolean,
): Promise<Finding> {
  const subject = `Board ${id}'s address ${nameOf({ address: host, port })}`;
  const found = await lookup(host, { all: true }).catch(() => undefined);
  if (!found) {
    const remedy = "Correct the name, check the name server, or write an IP address.";
    return problem("ports", `${subject} has a name that cannot be resolved.`, remedy);
  }
  const addresses = found.map(({ address }) => plainAddress(address));
  const sockets = listSockets();
  const connections = (sockets ?? []).filter(
    ({ state, remote }) =>
      state === "connected" && remote.port === port && addresses.includes(remote.address),
  );
  if (connections.some((socket) => running.owns(socket)))
    return ok("ports", `${subject} has a connection from this host.`);
  if (connections.length > 0) {
    const holder = processWithOpen(connections[0].file);
    const message = `${subject} has a connection from ${describeProcess(holder)}.`;
    if (holder === undefined && running.mayBeHidden)
      return unknown("ports", message, "If the host is not running, stop that program.");
    return problem("ports", message, "Stop that program: a board serves one at a time.");
  }

  const isListening = sockets?.some(
    ({ state, local }) =>
      state === "listening" &&
      local.port === port &&
      addresses.some((address) => covers(local.address, address)),
  );
  const isHere = sockets !== undefined && addresses.every(isOwnAddress);
  if (isHere && !isListening)
    return problem("ports", `${subject} is on this machine, and nothing listens there.`, NO_ANSWER);
  if (running.pid !== undefined) {
    const remedy = "The host's log says why. Check the board's power, and its cable or bridge.";
    return problem("ports", `${subject} has no connection from the running host.`, remedy);
  }
  if (isHere) return ok("ports", `${subject} has a program that listens.`);
  if (running.mayBeHidden || sockets === undefined) {
    const message = `${subject} was not tried, since a host may be running out of sight.`;
    return unknown("ports", message, "If none is, fieldbist test will try the board.");
  }
  if (!mayConnect) {
    const message = `${subject} was not tried, since a connection can reset a board behind a bridge.`;
    return unknown("ports", message, "Give --connect to try it.");
  }
  const failure = await failureToConnect(host, port);
  if (failure) return problem("ports", `${subject} takes no connection (${failure}).`, NO_ANSWER);
  return ok("ports", `${subject} takes a connection.`);
}

function failureToConnect(host: string, port: number): Promise<string | undefined> {
  return new Promise((settle) => {
    const socket = connect({ host, port, timeout: CONNECT_MS });
    const finish = (failure?: string): void => {
      socket.destroy();
      settle(failure);
    };
    socket.on("connect", () => finish());
    socket.on("timeout", () => finish("no answer"));
    socket.on("error", ({ code }: NodeJS.ErrnoException) => finish(code ?? "an error"));
  });
}
