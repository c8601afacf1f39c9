/** The past of the board that is open: what its host has retained, and what has come since. */
import type { Message } from "../fleet/fleet.js";
import { withEvents } from "../fleet/history.js";
import { type BoardEvent, historySchema } from "../messages/events.js";
import { readPayload } from "../messages/payload.js";
import {
  type BoardState,
  boardStateSchema,
  type Readings,
  readingsSchema,
} from "../messages/state.js";
import { boardTopic } from "../messages/topics.js";

const LIVE_SAMPLES_KEPT = 900;

export class BoardWatch {
  /** In full: the fleet keeps only a glance at it. */
  state: BoardState | undefined;
  events: BoardEvent[] = [];
  readonly topics: Record<"state" | "history" | "readings", string>;
  private readings: Readings | undefined;
  private live: { time: number; values: NonNullable<BoardState["sensors"]> }[] = [];

  constructor(
    readonly host: string,
    readonly board: string,
  ) {
    this.topics = {
      state: boardTopic(host, board, "state"),
      history: boardTopic(host, board, "history"),
      readings: boardTopic(host, board, "readings"),
    };
  }

  hear({ topic, payload }: Message): void {
    const { topics } = this;
    if (topic === topics.readings) this.readings = readPayload(readingsSchema, payload);
    if (topic === topics.state) this.sample((this.state = readPayload(boardStateSchema, payload)));
    if (topic !== topics.history) return;
    // The host's list replaces all up to its end, so that a new journal does not mix with an old.
    const told = readPayload(historySchema, payload)?.events ?? [];
    const { seq = -1, time = "" } = told.at(-1) ?? {};
    this.events = withEvents(
      told,
      this.events.filter((event) => event.seq > seq && event.time >= time),
    );
  }

  add(events: readonly BoardEvent[]): void {
    this.events = withEvents(this.events, events);
  }

  /** Times in seconds, rising, and a value for each. */
  seriesOf(sensor: string): [number[], (number | null)[]] {
    const { times = [], sensors = {} } = this.readings ?? {};
    const liveFrom = this.live.at(0)?.time ?? Infinity;
    const points = [
      ...times.flatMap((time, i) =>
        time < liveFrom ? [{ time, value: sensors[sensor]?.[i] }] : [],
      ),
      ...this.live.map(({ time, values }) => ({ time, value: values[sensor] })),
    ];
    return [
      points.map(({ time }) => time),
      points.map(({ value }) => (typeof value === "number" ? value : null)),
    ];
  }

  private sample(state: BoardState | undefined): void {
    if (!state?.sensors || state.time === undefined) return;
    const time = Date.parse(state.time) / 1000;
    const earlier = this.live.filter((sample) => sample.time < time).slice(1 - LIVE_SAMPLES_KEPT);
    this.live = [...earlier, { time, values: state.sensors }];
  }
}
