/**
 * Pins of a Linux GPIO chip, through libgpiod's `gpioset`. That uses the kernel's character
 * device, so it is the same on every Raspberry Pi, the Pi 5 included.
 *
 * A line keeps its level only while a process holds it, so each pin has a `gpioset` of its own.
 */
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { AsyncSubject } from "rxjs";
import type { PinBackEnd, PinDriver } from "./driver.js";

/** `gpioset` does not say when it has a line, but one that cannot have it ends within this time. */
const SETTLE_MS = 100;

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
      // Version 1 holds a line until its input ends, which also frees the line if the host dies.
      const options = /\bv1\./.test(stdout)
        ? ["--mode=wait", chip]
        : ["--consumer", "fieldbist", "--chip", chip];
      return new GpioDriver(program, options);
    },
  };
}

class GpioDriver implements PinDriver {
  readonly lost$ = new AsyncSubject<string>();
  private readonly holders = new Map<number, Holder>();

  constructor(
    private readonly program: string,
    private readonly options: readonly string[],
  ) {}

  async write(pin: number, level: number): Promise<void> {
    await this.release(pin);
    const holder = this.hold(pin, level);
    const failure = await Promise.race([holder.ended, delay(SETTLE_MS)]);
    if (failure !== undefined) throw new Error(failure);
    // Losing one line is no reason to let go of the others, so it is taken again.
    void holder.ended.then(async () => {
      if (this.holders.get(pin) !== holder) return;
      await this.write(pin, level).catch(({ message }: Error) => {
        this.lost$.next(message);
        this.lost$.complete();
      });
    });
  }

  read(): undefined {
    return undefined;
  }

  async close(): Promise<void> {
    await Promise.all([...this.holders.keys()].map((pin) => this.release(pin)));
  }

  private hold(pin: number, level: number): Holder {
    // In its own process group, a terminal's Ctrl-C does not free the line before the host is ready.
    const child = spawn(this.program, [...this.options, `${pin}=${level}`], {
      stdio: ["pipe", "ignore", "pipe"],
      detached: true,
    });
    let said = "";
    child.stderr.on("data", (text: Buffer) => (said = `${said}${text.toString()}`.slice(-300)));
    child.on("error", ({ message }) => (said = message));
    const remedy = "Check the chip and the line, and that the user is in the gpio group.";
    const ended = new Promise<string>((resolve) =>
      child.on("close", () =>
        resolve(`GPIO line ${pin} cannot be held (${said.trim()}). ${remedy}`),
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
