/** Pins on a microcontroller that runs StandardFirmata 2.5 or later. */
import { EventEmitter } from "node:events";
import firmataIo, { type Firmata } from "firmata-io";
import {
  AsyncSubject,
  firstValueFrom,
  fromEvent,
  map,
  merge,
  type Observable,
  type SchedulerLike,
  takeUntil,
  timeout,
  timer,
} from "rxjs";
import type { Connection, Link } from "../link/link.js";
import type { PinBackEnd, PinDriver } from "./driver.js";
import { LastAct } from "./last-act.js";

const SET_PIN_VALUE = 0xf5;
const REPORT_VERSION = 0xf9;
const QUERY_FIRMWARE = [0xf0, 0x79, 0xf7];

/** An Arduino restarts when its port opens, and blinks its version before it answers. */
const START_MS = 10_000;
/** Until then its bootloader listens, and bytes can keep a Mega in it. */
const BOOTLOADER_MS = 1500;
const POLL_MS = 1000;
const SILENCE_MS = 3500;
const SAMPLING_MS = 100;

/**
 * The port keeps the speed and the raw mode that the host gave it, and its DTR stays up, so this
 * restarts nothing. A subshell leads no session, so the port cannot become its terminal.
 */
const WRITE_TO_PORT = `[ -n "$levels" ] && [ -c "$PORT" ] && (printf "$levels" > "$PORT")`;

/** `port` is the link's device. With it, the pins are put at rest even if the host dies. */
export function firmataBackEnd(link: Link, scheduler: SchedulerLike, port?: string): PinBackEnd {
  return {
    async open(): Promise<PinDriver> {
      const lastAct = port === undefined ? undefined : new LastAct(WRITE_TO_PORT, { PORT: port });
      const driver = new FirmataDriver(link.name, await link.open(), scheduler, lastAct);
      return driver.start();
    },
  };
}

class FirmataDriver {
  private readonly lost$ = new AsyncSubject<string>();
  private readonly firmata: Firmata;
  private readonly readings = new Map<number, { value: number; atMs: number } | undefined>();
  /** Version requests are answered in order, so each reply settles the oldest of these. */
  private readonly unanswered: (() => void)[] = [];
  private heardAtMs = 0;
  /** What waits to be sent while the bootloader may be listening. */
  private heldBack: Uint8Array[] | undefined = [];

  /** The port is ours, not the library's, so that it can be closed whatever the peer does. */
  constructor(
    private readonly name: string,
    private readonly connection: Connection,
    private readonly scheduler: SchedulerLike,
    private readonly lastAct: LastAct | undefined,
  ) {
    const transport = Object.assign(new EventEmitter(), {
      write: (bytes: Uint8Array, done: () => void): void => {
        this.send(...bytes);
        done();
      },
    });
    this.firmata = new firmataIo.Firmata(transport, { samplingInterval: SAMPLING_MS });
    clearTimeout(this.firmata.reportVersionTimeoutId);
    connection.bytes$.subscribe({
      next: (bytes) => {
        try {
          transport.emit("data", bytes);
        } catch {
          this.lose(`${name} sent bytes that are not Firmata. Check its baud rate and firmware.`);
        }
      },
      complete: () => this.lose(`${name} closed. Check the cable.`),
    });
  }

  async start(): Promise<PinDriver> {
    const { firmata, scheduler, name } = this;
    const ready$ = fromEvent(firmata, "ready");
    timer(BOOTLOADER_MS, scheduler)
      .pipe(takeUntil(this.lost$))
      .subscribe(() => this.endSilence());
    // A peer that was already running does not announce itself.
    timer(BOOTLOADER_MS, POLL_MS, scheduler)
      .pipe(takeUntil(merge(ready$, this.lost$)))
      .subscribe(() => firmata.versionReceived || this.send(REPORT_VERSION, ...QUERY_FIRMWARE));
    await this.within(
      START_MS,
      ready$,
      `No Firmata answers on ${name}. Flash StandardFirmata, and check the baud rate.`,
    );
    const { major, minor } = firmata.version;
    if (major * 100 + minor < 205)
      throw this.lose(`${name} speaks Firmata ${major}.${minor}. Flash 2.5 or later.`);

    this.heardAtMs = scheduler.now();
    firmata.on("reportversion", () => {
      this.heardAtMs = scheduler.now();
      this.unanswered.shift()?.();
    });
    firmata.on("queryfirmware", () =>
      this.lose(`The Firmata board on ${name} restarted. Check its supply.`),
    );
    timer(POLL_MS, POLL_MS, scheduler)
      .pipe(takeUntil(this.lost$))
      .subscribe(() => this.poll());
    return {
      lost$: this.lost$,
      write: (pin, level) => this.write(pin, level),
      restAt: (levels) => this.restAt(levels),
      read: (channel) => this.read(channel),
      close: () => (this.lose("The host closed the port."), this.connection.close()),
    };
  }

  /**
   * The library writes a whole port of eight pins from its own copy, which starts as zeros, and
   * would switch the neighbours. The level also goes first, for a pin that is an output already.
   */
  private async write(pin: number, level: number): Promise<void> {
    const { firmata } = this;
    if (!this.isOutput(pin)) {
      throw new Error(
        `The Firmata board on ${this.name} has no output pin ${pin}. Correct the board file.`,
      );
    }
    this.send(SET_PIN_VALUE, pin, level);
    firmata.pinMode(pin, firmata.MODES.OUTPUT);
    const done$ = new AsyncSubject<void>();
    this.unanswered.push(() => (done$.next(), done$.complete()));
    this.send(SET_PIN_VALUE, pin, level, REPORT_VERSION);
    await this.within(SILENCE_MS, done$, this.silence);
  }

  /** As the octal escapes of `printf`. */
  private restAt(levels: ReadonlyMap<number, number>): void {
    const bytes = [...levels]
      .filter(([pin]) => this.isOutput(pin))
      .flatMap(([pin, level]) => [SET_PIN_VALUE, pin, level]);
    this.lastAct?.setLevels(bytes.map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join(""));
  }

  private isOutput(pin: number): boolean {
    const { pins, MODES } = this.firmata;
    return pins.at(pin)?.supportedModes.includes(MODES.OUTPUT) ?? false;
  }

  private read(channel: number): number | undefined {
    const { firmata, readings, scheduler } = this;
    if (!readings.has(channel) && channel < firmata.analogPins.length) {
      readings.set(channel, undefined);
      firmata.analogRead(channel, (value) =>
        readings.set(channel, { value, atMs: scheduler.now() }),
      );
    }
    const reading = readings.get(channel);
    const fresh = reading && scheduler.now() - reading.atMs <= SILENCE_MS;
    return fresh ? reading.value / (firmata.RESOLUTION.ADC ?? 1023) : undefined;
  }

  private get silence(): string {
    return `The Firmata board on ${this.name} has gone silent. Check its cable.`;
  }

  private poll(): void {
    if (this.scheduler.now() - this.heardAtMs > SILENCE_MS) return void this.lose(this.silence);
    if (this.unanswered.length > 0) return;
    this.unanswered.push(() => undefined);
    this.send(REPORT_VERSION);
  }

  private async within(
    limitMs: number,
    done$: Observable<unknown>,
    complaint: string,
  ): Promise<void> {
    const outcome$ = merge(done$.pipe(map(() => undefined)), this.lost$).pipe(
      timeout({ first: limitMs, scheduler: this.scheduler, with: () => [complaint] }),
    );
    const failure = await firstValueFrom(outcome$);
    if (failure !== undefined) throw this.lose(failure);
  }

  private send(...bytes: number[]): void {
    if (this.heldBack) this.heldBack.push(Uint8Array.from(bytes));
    else this.connection.write(Uint8Array.from(bytes));
  }

  private endSilence(): void {
    const held = this.heldBack ?? [];
    this.heldBack = undefined;
    for (const bytes of held) this.connection.write(bytes);
  }

  private lose(cause: string): Error {
    this.lastAct?.cancel();
    this.lost$.next(cause);
    this.lost$.complete();
    void this.connection.close();
    return new Error(cause);
  }
}
