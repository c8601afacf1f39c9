/** Who holds a file or a socket, by Linux's /proc. Trying to take it would disturb its holder. */
import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { attempt } from "./system.js";

/** Such as `1: POSIX ADVISORY WRITE 412 08:01:1234 0 EOF`. The device's numbers are in hex. */
const LOCK = /^\d+: \w+ +\w+ +\w+ +(\d+) ([\da-f]+):([\da-f]+):(\d+) /gm;

export function lockHolderOf(path: string): number | undefined {
  const file = attempt(() => statSync(path, { bigint: true }));
  if (!file) return undefined;
  const major = Number((file.dev >> 8n) & 0xfffn);
  const minor = Number((file.dev & 0xffn) | ((file.dev >> 12n) & 0xfff00n));
  const locks = attempt(() => readFileSync("/proc/locks", "utf8")) ?? "";
  for (const [, holder, lockMajor, lockMinor, inode] of locks.matchAll(LOCK)) {
    if (BigInt(inode) !== file.ino) continue;
    const pid = Number(holder);
    if (parseInt(lockMajor, 16) === major && parseInt(lockMinor, 16) === minor) return pid;
    // Btrfs and overlays show programs another device than they show here.
    const isOpen = descriptorsOf(pid)?.some((descriptor) => {
      const opened = attempt(() => statSync(descriptor, { bigint: true }));
      return opened?.ino === file.ino && opened.dev === file.dev;
    });
    if (isOpen) return pid;
  }
  return undefined;
}

function descriptorsOf(pid: number): string[] | undefined {
  return attempt(() => readdirSync(`/proc/${pid}/fd`))?.map((name) => `/proc/${pid}/fd/${name}`);
}

/** Real paths, and sockets as `socket:[INODE]`. Undefined for another user's process. */
export function openFilesOf(pid: number): string[] | undefined {
  return descriptorsOf(pid)?.flatMap((descriptor) => attempt(() => readlinkSync(descriptor)) ?? []);
}

/** Among the processes that this user may look into. */
export function processWithOpen(file: string): number | undefined {
  return (attempt(() => readdirSync("/proc")) ?? [])
    .filter((name) => /^\d+$/.test(name))
    .map(Number)
    .find((pid) => openFilesOf(pid)?.includes(file));
}

export function userOf(pid: number): number | undefined {
  return attempt(() => statSync(`/proc/${pid}`).uid);
}

export function argumentsOf(pid: number): string[] {
  return attempt(() => readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0")) ?? [];
}

/** By its name alone, since its arguments may hold a password. */
export function describeProcess(pid: number | undefined): string {
  if (pid === undefined) return "another program";
  const name = attempt(() => readFileSync(`/proc/${pid}/comm`, "utf8").trim());
  return name ? `${name} (process ${pid})` : `process ${pid}`;
}
