/**
 * A small process that waits for the host to end, does one thing, and exits.
 *
 * The host cannot put a pin back after a SIGKILL or a crash. But the kernel closes a process's
 * pipes however it ends, so this waits for the end of its input. It is a shell in a session of its
 * own: a kill of the host's process group, or of every `node`, does not reach it.
 */
import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Writable } from "node:stream";

/** Each line replaces the one before. A line that the host's death cut short is not used. */
const WAIT_FOR_THE_END = `
trap '' HUP INT QUIT TERM PIPE
levels=
while read -r line; do levels=$line; done
`;

interface Waiter {
  child: ChildProcessByStdio<Writable, null, null>;
  ended: Promise<unknown>;
}

export class LastAct {
  private waiter: Waiter | undefined;
  private levels = "";
  private over = false;

  /** `script` finds the last levels in `$levels`. Users' text reaches it only in `variables`. */
  constructor(
    private readonly script: string,
    private readonly variables: Readonly<Record<string, string>>,
  ) {}

  /** The act also waits for the end of every process that inherits this pipe. */
  get pipe(): Writable | undefined {
    return this.waiter?.child.stdin;
  }

  setLevels(levels: string): void {
    if (this.over) return;
    this.levels = levels;
    this.waiter ??= this.startWaiter();
    this.waiter?.child.stdin.write(`${levels}\n`);
  }

  /** Acts now, as at the host's end. */
  async perform(): Promise<void> {
    this.over = true;
    this.waiter?.child.stdin.end();
    await this.waiter?.ended;
  }

  cancel(): void {
    this.over = true;
    this.waiter?.child.kill("SIGKILL");
  }

  /** Gives nothing if the system has no room for a process. The next levels try again. */
  private startWaiter(): Waiter | undefined {
    const child = spawn("/bin/sh", ["-c", WAIT_FOR_THE_END + this.script], {
      stdio: ["pipe", "ignore", "ignore"],
      env: { ...process.env, ...this.variables },
      detached: true,
    });
    child.on("error", () => undefined);
    if (child.pid === undefined) return undefined;
    // A write to a waiter that has just been killed is made good by its successor.
    child.stdin.on("error", () => undefined);
    const ended = new Promise((resolve) => child.on("exit", resolve));
    child.on("exit", (_, signal) => {
      this.waiter = undefined;
      if (signal) this.setLevels(this.levels);
    });
    return { child, ended };
  }
}
