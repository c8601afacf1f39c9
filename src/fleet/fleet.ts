/** A fleet as a subscriber knows it. The page, `status` and the metrics all judge it by this. */
import { readPayload } from "../messages/payload.js";
import {
  type BoardState,
  boardStateSchema,
  type glanceSchema,
  type Health,
  type HostHealth,
  hostHealthSchema,
} from "../messages/state.js";
import { partsOf } from "../messages/topics.js";

export interface Message {
  topic: string;
  payload: string;
  /** Undefined for a retained message that was replayed: only its own time says how old it is. */
  heardAtMs?: number;
}

/** A board's health, except that old news of anything but a failure is `stale`. Worst first. */
export const STANDINGS = ["failed", "degraded", "stale", "unknown", "repaired", "healthy"] as const;
export type Standing = (typeof STANDINGS)[number];

export function standingOf(health: Health, stale: boolean): Standing {
  return stale && health !== "failed" ? "stale" : health;
}

export type Staleness =
  | "disconnected"
  | "host-offline"
  | "host-unheard"
  | "no-state"
  | "unreadable"
  | "board-offline"
  | "silent";

export interface HostView {
  name: string;
  status?: "online" | "offline";
  health?: HostHealth;
  boards: BoardView[];
}

export interface BoardView {
  host: string;
  id: string;
  /** The last that could be read. */
  state?: BoardState;
  standing: Standing;
  stale?: Staleness;
  /** When its health last changed, as far as this subscriber knows. */
  changedAtMs: number;
}

interface BoardEntry {
  state?: BoardState;
  unreadable?: boolean;
  heardAtMs: number;
  changedAtMs: number;
}

interface HostEntry extends Pick<HostView, "status" | "health"> {
  boards: Map<string, BoardEntry>;
}

/** A host sends the state of a board that is online at least every 30 s. */
const SILENT_AFTER_MS = 90_000;

export class Fleet {
  /** False while the subscriber itself is cut off. */
  connected = true;
  private readonly entries = new Map<string, HostEntry>();

  /** `now` is monotonic, in milliseconds. */
  constructor(
    private readonly now: () => number,
    private readonly schema: typeof boardStateSchema | typeof glanceSchema = boardStateSchema,
  ) {}

  hear({ topic, payload, heardAtMs }: Message): void {
    const { host: name, board, leaf } = partsOf(topic) ?? {};
    const isState = board !== undefined && leaf === "state";
    const isOwn = board === undefined && (leaf === "status" || leaf === "health");
    if (name === undefined || !(isState || isOwn)) return;
    const host = this.entries.get(name) ?? { boards: new Map<string, BoardEntry>() };
    if (isState) this.hearState(host, board, payload, heardAtMs);
    else if (leaf === "health") host.health = readPayload(hostHealthSchema, payload);
    else host.status = payload === "online" || payload === "offline" ? payload : undefined;
    if ((host.status ?? host.health) || host.boards.size > 0) this.entries.set(name, host);
    else this.entries.delete(name);
  }

  /** In no order. */
  hosts(): HostView[] {
    const nowMs = this.now();
    return [...this.entries].map(([name, host]) => ({
      name,
      status: host.status,
      health: host.health,
      boards: idsOf(host).map((id) => this.view(name, host, id, nowMs)),
    }));
  }

  board(name: string, id: string): BoardView | undefined {
    const host = this.entries.get(name);
    return host && idsOf(host).includes(id) ? this.view(name, host, id, this.now()) : undefined;
  }

  private hearState(host: HostEntry, id: string, payload: string, heardAtMs?: number): void {
    if (payload === "") return void host.boards.delete(id);
    const before = host.boards.get(id);
    const state = readPayload<BoardState>(this.schema, payload);
    const ageMs = state?.time === undefined ? 0 : Math.max(0, Date.now() - Date.parse(state.time));
    const atMs = heardAtMs ?? this.now() - ageMs;
    const same = before?.state?.health === state?.health && before?.state?.online === state?.online;
    host.boards.set(id, {
      state: state ?? before?.state,
      unreadable: !state,
      heardAtMs: atMs,
      changedAtMs: before && same ? before.changedAtMs : atMs,
    });
  }

  private view(name: string, host: HostEntry, id: string, nowMs: number): BoardView {
    const entry = host.boards.get(id);
    const stale = this.stalenessOf(host, entry, nowMs);
    return {
      host: name,
      id,
      state: entry?.state,
      standing: standingOf(entry?.state?.health ?? "unknown", stale !== undefined),
      stale,
      changedAtMs: entry?.changedAtMs ?? -Infinity,
    };
  }

  private stalenessOf(
    { status }: HostEntry,
    entry: BoardEntry | undefined,
    nowMs: number,
  ): Staleness | undefined {
    if (!this.connected) return "disconnected";
    if (status !== "online") return status ? "host-offline" : "host-unheard";
    if (!entry) return "no-state";
    if (entry.unreadable) return "unreadable";
    if (!entry.state?.online) return "board-offline";
    return nowMs - entry.heardAtMs > SILENT_AFTER_MS ? "silent" : undefined;
  }
}

/** A host's own list shows a board whose state was lost, and hides a state that is left over. */
function idsOf({ health, boards }: HostEntry): string[] {
  return [...(health?.boards ? new Set(health.boards) : boards.keys())];
}
