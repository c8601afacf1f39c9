/** A board's sensors over the last hours, so that a page opened now can draw them. */
import type { BoardState, Readings } from "../messages/state.js";

type Values = NonNullable<BoardState["sensors"]>;

export const SAMPLE_MS = 30_000;
const SAMPLES_KEPT = 240;

export class ReadingLog {
  private readonly samples: { time: number; values: Values }[] = [];
  private pending: Values = {};
  private sampledAtMs = -Infinity;

  /** Returns whether a sample was added. */
  note(values: Values, time: string, nowMs: number): boolean {
    const last = this.samples.at(-1)?.values;
    // Of a period's readings, the one furthest from the last sample is kept, so a spike shows.
    const distance = (name: string, value: number | null | undefined): number =>
      typeof value === "number" ? Math.abs(value - (last?.[name] ?? 0)) : -1;
    for (const [name, value] of Object.entries(values))
      if (distance(name, value) >= distance(name, this.pending[name])) this.pending[name] = value;
    if (nowMs - this.sampledAtMs < SAMPLE_MS) return false;

    const seconds = Math.round(Date.parse(time) / 1000);
    // A calendar that was set back would fold the line over itself.
    const kept = this.samples.filter((sample) => sample.time < seconds).slice(1 - SAMPLES_KEPT);
    this.samples.splice(0, Infinity, ...kept, { time: seconds, values: this.pending });
    [this.pending, this.sampledAtMs] = [{}, nowMs];
    return true;
  }

  toJSON(): Readings {
    const names = Object.keys(this.samples.at(-1)?.values ?? {});
    const seriesOf = (name: string): (number | null)[] =>
      this.samples.map(({ values: { [name]: value } }) =>
        typeof value === "number" ? Number(value.toPrecision(5)) : null,
      );
    return {
      times: this.samples.map(({ time }) => time),
      sensors: Object.fromEntries(names.map((name) => [name, seriesOf(name)])),
    };
  }
}
