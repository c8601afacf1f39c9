/** Finds the host that a file describes, if it is running, by the lock on its state folder. */
import { existsSync, statSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import type { HostSettings } from "../../config/host-file.js";
import { type Finding, ok, problem, unknown } from "./finding.js";
import { argumentsOf, describeProcess, lockHolderOf, openFilesOf, userOf } from "./processes.js";
import type { TcpSocket } from "./sockets.js";
import { attempt } from "./system.js";

export class RunningHost {
  /** Undefined if it is not running, as far as can be seen. */
  readonly pid: number | undefined;
  /** The journal is open in a process that cannot be seen, as in another container, or was not closed. */
  readonly mayBeHidden: boolean;
  private readonly lockHolder: number | undefined;

  constructor(private readonly file: HostSettings) {
    const holder = lockHolderOf(join(file.state, "lock"));
    this.lockHolder = holder;
    this.pid = holder !== undefined && !runsAnotherFile(holder, file) ? holder : undefined;
    this.mayBeHidden = holder === undefined && existsSync(join(file.state, "journal.sqlite-wal"));
  }

  /** Where the host's process is closed to this user, its user id must do. */
  owns(socket: TcpSocket): boolean {
    if (this.pid === undefined) return false;
    return openFilesOf(this.pid)?.includes(socket.file) ?? userOf(this.pid) === socket.user;
  }

  check(): Finding[] {
    const { host, state } = this.file;
    if (this.lockHolder === undefined) return [ok("host", `Host ${host} is not seen to run.`)];
    if (this.pid === undefined) {
      const message = `${describeProcess(this.lockHolder)} runs another host file, and has locked ${state}.`;
      return [problem("host", message, "Give each host file a state folder of its own.")];
    }
    const findings = [ok("host", `Host ${host} is running, as process ${this.pid}.`)];
    const user = userOf(this.pid);
    if (user !== undefined && user !== process.getuid?.()) {
      const message = `It runs as user ${user}, and the permissions below are this user's.`;
      findings.push(unknown("host", message, `Run doctor with sudo -u '#${user}'.`));
    }
    return findings;
  }
}

function runsAnotherFile(pid: number, { section }: HostSettings): boolean {
  const words = argumentsOf(pid);
  if (!words.includes("run")) return false;
  const ours = statSync(section.place.file);
  const named = words
    .slice(words.indexOf("run") + 1)
    .map((word) => (isAbsolute(word) ? `/proc/${pid}/root${word}` : `/proc/${pid}/cwd/${word}`))
    .flatMap((path) => attempt(() => statSync(path)) ?? [])
    .filter((each) => each.isFile());
  return named.length > 0 && !named.some(({ dev, ino }) => dev === ours.dev && ino === ours.ino);
}
