/** One board: its units, its faults, its sensors, and what can be done to it. */
import type { VNode } from "preact";
import { useEffect, useLayoutEffect } from "preact/hooks";
import type { BoardView, Standing } from "../fleet/fleet.js";
import { faultsIn } from "../fleet/history.js";
import { STALENESS_TEXT } from "../fleet/summary.js";
import { isFaultStep } from "../messages/events.js";
import type { BoardState } from "../messages/state.js";
import { type Actions, type Request, testRequest, useActions } from "./actions.js";
import { Badge } from "./badge.js";
import { EventList } from "./event-list.js";
import type { Link } from "./link.js";
import { addressOf, NO_FILTER } from "./route.js";
import { Sensors } from "./sensors.js";
import type { Store } from "./store.js";
import { Timelines } from "./timelines.js";
import { UnitCard } from "./unit-card.js";
import { clockTime } from "./wording.js";

interface BoardPageProps {
  store: Store;
  link: Link;
  host: string;
  id: string;
}

export function BoardPage({ store, link, host, id }: BoardPageProps): VNode {
  // An address can hold what no topic can.
  const named = !/[/+#\0]/.test(host + id);
  useLayoutEffect(() => (named ? link.watch(host, id) : undefined), []);
  const glance = store.fleet.board(host, id);
  const watched =
    store.watch?.host === host && store.watch.board === id ? store.watch.state : undefined;
  const board = glance && { ...glance, state: watched ?? glance.state };
  const reachable = !["disconnected", "host-offline", "host-unheard"].includes(board?.stale ?? "");
  const actions = useActions(store, link, host, id, reachable);
  const title = `${id}${board ? ` (${board.standing})` : ""} · fieldbist`;
  useEffect(() => void (document.title = title), [title]);
  return (
    <>
      <nav aria-label="Breadcrumb">
        <a href="#/">Fleet</a> /{" "}
        <a href={addressOf({ page: "fleet", filter: { ...NO_FILTER, text: host } })}>{host}</a>
      </nav>
      <div class="heading">
        <h1>{id}</h1>
        {board && <Badge standing={board.standing} />}
        {board?.state && actions.button && (
          <div class="buttons">{requestsFor(board.state).map(actions.button)}</div>
        )}
      </div>
      {board ? (
        <Details store={store} board={board} actions={actions} />
      ) : (
        <p class="card quiet">
          {store.connection === "connecting" ? "Connecting…" : "No host has published this board."}
        </p>
      )}
      {actions.dialog}
    </>
  );
}

function Details({
  store: { watch },
  board,
  actions,
}: {
  store: Store;
  board: BoardView;
  actions: Actions;
}): VNode {
  const { state, stale } = board;
  const units = Object.entries(state?.units ?? {});
  const events = watch?.events ?? [];
  const faults = faultsIn(events, (name) =>
    units.some(([each, unit]) => each === name && unit.fault),
  );
  const others = events.filter((event) => !isFaultStep(event)).reverse();
  return (
    <>
      {warningsOf(board).map(([tone, text]) => (
        <p class={`banner ${tone}`}>{text}</p>
      ))}
      {state && <p class="quiet facts">{factsOf(state).join(" · ")}</p>}
      {actions.inject && (
        <p>Click a memory cell or a fabric block to break it, or use the buttons.</p>
      )}
      <div class="units">
        {units.map(([name, unit]) => (
          <UnitCard
            key={name}
            {...{ name, unit, actions }}
            stale={stale !== undefined}
            faults={faults.filter((fault) => fault.unit === name)}
          />
        ))}
      </div>
      <div class="split">
        <Timelines faults={faults} />
        <div class="stack">
          {state && watch && (
            <Sensors
              state={state}
              watch={watch}
              stale={stale !== undefined && stale !== "board-offline"}
            />
          )}
          <section class="card" aria-label="Other events">
            <h2>Other events</h2>
            <EventList entries={others.map((event) => ({ id: event.seq, event }))} />
          </section>
        </div>
      </div>
    </>
  );
}

function requestsFor({ units, restarts = [], quarantined, historyLost }: BoardState): Request[] {
  const paused = Object.values(units).map((unit) => unit.paused === true);
  const offered: [Request["action"], unknown][] = [
    ["diagnose", Object.values(units).some(({ kind }) => kind === "fabric" || kind === "ice40")],
    ["pause", paused.includes(false)],
    ["resume", paused.includes(true)],
    ["clear", quarantined ?? historyLost],
    ["reset", restarts.includes("reset")],
    ["power-cycle", restarts.includes("power-cycle")],
  ];
  const others = offered.filter(([, applies]) => applies).map(([action]) => ({ action }));
  return [testRequest(Object.values(units)), ...others];
}

function warningsOf({ state, stale }: BoardView): [Standing, string][] {
  const known =
    state?.time === undefined ? "" : ` Its last state is from ${clockTime(state.time)}.`;
  const warnings: [Standing, string | false | undefined][] = [
    ["stale", stale && `This may be out of date: ${STALENESS_TEXT[stale]}.${known}`],
    ["failed", state?.powerCut && `The power is cut. ${state.powerCut}`],
    ["failed", state?.quarantined && `Quarantined. ${state.quarantined}`],
    ["degraded", state?.unguarded && `The board is unguarded. ${state.unguarded}`],
    ["degraded", state?.held && `Tests are held. ${state.held}`],
    [
      "degraded",
      state?.historyLost && "The host's journal was damaged, so past faults may be missing.",
    ],
    [
      "degraded",
      state?.rails?.available === false && `The rails are away. ${state.rails.error ?? ""}`,
    ],
  ];
  return warnings.filter((warning): warning is [Standing, string] => Boolean(warning[1]));
}

function factsOf({ repair, image, link }: BoardState): string[] {
  const policies = new Map([
    ["auto", "Repairs are automatic"],
    ["approve", "Repairs wait for approval"],
    ["off", "Repairs are off"],
  ]);
  return [
    policies.get(repair ?? ""),
    image && `Image ${image}`,
    link && `Link: ${link.retries} retries, ${link.discardedBytes} bytes discarded`,
  ].filter((fact) => typeof fact === "string");
}
