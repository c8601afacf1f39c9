/** Checks the machine round a host. It changes nothing, so it may run beside that host. */
import { resolve } from "node:path";
import { type HostFile, ioName } from "../../config/host-file.js";
import type { Board, UnitSpec } from "../../units/registry.js";
import { checkBroker } from "./broker.js";
import { checkClock } from "./clock.js";
import { checkStateFolder, checkWritable } from "./disk.js";
import type { Area, Finding } from "./finding.js";
import type { JournalReport } from "./journal.js";
import { checkOwnPorts } from "./own-ports.js";
import { checkGpioChip, checkSensors } from "./rails.js";
import { RunningHost } from "./running-host.js";
import { checkSerialPorts, type SerialUse } from "./serial-ports.js";
import { checkTcpBoard } from "./tcp-boards.js";
import { buildFolderOf, checkNode, checkPrograms, checkSqlite } from "./tools.js";

export interface ExamineOptions {
  /** The versions of Node that fieldbist supports. */
  engines: string;
  /** Whether boards on other machines may be connected to. */
  mayConnect: boolean;
}

const AREAS: Area[] = ["host", "ports", "groups", "tools", "broker", "clock", "disk"];

export async function examine(
  file: HostFile<UnitSpec>,
  options: ExamineOptions,
): Promise<Finding[]> {
  const { boards, state } = file;
  const running = new RunningHost(file);
  const sqlite = await checkSqlite();
  // Without the binding, even importing the journal's code would fail.
  const journal: JournalReport =
    sqlite.status === "ok" ? (await import("./journal.js")).checkJournal(state) : { findings: [] };
  const tcpBoards = boards.flatMap(({ id, link }) =>
    link.kind === "tcp" ? [{ id, host: link.host, port: link.port }] : [],
  );
  const findings = [
    ...running.check(),
    ...(await checkSerialPorts(serialUsesOf(boards), running.pid)),
    ...(await Promise.all(
      tcpBoards.map((each) => checkTcpBoard(each, running, options.mayConnect)),
    )),
    ...(await checkRails(boards)),
    ...(await checkOwnPorts(file, running)),
    checkNode(options.engines),
    sqlite,
    ...(await checkPrograms(boards)),
    ...(await checkBroker(file, running)),
    ...(await checkClock(journal.lastEventTime)),
    ...checkStateFolder(state, file.maxEvents),
    ...journal.findings,
    ...buildFoldersOf(boards).map((folder) => checkWritable("The folder for bitstreams", folder)),
  ];
  return AREAS.flatMap((area) => findings.filter((finding) => finding.area === area));
}

/** Boards may share a Firmata port. */
function serialUsesOf(boards: readonly Board[]): SerialUse[] {
  const uses = new Map<string, SerialUse>();
  for (const { id, link, rails } of boards) {
    if (link.kind === "serial" || link.kind === "bridge") {
      const title = `Board ${id}'s ${link.kind === "serial" ? "serial port" : "bridge"}`;
      uses.set(resolve(link.path), { title, path: link.path });
    }
    if (rails?.io?.kind === "firmata")
      uses.set(resolve(rails.io.path), {
        title: `Board ${id}'s Firmata port`,
        path: rails.io.path,
      });
  }
  return [...uses.values()];
}

async function checkRails(boards: readonly Board[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  const seenChips = new Set<string>();
  for (const { id, rails } of boards) {
    if (!rails || rails.io?.kind === "simulated") continue;
    if (rails.io?.kind === "gpio" && !seenChips.has(ioName(rails.io, id))) {
      seenChips.add(ioName(rails.io, id));
      findings.push(...(await checkGpioChip(rails.io.chip)));
    }
    findings.push(...(await checkSensors(id, rails)));
  }
  return findings;
}

function buildFoldersOf(boards: readonly Board[]): string[] {
  const realBoards = boards.filter(({ link }) => link.kind !== "simulated");
  const units = realBoards.flatMap((board) => [...board.units.values()]);
  return [...new Set(units.flatMap((unit) => buildFolderOf(unit) ?? []))];
}
