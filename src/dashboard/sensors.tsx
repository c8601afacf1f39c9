/** Each sensor over time, with its limits. */
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { type BoardState, SENSOR_UNITS, type SensorInfo } from "../messages/state.js";
import type { BoardWatch } from "./board-watch.js";

type Series = ReturnType<BoardWatch["seriesOf"]>;

const HEIGHT = 140;
const LIMITS = {
  pauseBelow: "tests pause below",
  pauseAbove: "tests pause above",
  cutBelow: "power is cut below",
  cutAbove: "power is cut above",
} as const;

export function Sensors({
  state,
  watch,
  stale,
}: {
  state: BoardState;
  watch: BoardWatch;
  stale: boolean;
}): VNode | false {
  const infos = new Map(Object.entries(state.sensorInfo ?? {}));
  const sensors = Object.entries(state.sensors ?? {});
  return (
    sensors.length > 0 && (
      <section class={`card ${stale ? "old" : ""}`} aria-label="Sensors">
        <h2>Sensors</h2>
        {sensors.map(([name, value]) => {
          const info = infos.get(name);
          const symbol = SENSOR_UNITS.get(info?.kind ?? "")?.symbol ?? "";
          const limits = limitsOf(info);
          return (
            <figure key={name} class="sensor">
              <figcaption>
                <span>{name}</span>{" "}
                <strong>
                  {value === null ? "no reading" : `${value.toPrecision(3)} ${symbol}`}
                </strong>{" "}
                <small class="quiet">
                  {limits.map(([words, limit]) => `${words} ${limit}`).join(", ")}
                </small>
              </figcaption>
              <Chart
                label={`${name} over time`}
                series={watch.seriesOf(name)}
                limits={limits.map(([, limit]) => limit)}
              />
            </figure>
          );
        })}
      </section>
    )
  );
}

function limitsOf(info: SensorInfo | undefined): [string, number][] {
  return (Object.keys(LIMITS) as (keyof typeof LIMITS)[]).flatMap((key): [string, number][] =>
    info?.[key] === undefined ? [] : [[LIMITS[key], info[key]]],
  );
}

function Chart({
  label,
  series,
  limits,
}: {
  label: string;
  series: Series;
  limits: number[];
}): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  useEffect(() => {
    const element = frame.current as HTMLDivElement;
    const chart = (plot.current = new uPlot(optionsFor(element, limits), [[]], element));
    const resizing = new ResizeObserver(() =>
      chart.setSize({ width: element.clientWidth, height: HEIGHT }),
    );
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      chart.destroy();
    };
  }, [limits.join()]);
  // At every draw, which also brings in a change of theme.
  useEffect(() =>
    plot.current?.setData([...series, ...limits.map((limit) => series[0].map(() => limit))]),
  );
  return <div ref={frame} class="chart" role="img" aria-label={label} />;
}

function optionsFor(element: HTMLElement, limits: readonly number[]): uPlot.Options {
  // A canvas knows no stylesheet, so the theme's colours come through properties that it leaves unused.
  const colour =
    (property: "color" | "caretColor" | "outlineColor" | "columnRuleColor") => (): string =>
      getComputedStyle(element)[property];
  const axis = {
    stroke: colour("color"),
    grid: { stroke: colour("columnRuleColor"), width: 1 },
    ticks: { show: false },
  };
  const line = { points: { show: false }, width: 2, stroke: colour("caretColor") };
  const clock = uPlot.fmtDate("{HH}:{mm}:{ss}");
  return {
    width: element.clientWidth,
    height: HEIGHT,
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { range: (_, from, to) => [Math.min(from, to - 60), to] } },
    axes: [
      {
        ...axis,
        size: 24,
        space: 90,
        values: (_, times) => times.map((time) => clock(new Date(1000 * time))),
      },
      { ...axis, size: 44, space: 24 },
    ],
    series: [
      {},
      line,
      ...limits.map(() => ({ ...line, width: 1, dash: [6, 4], stroke: colour("outlineColor") })),
    ],
  };
}
