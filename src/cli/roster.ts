/** Keeps a host's boards as its files describe them, from the start through every reload. */
import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { Subscription } from "rxjs";
import type { HostSettings } from "../config/host-file.js";
import type { Equipment } from "../controller/board-supervisor.js";
import { type Environment, prepareBoard, type PreparedBoard } from "../controller/pipeline.js";
import type { Board } from "../units/registry.js";
import type { Host } from "./host.js";
import { Workshop } from "./workshop.js";

/** A board that is ready to be supervised. Nothing of it has been touched. */
interface Staged {
  prepared: PreparedBoard;
  equipment: Equipment;
  fingerprint: string;
  resources: Subscription;
}

export interface Changes {
  /** Boards that are new, or whose files have changed. */
  start: Staged[];
  remove: string[];
}

export class Roster {
  readonly workshop: Workshop;
  private readonly current = new Map<string, Staged>();
  private readonly resources = new Subscription();

  constructor(private readonly environment: Environment) {
    this.workshop = new Workshop(environment.clock.scheduler);
  }

  get size(): number {
    return this.current.size;
  }

  /** Does all that can fail, so that a bad file changes nothing. */
  async stage(boards: readonly Board[]): Promise<Changes> {
    const changed = boards.filter(
      (board) => this.current.get(board.id)?.fingerprint !== fingerprintOf(board),
    );
    const start: Staged[] = [];
    try {
      for (const board of changed) {
        const resources = new Subscription();
        this.resources.add(resources);
        const prepared = await prepareBoard(board, this.environment);
        start.push({
          prepared,
          equipment: await this.workshop.equip(board, resources),
          fingerprint: fingerprintOf(board),
          resources,
        });
      }
    } catch (error) {
      for (const { resources } of start) resources.unsubscribe();
      throw error;
    }
    return {
      start,
      remove: [...this.current.keys()].filter((id) => !boards.some((board) => board.id === id)),
    };
  }

  /** All that stops does so before anything starts, since boards may have swapped ports or pins. */
  async apply(
    { start, remove }: Changes,
    host: Host,
    onBug: (error: unknown) => void,
  ): Promise<void> {
    const replaced = start.map(({ prepared }) => prepared.file.id);
    await Promise.all([
      ...remove.map((id) => host.removeBoard(id)),
      ...replaced.map((id) => host.stopBoard(id)),
    ]);
    for (const id of [...remove, ...replaced]) {
      this.current.get(id)?.resources.unsubscribe();
      this.current.delete(id);
    }
    for (const staged of start) {
      this.current.set(staged.prepared.file.id, staged);
      host.add(staged.prepared, staged.equipment).catch(onBug);
    }
  }

  async close(): Promise<void> {
    this.resources.unsubscribe();
    await this.workshop.close();
  }
}

/** Covers what a board's files say, netlists included, and not where they say it. */
function fingerprintOf(board: Board): string {
  const text = JSON.stringify(board, (key, value: unknown) => {
    if (value instanceof Map) return [...value];
    // These two are read only when the unit is made.
    const path =
      key === "learned" ? value : key === "key" && (value as { file?: string } | undefined)?.file;
    if (typeof path === "string") return [path, statSync(path, { throwIfNoEntry: false })?.mtimeMs];
    if (key === "section" || key === "line") return undefined;
    return typeof value === "bigint" ? String(value) : value;
  });
  return createHash("sha256").update(text).digest("hex");
}

/** The keys of a host file that differ, and that only a restart applies. */
export function needsRestart(running: HostSettings, next: HostSettings): string[] {
  const valueOf = ({ section }: HostSettings, key: string): string | undefined =>
    JSON.stringify(section.at(key).value);
  const keys = new Set([...running.section.keys, ...next.section.keys]);
  return [...keys].filter(
    (key) => !["boards", "logLevel"].includes(key) && valueOf(running, key) !== valueOf(next, key),
  );
}
