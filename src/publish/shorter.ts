/** Stand-ins for retained messages that are too long. Without one, the broker would keep old news. */
import type { BoardEvent } from "../messages/events.js";
import type { BoardState, UnitState } from "../messages/state.js";
import { partsOf } from "../messages/topics.js";

const SUSPECTS_KEPT = 4;

/** Undefined if there is nothing left to leave out. */
export function shorterPayload(topic: string, payload: string): string | undefined {
  const leaf = partsOf(topic)?.leaf;
  if (payload === "" || (leaf !== "state" && leaf !== "history")) return undefined;
  const value: unknown = JSON.parse(payload);
  const choices =
    leaf === "state"
      ? shorterStates(value as BoardState)
      : shorterHistories((value as { events: BoardEvent[] }).events);
  return choices
    .map((choice) => JSON.stringify({ ...choice, shortened: true }))
    .find((text) => text.length < payload.length);
}

/** Longest first. */
function shorterStates(state: BoardState): object[] {
  const units = Object.entries(state.units).map(([name, unit]) => [name, briefUnit(unit)] as const);
  const { online, health, time } = state;
  return [
    { ...state, units: Object.fromEntries(units) },
    { online, health, time, units: {} },
  ];
}

function briefUnit({ kind, health, paused, reserves, fault }: UnitState): UnitState {
  const briefFault = fault && { stage: fault.stage, proposal: fault.proposal };
  return { kind, health, paused, reserves, fault: briefFault };
}

/** Longest first. */
function shorterHistories(events: BoardEvent[]): object[] {
  const brief = events.map((event) =>
    Array.isArray(event.suspects)
      ? { ...event, suspects: event.suspects.slice(0, SUSPECTS_KEPT) }
      : event,
  );
  return [{ events: brief }, { events: brief.slice(Math.ceil(brief.length / 2)) }];
}
