/** A relay's fleet in Prometheus's text format. It is made afresh for each scrape. */
import { setImmediate as pause } from "node:timers/promises";
import { Counter, Gauge, Registry } from "prom-client";
import { type BoardView, type HostView, standingOf } from "../fleet/fleet.js";
import { reservesOf } from "../fleet/reserves.js";
import { SENSOR_UNITS, type UnitState } from "../messages/state.js";
import type { Relay } from "./relay.js";

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

const HOST = ["host"];
const BOARD = [...HOST, "board"];
const UNIT = [...BOARD, "unit"];

/** Each name's labels and help. One that ends in `_total` is a counter. */
const METRICS = {
  broker_connected: [[], "Whether this server is connected to its MQTT broker."],
  host_online: [HOST, "Whether the host's status is online."],
  host_journal_ok: [HOST, "Whether the host's journal is being written."],
  host_dropped_events_total: [HOST, "Events that were let go before a broker had them."],
  host_refused_events: [HOST, "Events that the broker has refused, and that wait."],
  board_health: [[...BOARD, "health"], "1 for the board's health, which may be stale."],
  board_online: [BOARD, "Whether the board answers, as far as is known now."],
  board_unguarded: [BOARD, "1 while a sensor with limits cannot be read, or cannot cut the power."],
  board_link_retries_total: [BOARD, "Requests sent again since the board connected."],
  unit_health: [[...UNIT, "kind", "health"], "1 for the unit's health, which may be stale."],
  unit_fault: [[...UNIT, "stage"], "1 for the stage of the unit's open fault, if it has one."],
  unit_paused: [UNIT, "1 while an operator has paused the unit's checks."],
  unit_on_request: [UNIT, "1 if nothing tests the unit but a test command."],
  unit_last_passed_timestamp_seconds: [UNIT, "When a whole pass last passed, by the host's clock."],
  unit_reserve_left: [[...UNIT, "reserve"], "How much is left of something that repairs use up."],
  unit_reserve_capacity: [[...UNIT, "reserve"], "How much of it there was at first."],
  sensor_celsius: [[...BOARD, "sensor"], "A temperature sensor's latest reading."],
  sensor_volts: [[...BOARD, "sensor"], "A voltage sensor's latest reading."],
  sensor_amperes: [[...BOARD, "sensor"], "A current sensor's latest reading."],
  events_total: [[...UNIT, "type"], "Events since this server started."],
} satisfies Record<string, [string[], string]>;

type Labels = Record<string, string>;
type Put = (
  name: keyof typeof METRICS,
  labels: Labels,
  value: number | boolean | undefined,
) => void;

/** It pauses often, so that a large fleet's scrape does not hold up the pages. */
export async function metricsOf(relay: Relay): Promise<string> {
  const registry = new Registry();
  const metrics = new Map(
    Object.entries(METRICS).map(([key, [labelNames, help]]) => {
      const Kind = key.endsWith("_total") ? Counter : Gauge;
      return [key, new Kind({ name: `fieldbist_${key}`, help, labelNames, registers: [registry] })];
    }),
  );
  const put: Put = (name, labels, value) => {
    if (value !== undefined) metrics.get(name)?.inc(labels, Number(value));
  };
  put("broker_connected", {}, relay.broker === "connected");
  for (const host of (await relay.fleet(pause)).hosts()) {
    putHost(put, host);
    await pause();
  }
  for (const [i, { count, ...labels }] of [...relay.eventCounts].entries()) {
    put("events_total", labels, count);
    if (i % 1000 === 999) await pause();
  }
  const texts: string[] = [];
  for (const key of metrics.keys()) {
    texts.push(await registry.getSingleMetricAsString(`fieldbist_${key}`));
    await pause();
  }
  return `${texts.join("\n")}\n`;
}

function putHost(put: Put, { name: host, status, health, boards }: HostView): void {
  put("host_online", { host }, status === "online");
  put("host_journal_ok", { host }, health && health.journal === "ok");
  put("host_dropped_events_total", { host }, health?.droppedEvents);
  put("host_refused_events", { host }, health && (health.refusedEvents ?? 0));
  for (const board of boards) putBoard(put, board);
}

function putBoard(put: Put, { host, id, state, standing, stale }: BoardView): void {
  const labels = { host, board: id };
  put("board_health", { ...labels, health: standing }, 1);
  put("board_online", labels, stale === undefined);
  put("board_link_retries_total", labels, state?.link?.retries);
  for (const [unit, each] of Object.entries(state?.units ?? {}))
    putUnit(put, { ...labels, unit }, each, stale !== undefined);
  // A host reads the sensors of a board that is offline too.
  if (stale !== undefined && stale !== "board-offline") return;
  if (state?.unguarded) put("board_unguarded", labels, 1);
  for (const [sensor, { kind }] of Object.entries(state?.sensorInfo ?? {})) {
    const [unit, value] = [SENSOR_UNITS.get(kind), state?.sensors?.[sensor]];
    if (unit && typeof value === "number")
      put(`sensor_${unit.plural}`, { ...labels, sensor }, value);
  }
}

function putUnit(put: Put, labels: Labels, unit: UnitState, stale: boolean): void {
  const { kind = "", fault, paused, onRequest, lastPassed } = unit;
  put("unit_health", { ...labels, kind, health: standingOf(unit.health, stale) }, 1);
  if (fault) put("unit_fault", { ...labels, stage: fault.stage }, 1);
  if (paused) put("unit_paused", labels, 1);
  if (onRequest) put("unit_on_request", labels, 1);
  if (lastPassed) put("unit_last_passed_timestamp_seconds", labels, Date.parse(lastPassed) / 1000);
  for (const { name: reserve, left, total } of reservesOf(unit)) {
    put("unit_reserve_left", { ...labels, reserve }, left);
    put("unit_reserve_capacity", { ...labels, reserve }, total);
  }
}
