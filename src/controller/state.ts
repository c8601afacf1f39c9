/** A board's state is the fold of its notes. */
import type { Health, Note, UnitState } from "./events.js";

export interface BoardState {
  online: boolean;
  health: Health;
  units: Record<string, UnitState>;
  /** When the state last changed. */
  time: string;
}

/** A board is only as well as its worst unit, and not knowing is worse than a verified repair. */
const WORST_FIRST: readonly Health[] = ["failed", "degraded", "unknown", "repaired", "healthy"];

export function stateOf(online: boolean, units: BoardState["units"], time: string): BoardState {
  const healths = Object.values(units).map(({ health }) => health);
  return {
    online,
    health: WORST_FIRST.find((health) => healths.includes(health)) ?? "unknown",
    units,
    time,
  };
}

export function advanceState(
  { online, units }: BoardState,
  { event, unit }: Note,
  time: string,
): BoardState {
  if (event?.type === "board.online") return stateOf(true, units, time);
  if (event?.type === "board.offline") {
    const unheard = Object.entries(units).map(([name, state]): [string, UnitState] => [
      name,
      { ...state, health: state.health === "failed" ? "failed" : "unknown" },
    ]);
    return stateOf(false, Object.fromEntries(unheard), time);
  }
  if (!unit) return stateOf(online, units, time);
  const lastPassed = unit.passed ? time : units[unit.name].lastPassed;
  return stateOf(online, { ...units, [unit.name]: { ...unit.state, lastPassed } }, time);
}
