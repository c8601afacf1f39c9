/** Folders that the host writes to. Nothing is written to find out. */
import { constants, existsSync, realpathSync, statfsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { type Finding, ok, problem, warning } from "./finding.js";
import { userName } from "./groups.js";
import { accessError } from "./system.js";

const MEGABYTE = 2 ** 20;
/** The journal's write-ahead log, its spare copy, and as much again. */
const LEAST_FREE_BYTES = 16 * MEGABYTE;
/** A generous size for one stored event. */
const EVENT_BYTES = 1000;
/** From statfs(2). */
const TMPFS = 0x01021994;
const RAMFS = 0x858458f6;
const CLEANED_FOLDER = /^\/(var\/)?tmp(\/|$)/;
const STATE_FILES = ["lock", "journal.sqlite", "journal.sqlite-wal", "journal.sqlite-shm"];
const LASTING = "Set state to a folder that lasts, such as /var/lib/fieldbist.";

/** The folder itself, or the one in which it would be made. */
function nearestExisting(folder: string): string {
  let path = resolve(folder);
  while (!existsSync(path)) path = dirname(path);
  return path;
}

function forShell(path: string): string {
  const whole = resolve(path);
  return /^[\w./-]+$/.test(whole) ? whole : `'${whole.replaceAll("'", "'\\''")}'`;
}

/** `title` is such as `The state folder`. */
export function checkWritable(title: string, folder: string, files: string[] = []): Finding {
  const nearest = nearestExisting(folder);
  const subject = `${title} ${resolve(folder)}`;
  const user = userName();
  if (!statSync(nearest).isDirectory())
    return problem("disk", `${subject} cannot be made: ${nearest} is a file.`, "Name a folder.");
  const isThere = nearest === resolve(folder);
  const code = accessError(nearest, constants.W_OK | constants.X_OK);
  if (code === "EROFS") {
    const remedy =
      "See dmesg for errors of the disk, and mount it for writing, or name another folder.";
    return problem("disk", `${subject} is on a file system that is read-only.`, remedy);
  }
  const verb = isThere ? "written" : "made";
  if (code !== undefined) {
    const remedy = `Run sudo install -d -o ${user} ${forShell(folder)}, or name another folder.`;
    return problem("disk", `${subject} cannot be ${verb} by ${user}.`, remedy);
  }
  const closed = files
    .map((name) => join(folder, name))
    .filter((path) => existsSync(path) && accessError(path, constants.R_OK | constants.W_OK));
  if (closed.length > 0) {
    const remedy = `Run sudo chown ${user} ${closed.map(forShell).join(" ")}, and check their modes.`;
    return problem("disk", `${subject} has files that ${user} cannot write.`, remedy);
  }
  return ok("disk", `${subject} can be ${verb}.`);
}

export function checkStateFolder(folder: string, maxEvents: number): Finding[] {
  const nearest = realpathSync(nearestExisting(folder));
  const disk = statfsSync(nearest);
  const journalBytes = existsSync(join(folder, "journal.sqlite"))
    ? statSync(join(folder, "journal.sqlite")).size
    : 0;
  return [
    checkWritable("The state folder", folder, STATE_FILES),
    checkRoom(disk, maxEvents * EVENT_BYTES - journalBytes),
    checkLasting(nearest, disk.type),
  ];
}

export function checkRoom(
  disk: { bavail: number; bsize: number; files: number; ffree: number },
  growthBytes: number,
): Finding {
  const freeBytes = disk.bavail * disk.bsize;
  const free = `Its disk has ${Math.floor(freeBytes / MEGABYTE)} MB free`;
  const remedy = "Free some space, lower maxEvents, or set state to a folder on another disk.";
  if (freeBytes < LEAST_FREE_BYTES) return problem("disk", `${free}.`, remedy);
  // Some file systems do not count their files.
  if (disk.files > 0 && disk.ffree === 0)
    return problem("disk", "Its disk has room for no more files.", "Remove some; see df -i.");
  if (freeBytes >= growthBytes) return ok("disk", `${free}.`);
  const growth = Math.ceil(growthBytes / MEGABYTE);
  return warning("disk", `${free}, and the journal may grow by ${growth} MB.`, remedy);
}

function checkLasting(path: string, type: number): Finding {
  // On a 32-bit system the number may come with a sign.
  if ([TMPFS, RAMFS].includes(type >>> 0))
    return problem("disk", "It is in RAM, so a reboot would forget every repair.", LASTING);
  if (CLEANED_FOLDER.test(path))
    return warning("disk", "It is among temporary files, which most systems delete.", LASTING);
  return ok("disk", "It is neither in RAM nor among temporary files.");
}
