/** A board's state is the fold of its notes. */
import type { BoardFile } from "../config/board-file.js";
import { type BoardState, type Health, type UnitState, WORST_FIRST } from "../messages/state.js";
import type { BoardRecord, Note } from "./records.js";

export function initialState(
  file: BoardFile<unknown>,
  units: BoardState["units"],
  boardRecord: BoardRecord,
  time: string,
): BoardState {
  const note = { boardRecord, facts: factsOf(file) };
  return advanceState({ online: false, health: "unknown", units }, note, time);
}

/** What a subscriber needs of the board file to label readings and to offer the right commands. */
function factsOf({ repair, rails }: BoardFile<unknown>): Partial<BoardState> {
  const sensors = [...(rails?.sensors ?? [])].map(
    ([name, { kind, pauseAbove, pauseBelow, cutAbove, cutBelow }]) =>
      [name, { kind, pauseAbove, pauseBelow, cutAbove, cutBelow }] as const,
  );
  return {
    repair,
    restarts: [...(rails?.reset ? ["reset"] : []), ...(rails?.power ? ["power-cycle"] : [])],
    sensorInfo: sensors.length > 0 ? Object.fromEntries(sensors) : undefined,
  };
}

export function advanceState(
  before: BoardState,
  { event, unit, facts, boardRecord }: Note,
  time: string,
): BoardState {
  const state = { ...before, ...facts, time };
  if (boardRecord) {
    const { quarantined, powerCut, historyLost } = boardRecord;
    Object.assign(state, { quarantined, powerCut, historyLost });
  }
  if (unit) {
    const lastPassed = unit.passed ? time : before.units[unit.name].lastPassed;
    state.units = { ...before.units, [unit.name]: { ...unit.state, lastPassed } };
  }
  if (event?.type === "board.online") state.online = true;
  if (event?.type === "board.offline") {
    const unheard = Object.entries(state.units).map(([name, each]): [string, UnitState] => [
      name,
      { ...each, health: each.health === "failed" ? "failed" : "unknown" },
    ]);
    Object.assign(state, { online: false, units: Object.fromEntries(unheard) });
  }
  state.health = healthOf(state);
  return state;
}

function healthOf({ units, quarantined, powerCut, historyLost, unguarded }: BoardState): Health {
  if (quarantined ?? powerCut) return "failed";
  const healths = Object.values(units).map(({ health }) => health);
  if (historyLost || unguarded) healths.push("degraded");
  return WORST_FIRST.find((health) => healths.includes(health)) ?? "unknown";
}
