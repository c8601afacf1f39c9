/** A board's state is the fold of its notes. */
import type { Details } from "../units/unit.js";
import type { BoardRecord, Health, Note, UnitState } from "./events.js";

export interface BoardState
  extends Details, Pick<BoardRecord, "quarantined" | "powerCut" | "historyLost"> {
  online: boolean;
  health: Health;
  units: Record<string, UnitState>;
  /** When the state last changed. */
  time: string;
}

/** A board is only as well as its worst unit, and not knowing is worse than a verified repair. */
const WORST_FIRST: readonly Health[] = ["failed", "degraded", "unknown", "repaired", "healthy"];

export function initialState(
  units: BoardState["units"],
  boardRecord: BoardRecord,
  time: string,
): BoardState {
  return advanceState({ online: false, health: "unknown", units, time }, { boardRecord }, time);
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

function healthOf({ units, quarantined, powerCut, historyLost }: BoardState): Health {
  if (quarantined ?? powerCut) return "failed";
  const healths = Object.values(units).map(({ health }) => health);
  if (historyLost) healths.push("degraded");
  return WORST_FIRST.find((health) => healths.includes(health)) ?? "unknown";
}
