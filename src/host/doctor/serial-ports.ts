/** Serial ports, from outside: to open one can reset the board on it. */
import { constants, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { listPorts, type PortInfo } from "../../../hal/link/ports.js";
import { type Finding, ok, problem, warning } from "./finding.js";
import { checkAccess } from "./groups.js";
import { describeProcess, lockHolderOf, processWithOpen } from "./processes.js";
import { accessError } from "./system.js";

export interface SerialUse {
  /** Such as `Board a's serial port`. */
  title: string;
  path: string;
}

/** These are numbered in the order in which they appear. */
const UNSTABLE_NAME = /^\/dev\/tty(USB|ACM)\d+$/;

export async function checkSerialPorts(
  uses: readonly SerialUse[],
  hostPid: number | undefined,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  const ports = listPorts();
  const titlesByDevice = new Map<string, string>();
  for (const { title, path } of uses) {
    const subject = `${title} ${path}`;
    const absence = whyAbsent(subject, path, ports);
    if (absence) {
      findings.push(absence, ...checkName(path, ports));
      continue;
    }
    const device = realpathSync(path);
    const twin = titlesByDevice.get(device);
    titlesByDevice.set(device, title);
    const shared = `${subject} is ${device}. ${twin} is the same device.`;
    findings.push(
      twin ? problem("ports", shared, "Give each its own.") : checkHolder(subject, device, hostPid),
      ...checkName(path, ports),
      await checkAccess(path),
    );
  }
  return findings;
}

function whyAbsent(subject: string, path: string, ports: readonly PortInfo[]): Finding | undefined {
  const code = accessError(path, constants.F_OK);
  if (code === "EACCES") {
    const remedy = "Check the permissions of the folders above it.";
    return problem("ports", `${subject} is out of this user's reach.`, remedy);
  }
  const names = ports.map((port) => port.byId ?? port.path).join(", ");
  const choices = names ? `The serial ports here are ${names}.` : "No serial port is to be seen.";
  if (code !== undefined)
    return problem(
      "ports",
      `${subject} does not exist.`,
      `Check the cable and the name. ${choices}`,
    );
  if (!statSync(path).isCharacterDevice())
    return problem("ports", `${subject} is not a device.`, `Correct the name. ${choices}`);
  return undefined;
}

export function checkName(path: string, ports: readonly PortInfo[]): Finding[] {
  if (!UNSTABLE_NAME.test(resolve(path))) return [];
  const message = `After a reboot or a replug, ${path} may be another device.`;
  const port = ports.find((each) => each.path === resolve(path));
  const stable = port?.byId ?? port?.byPath;
  if (stable) return [problem("ports", message, `Write ${stable}.`)];
  const remedy = "Write its name under /dev/serial/by-id, which fieldbist ports shows.";
  return [warning("ports", message, remedy)];
}

function checkHolder(subject: string, device: string, hostPid: number | undefined): Finding {
  // The other end of a pseudo-terminal keeps this end open too.
  const isPseudo = device.startsWith("/dev/pts/");
  const locker = lockHolderOf(device);
  const holder = locker ?? (isPseudo ? undefined : processWithOpen(device));
  if (holder === undefined) return ok("ports", `${subject} is there, and is not locked.`);
  if (holder === hostPid) return ok("ports", `${subject} is held by this host.`);
  const remedy = "Stop that program. ModemManager, brltty and a login console are common ones.";
  return locker === undefined
    ? warning("ports", `${subject} is open in ${describeProcess(holder)}.`, remedy)
    : problem("ports", `${subject} is locked by ${describeProcess(holder)}.`, remedy);
}
