/**
 * A johnny-five IO plugin over any back end. It remembers each pin's level, so it can keep
 * trying a back end that is away, and set every pin before anything else when it returns.
 */
import { EventEmitter } from "node:events";
import five, { type Board } from "johnny-five";
import {
  BehaviorSubject,
  firstValueFrom,
  merge,
  type SchedulerLike,
  Subject,
  takeUntil,
  timer,
} from "rxjs";
import { TIMEOUTS } from "../link/timeouts.js";
import type { PinBackEnd, PinDriver } from "./driver.js";

export const FULL_SCALE = 0xffff;
const PINS = 256;
const RETRY_MS = 5000;

export class PinBank extends EventEmitter {
  // What johnny-five expects of a plugin.
  readonly name = "fieldbist";
  readonly isReady = true;
  readonly HIGH = 1;
  readonly LOW = 0;
  readonly MODES = { INPUT: 0, OUTPUT: 1, ANALOG: 2, PWM: 3, SERVO: 4 };
  readonly RESOLUTION = { ADC: FULL_SCALE, PWM: 255 };
  readonly pins = Array.from({ length: PINS }, () => ({ supportedModes: [1, 2] }));
  readonly analogPins: number[] = [];

  readonly board: Board;
  /** Why the pins cannot be used: undefined while they can, and null before the first try. */
  readonly trouble$ = new BehaviorSubject<string | undefined | null>(null);
  private readonly levels = new Map<number, number>();
  private readonly restingLevels = new Map<number, number>();
  /** The last write to each pin. It gives a complaint if it failed. */
  private readonly writes = new Map<number, Promise<string | undefined>>();
  private readonly closed$ = new Subject<void>();
  private closed = false;
  private driver: PinDriver | undefined;
  private serving: Promise<void> | undefined;

  constructor(
    private readonly backEnd: PinBackEnd,
    private readonly scheduler: SchedulerLike,
  ) {
    super();
    // Left to its defaults, johnny-five ends the process at the end of its input or at Ctrl-C.
    this.board = new five.Board({ io: this, repl: false, sigint: false, debug: false });
    this.board.on("error", ({ message }) => this.trouble$.next(message));
  }

  pinMode(): void {
    // A pin becomes an output with its first level, so it is never driven to a wrong one.
  }

  digitalWrite(pin: number, level: number): void {
    if (this.levels.get(pin) === level) return;
    this.levels.set(pin, level);
    this.drive(pin, level);
  }

  /** The level that the pin must be left at, however the host ends. */
  restAt(pin: number, level: number): void {
    if (this.restingLevels.get(pin) === level) return;
    this.restingLevels.set(pin, level);
    this.driver?.restAt?.(this.restingLevels);
  }

  analogRead(channel: number, listener: (value: number) => void): void {
    this.on(`analog-${channel}`, listener);
  }

  /** Hands the channel's latest value to its sensors. False if there is none. */
  sample(channel: number): boolean {
    const share = this.driver?.read(channel);
    return share !== undefined && this.emit(`analog-${channel}`, share * FULL_SCALE);
  }

  forget(channel: number): void {
    this.removeAllListeners(`analog-${channel}`);
  }

  /** Waits for the pin to be at its level. If it is not, says why. */
  async settled(pin: number): Promise<string | undefined> {
    return this.driver
      ? this.writes.get(pin)
      : (this.trouble$.value ?? "The rails are still starting.");
  }

  start(): void {
    this.serving ??= this.serve();
  }

  async close(): Promise<void> {
    await Promise.all(this.writes.values());
    this.closed = true;
    this.closed$.next();
    await this.serving;
  }

  private drive(pin: number, level: number): void {
    const { driver } = this;
    if (!driver) return;
    const written = Promise.resolve(this.writes.get(pin)).then(async () => {
      if (this.driver !== driver) return this.trouble$.value ?? undefined;
      return driver.write(pin, level).then(
        () => undefined,
        ({ message }: Error) => message,
      );
    });
    this.writes.set(pin, written);
    void written.then((failure) => failure && this.retry(pin, written));
  }

  /** A pin can be busy for a while, as it is until a dead host's last holder has gone. */
  private retry(pin: number, failed: Promise<unknown>): void {
    if (this.closed) return;
    timer(RETRY_MS, this.scheduler)
      .pipe(takeUntil(this.closed$))
      .subscribe(
        () => this.writes.get(pin) === failed && this.drive(pin, this.levels.get(pin) as number),
      );
  }

  private async serve(): Promise<void> {
    for (
      let waitMs: number = TIMEOUTS.reopenFirstMs;
      !this.closed;
      waitMs = Math.min(2 * waitMs, TIMEOUTS.reopenMaxMs)
    ) {
      try {
        await this.use(await this.backEnd.open());
      } catch (error) {
        this.trouble$.next((error as Error).message);
      }
      if (!this.closed) await firstValueFrom(merge(timer(waitMs, this.scheduler), this.closed$));
    }
  }

  private async use(driver: PinDriver): Promise<void> {
    try {
      if (this.closed) return;
      this.driver = driver;
      driver.restAt?.(this.restingLevels);
      for (const [pin, level] of this.levels) this.drive(pin, level);
      this.trouble$.next(undefined);
      this.trouble$.next(
        (await firstValueFrom(merge(driver.lost$, this.closed$))) ?? "The host has stopped.",
      );
    } finally {
      this.driver = undefined;
      await driver.close();
    }
  }
}
