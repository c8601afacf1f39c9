/** One board's power relay, reset line, LED and sensors. */
import five, { type Led, type Relay, type Sensor } from "johnny-five";
import { AsyncSubject, filter, firstValueFrom, merge, type SchedulerLike, timer } from "rxjs";
import { FULL_SCALE, type PinBank } from "./pin-bank.js";
import { type Reading, SensorFile } from "./sensor-file.js";
import type { OutputSpec, RailsWiring, SensorSpec } from "./spec.js";

/** johnny-five empties a sensor's samples at this interval. */
const SENSOR_FLUSH_MS = 10_000;

export class Rails {
  private readonly power: Relay | undefined;
  private readonly resetLine: Relay | undefined;
  private readonly led: Led | undefined;
  private readonly analog = new Map<number, Sensor>();
  private readonly files = new Map<string, SensorFile>();
  private readonly problems = new Map<string, string>();
  private readonly closing$ = new AsyncSubject<void>();
  private powered = true;

  /** Touches no pin until `start`. Without a bank, there can only be sensors that are files. */
  constructor(
    readonly wiring: RailsWiring,
    private readonly bank: PinBank | undefined,
    private readonly scheduler: SchedulerLike,
  ) {
    if (!bank) return;
    const { board } = bank;
    const relay = ({ pin, activeLow }: OutputSpec): Relay =>
      new five.Relay({ board, pin, type: activeLow ? "NC" : "NO" });
    this.power = wiring.power && relay(wiring.power);
    this.resetLine = wiring.reset && relay(wiring.reset);
    this.led = wiring.led && new five.Led({ board, pin: wiring.led.pin });
  }

  /** The first level that each pin gets is its resting one. */
  start(powered: boolean): void {
    const { bank } = this;
    this.powered = powered;
    this.rest();
    if (!bank) return;
    for (const { source } of this.wiring.sensors.values()) {
      if (!("channel" in source) || this.analog.has(source.channel)) continue;
      this.analog.set(
        source.channel,
        new five.Sensor({ board: bank.board, pin: source.channel, freq: SENSOR_FLUSH_MS }),
      );
    }
    bank.start();
  }

  /** Gives each pin its resting level, and does no more. If that fails, says why. */
  async restOnce(powered: boolean): Promise<string | undefined> {
    const { bank } = this;
    if (!bank) return undefined;
    this.powered = powered;
    this.rest();
    bank.start();
    await firstValueFrom(bank.trouble$.pipe(filter((trouble) => trouble !== null)));
    return (await this.trouble()) ?? undefined;
  }

  /** Why the pins cannot be used: undefined if they can, and null while that is not yet known. */
  async trouble(): Promise<string | undefined | null> {
    const { bank, wiring } = this;
    if (!bank || bank.trouble$.value !== undefined) return bank?.trouble$.value;
    const outputs = [wiring.power, wiring.reset, wiring.led].filter(
      (output) => output !== undefined,
    );
    return (await Promise.all(outputs.map(({ pin }) => bank.settled(pin)))).find(Boolean);
  }

  /** If the back end is away, this rejects, and takes effect when it returns. */
  async setPower(on: boolean): Promise<void> {
    this.powered = on;
    this.restAt(this.wiring.power, on);
    this.switchPower(on);
    await this.confirm(this.wiring.power);
  }

  /** Ends with the power as `setPower` last asked, so a cut in the meantime stands. */
  powerCycle(): Promise<void> {
    const { power } = this.wiring;
    return this.pulse(power, power?.offMs, (off) => this.switchPower(!off && this.powered));
  }

  reset(): Promise<void> {
    const { reset } = this.wiring;
    return this.pulse(reset, reset?.holdMs, (held) =>
      held ? this.resetLine?.close() : this.resetLine?.open(),
    );
  }

  light(on: boolean): void {
    if (on === this.wiring.led?.activeLow) this.led?.off();
    else this.led?.on();
  }

  /** Each sensor's value, or null if it cannot be read. */
  async read(): Promise<Record<string, number | null>> {
    const readings: Record<string, number | null> = {};
    for (const [name, sensor] of this.wiring.sensors) {
      const raw = await this.rawOf(name, sensor);
      const value = "value" in raw ? raw.value * sensor.scale + sensor.offset : NaN;
      readings[name] = Number.isFinite(value) ? Number(value.toPrecision(5)) : null;
      if ("problem" in raw) this.problems.set(name, raw.problem);
      else this.problems.delete(name);
    }
    return readings;
  }

  /** Why the sensor's last reading was null. */
  problemOf(sensor: string): string {
    return this.problems.get(sensor) ?? "Its number is too large.";
  }

  /** Cuts any pulse short, and leaves the pins at rest. */
  close(): void {
    this.closing$.next();
    this.closing$.complete();
    this.rest();
    for (const [channel, sensor] of this.analog) {
      sensor.disable();
      this.bank?.forget(channel);
    }
  }

  private rest(): void {
    const { power, reset, led } = this.wiring;
    this.restAt(power, this.powered);
    this.restAt(reset, false);
    this.restAt(led, false);
    this.switchPower(this.powered);
    this.resetLine?.open();
    this.light(false);
  }

  private restAt(output: OutputSpec | undefined, active: boolean): void {
    if (output) this.bank?.restAt(output.pin, active === output.activeLow ? 0 : 1);
  }

  private switchPower(on: boolean): void {
    if (on) this.power?.close();
    else this.power?.open();
  }

  private async pulse(
    output: OutputSpec | undefined,
    ms: number | undefined,
    set: (active: boolean) => unknown,
  ): Promise<void> {
    await this.confirm(output);
    try {
      set(true);
      await this.confirm(output);
      await firstValueFrom(merge(timer(ms ?? 0, this.scheduler), this.closing$));
    } finally {
      set(false);
    }
    await this.confirm(output);
  }

  private async confirm(output: OutputSpec | undefined): Promise<void> {
    const trouble =
      output && this.bank
        ? await this.bank.settled(output.pin)
        : "The board file names no such pin under rails.";
    if (trouble) throw new Error(trouble);
  }

  /** Volts, or a file's number. */
  private async rawOf(name: string, { source }: SensorSpec): Promise<Reading> {
    const { bank, files } = this;
    if ("file" in source) {
      const file = files.get(name) ?? new SensorFile(source, this.scheduler);
      files.set(name, file);
      return file.read();
    }
    const raw = bank?.sample(source.channel) ? this.analog.get(source.channel)?.raw : undefined;
    if (typeof raw === "number") return { value: (raw / FULL_SCALE) * source.reference };
    const silent = `Analog channel ${source.channel} sends nothing. Check that the io has it.`;
    return { problem: bank?.trouble$.value ?? silent };
  }
}
