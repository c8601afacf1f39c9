/** Counts, order and a line of words for each board: what a glance at a fleet needs. */
import type { UnitState } from "../messages/state.js";
import {
  type BoardView,
  type HostView,
  type Staleness,
  type Standing,
  STANDINGS,
} from "./fleet.js";

export const STALENESS_TEXT: Record<Staleness, string> = {
  disconnected: "no connection to the server",
  "host-offline": "its host is offline",
  "host-unheard": "its host has not been heard",
  "no-state": "no state has arrived",
  unreadable: "its state cannot be read",
  "board-offline": "the board is offline",
  silent: "its state is out of date",
};

const STAGE_TEXT = new Map([
  ["detected", "fault being located"],
  ["diagnosed", "fault located"],
  ["proposed", "repair proposed"],
  ["applying", "being repaired"],
  ["applied", "being retested"],
  ["quarantined", "quarantined"],
]);

const RANKS = Object.fromEntries(STANDINGS.map((standing, rank) => [standing, rank]));
const compareNames = new Intl.Collator("en", { numeric: true }).compare;

export function countStandings(boards: Iterable<BoardView>): Record<Standing, number> {
  const counts = Object.fromEntries(STANDINGS.map((standing) => [standing, 0]));
  for (const { standing } of boards) counts[standing]++;
  return counts as Record<Standing, number>;
}

export function needsAttention({ standing }: BoardView): boolean {
  return RANKS[standing] <= RANKS.stale;
}

export function worstFirst(a: BoardView, b: BoardView): number {
  return RANKS[a.standing] - RANKS[b.standing] || compareNames(a.id, b.id);
}

export function worstThenNewest(a: BoardView, b: BoardView): number {
  return RANKS[a.standing] - RANKS[b.standing] || b.changedAtMs - a.changedAtMs || 0;
}

export function hostsWorstFirst<Host extends HostView>(hosts: readonly Host[]): Host[] {
  const rankOf = ({ boards }: HostView): number =>
    boards.reduce<number>(
      (rank, { standing }) => Math.min(rank, RANKS[standing]),
      STANDINGS.length,
    );
  return hosts
    .map((host) => ({ host, rank: rankOf(host) }))
    .sort((a, b) => a.rank - b.rank || compareNames(a.host.name, b.host.name))
    .map(({ host }) => host);
}

/** What there is to say beyond a unit's health. */
export function unitRemarks({ fault, paused, recurring, error, warning }: UnitState): string[] {
  return [
    fault && (STAGE_TEXT.get(fault.stage) ?? fault.stage),
    recurring && "transients recur",
    error && "no verdict",
    warning && "spares are low",
    paused && "paused",
  ].filter((remark) => typeof remark === "string");
}

/** Why a board stands as it does. Empty if all is well. */
export function boardRemarks({ state, stale, standing }: BoardView): string[] {
  const units = Object.entries(state?.units ?? {}).flatMap(([name, unit]) => {
    const remarks = unitRemarks(unit);
    if (remarks.length > 0) return [`${name}: ${remarks.join(", ")}`];
    if (unit.health !== standing || standing === "healthy") return [];
    if (standing !== "unknown") return [`${name}: ${standing}`];
    return [`${name}: ${unit.onRequest ? "tested only on request" : "not yet tested"}`];
  });
  return [
    stale && STALENESS_TEXT[stale],
    state?.powerCut && "power cut",
    state?.quarantined && "quarantined",
    state?.held && "tests held by a sensor",
    state?.unguarded && "unguarded",
    state?.historyLost && "history lost",
    ...units,
  ].filter((remark) => typeof remark === "string");
}

export function hostRemarks({ status, health }: HostView): string[] {
  return [
    status !== "online" && (status ?? "not heard"),
    health && health.journal !== "ok" && "journal not written",
    health && health.droppedEvents > 0 && `${health.droppedEvents} events dropped`,
    health?.refusedEvents && `${health.refusedEvents} events refused by the broker`,
  ].filter((remark) => typeof remark === "string");
}
