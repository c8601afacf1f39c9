/** What the controller tells the world, and what it must remember. */
import type { InputError } from "../config/input-error.js";
import type { Condition, Details } from "../units/unit.js";

export const EVENT_TYPES = [
  "board.online",
  "board.offline",
  "check.error",
  "fault.detected",
  "fault.transient",
  "fault.diagnosed",
  "repair.proposed",
  "repair.applied",
  "repair.verified",
  "repair.failed",
  "unit.quarantined",
] as const;

export type EventType = (typeof EVENT_TYPES)[number];

export interface EventDraft extends Details {
  type: EventType;
}

export interface BoardEvent extends EventDraft {
  v: 1;
  host: string;
  board: string;
  unit?: string;
  /** Rises by one for each event of a board, across restarts. */
  seq: number;
  time: string;
}

export type Health = Condition | "unknown" | "failed";

/** A confirmed fault on its way through the loop. Each stage is stored before the next begins. */
export type OpenFault = { finding: unknown; /** Repairs that have failed. */ attempts: number } & (
  | { stage: "detected" | "diagnosed" }
  | { stage: "proposed" | "applying" | "applied"; repair: unknown; details: Details }
  | { stage: "quarantined"; reason: string }
);

/** What the journal keeps for a unit. */
export interface UnitRecord {
  /** The repairs in force, to be put back whenever the board has lost them. */
  repair?: unknown;
  open?: OpenFault;
  paused?: boolean;
}

export interface UnitState extends Details {
  kind: string;
  health: Health;
}

/** One step of a board's story. The journal and the state are both made from these. */
export interface Note {
  event?: EventDraft;
  unit?: {
    name: string;
    state: UnitState;
    /** Present when it has changed. */
    record?: { hardware: string; value: UnitRecord };
    /** Set when a whole pass has just passed. */
    passed?: boolean;
  };
  /** Set when the board turned out to differ from its file. */
  mismatch?: InputError;
}

export const ACTIONS = ["test", "approve", "clear", "pause", "resume"] as const;

export interface Command {
  action: (typeof ACTIONS)[number];
  unit?: string;
}

export type CommandResult = { ok: true } | { ok: false; error: string };
