/** What the parts of a board's supervisor share: its record, its time, and a way to speak. */
import { AsyncSubject, firstValueFrom, merge, type SchedulerLike, Subject, timer } from "rxjs";
import type { BoardFile } from "../config/board-file.js";
import type { BoardState } from "../messages/state.js";
import type { BoardRecord, Note } from "./records.js";
import type { EventDraft } from "../messages/events.js";

export interface BoardNews {
  /** Changes to the board's record. They are stored before `tell` returns. */
  record?: BoardRecord;
  /** Changes to what the board's state shows. */
  facts?: Note["facts"];
  event?: EventDraft;
}

export interface BoardTime {
  scheduler: SchedulerLike;
  /** How long hosts have run on this journal. It outlasts a restart, and no calendar moves it. */
  serviceMs: () => number;
  /** Whether a maintenance window is open. */
  inWindow: () => boolean;
}

export class BoardDesk {
  readonly notes$ = new Subject<Note>();
  readonly stop$ = new AsyncSubject<void>();
  stopped = false;
  /** The latest sensor readings, to go with a fault. */
  readings: BoardState["sensors"];
  /** Why tests must wait, while a sensor says so. */
  hold: string | undefined;

  constructor(
    readonly file: BoardFile<unknown>,
    readonly time: BoardTime,
    public record: BoardRecord,
  ) {}

  tell(news: BoardNews): void {
    this.notes$.next(this.noteOf(news));
  }

  /** For a change that must be stored together with a unit's. */
  noteOf({ record, facts, event }: BoardNews): Note {
    if (record) this.record = { ...this.record, ...record };
    return { event, facts, boardRecord: record && this.record };
  }

  /** Ends early at a stop. */
  async sleep(ms: number): Promise<void> {
    await firstValueFrom(merge(timer(ms, this.time.scheduler), this.stop$));
  }

  stop(): void {
    this.stopped = true;
    this.stop$.next();
    this.stop$.complete();
  }
}
