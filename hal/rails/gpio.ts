/**
 * Pins of a Linux GPIO chip, through libgpiod's `gpioset`. That uses the kernel's character
 * device, so it is the same on every Raspberry Pi, the Pi 5 included.
 *
 * A line's level is sure only while a process holds it, so each pin has a `gpioset` of its own.
 * When the host ends, those end too. A Pi then keeps each line as it was, even in the middle of a
 * power cycle, so a last act sets the resting levels.
 */
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { AsyncSubject } from "rxjs";
import type { PinBackEnd, PinDriver } from "./driver.js";
import { chipRemedy, resolveChip } from "./gpio-chips.js";
import { LastAct } from "./last-act.js";

/** `gpioset` does not say when it has a line, but one that cannot have it ends within this time. */
const SETTLE_MS = 100;
const MOST_SETTLE_ROUNDS = 20;

/**
 * Becomes `gpioset`, and leaves a subshell that kills both when the input ends. Version 2 never
 * reads its input, and would keep the line from the next host for ever.
 */
const HOLD = `
exec 4<&0
{ trap '' HUP INT TERM; read -r _ <&4; kill -s KILL 0; } 2>&- &
exec "$@" 4<&-
`;

/** One line at a time, so that a line which another program has does not stop the others. */
const SET_ONCE = `
for level in $levels; do
  set_line "$level" || { sleep 0.1; set_line "$level"; }
done
`;

interface Dialect {
  holdOptions: (chip: string) => string[];
  /** A shell command that sets a line and exits. */
  setLine: string;
}

const VERSION_1: Dialect = {
  holdOptions: (chip) => ["--mode=wait", chip],
  setLine: '"$GPIOSET" --mode=exit "$CHIP" "$1"',
};

const VERSION_2: Dialect = {
  holdOptions: (chip) => ["--consumer", "fieldbist", "--chip", chip],
  setLine: '"$GPIOSET" --toggle 0 --chip "$CHIP" "$1"',
};

interface Holder {
  child: ChildProcess;
  /** Gives what the process printed. */
  ended: Promise<string>;
}

export function gpioBackEnd(chip: string, program = "gpioset"): PinBackEnd {
  return {
    async open(): Promise<PinDriver> {
      const { stdout } = await promisify(execFile)(program, ["--version"], { timeout: 5000 }).catch(
        (cause: Error) => {
          throw new Error(`${program} cannot be run. Install the gpiod package.`, { cause });
        },
      );
      const dialect = /\bv1\./.test(stdout) ? VERSION_1 : VERSION_2;
      return new GpioDriver(program, dialect, chip, await resolveChip(chip, program));
    },
  };
}

/** On a busy computer `gpioset` may not have run yet. Once it has its line, it sleeps. */
async function settling({ pid }: ChildProcess): Promise<undefined> {
  for (let round = 0; round < MOST_SETTLE_ROUNDS; round++) {
    await delay(SETTLE_MS);
    if (isAsleep(pid)) break;
  }
  return undefined;
}

function isAsleep(pid: number | undefined): boolean {
  try {
    return /\) S /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return true;
  }
}

class GpioDriver implements PinDriver {
  readonly lost$ = new AsyncSubject<string>();
  private readonly holders = new Map<number, Holder>();
  private readonly lastAct: LastAct;
  private closed = false;

  constructor(
    private readonly program: string,
    private readonly dialect: Dialect,
    private readonly chipInFile: string,
    private readonly chip: string,
  ) {
    const script = `set_line() { timeout -s KILL 2 ${dialect.setLine}; }${SET_ONCE}`;
    this.lastAct = new LastAct(script, { GPIOSET: program, CHIP: chip });
  }

  restAt(levels: ReadonlyMap<number, number>): void {
    this.lastAct.setLevels([...levels].map(([pin, level]) => `${pin}=${level}`).join(" "));
  }

  async write(pin: number, level: number): Promise<void> {
    await this.release(pin);
    if (this.closed) throw new Error("The GPIO lines have been let go.");
    const holder = this.hold(pin, level);
    const failure = await Promise.race([holder.ended, settling(holder.child)]);
    if (failure !== undefined) {
      await this.noticeNewNumber(failure);
      throw new Error(failure);
    }
    // Losing one line is no reason to let go of the others, so it is taken again.
    void holder.ended.then(async () => {
      if (this.holders.get(pin) !== holder) return;
      await this.write(pin, level).catch(({ message }: Error) => this.lose(message));
    });
  }

  read(): undefined {
    return undefined;
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.holders.keys()].map((pin) => this.release(pin)));
    await this.lastAct.perform();
  }

  /** A chip on USB may come after the host's start, or return with another number. */
  private async noticeNewNumber(failure: string): Promise<void> {
    const chip = await resolveChip(this.chipInFile, this.program).catch(() => undefined);
    if (chip !== this.chip) this.lose(failure);
  }

  private lose(cause: string): void {
    this.lost$.next(cause);
    this.lost$.complete();
  }

  private hold(pin: number, level: number): Holder {
    const command = [this.program, ...this.dialect.holdOptions(this.chip), `${pin}=${level}`];
    // In its own process group, a terminal's Ctrl-C does not free the line before the host is ready.
    // It inherits the last act's pipe, so the resting level is set after it has gone, never before.
    const child = spawn("/bin/sh", ["-c", HOLD, "sh", ...command], {
      stdio: ["pipe", "ignore", "pipe", this.lastAct.pipe ?? "ignore"],
      detached: true,
    });
    let said = "";
    child.stderr?.on("data", (text: Buffer) => (said = `${said}${text.toString()}`.slice(-300)));
    child.on("error", ({ message }) => (said = message));
    const ended = new Promise<string>((resolve) =>
      child.on("close", () =>
        resolve(`GPIO line ${pin} cannot be held (${said.trim()}). ${chipRemedy(this.chip)}`),
      ),
    );
    const holder = { child, ended };
    this.holders.set(pin, holder);
    return holder;
  }

  private async release(pin: number): Promise<void> {
    const holder = this.holders.get(pin);
    this.holders.delete(pin);
    holder?.child.kill("SIGKILL");
    await holder?.ended;
  }
}
