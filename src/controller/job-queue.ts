import { defer, type Observable } from "rxjs";
import type { Note } from "./records.js";

/** A job's notes are taken in before it goes on, so it can record an intent and then act. */
export type Job<Result> = () => AsyncGenerator<Note, Result, void>;

/** One job at a time for a board, in the order they came. */
export class JobQueue {
  /** Jobs run while this has its one subscriber. It completes once the queue is closed and idle. */
  readonly notes$: Observable<Note> = defer(() => this.drain());
  closed = false;
  private readonly waiting: { job: Job<unknown>; settle: (result?: unknown) => void }[] = [];
  private wake: (() => void) | undefined;

  /** `afterNote` is called once each note has been taken in. */
  constructor(private readonly afterNote: (note: Note) => void) {}

  /** Gives the job's result, or undefined if the queue closes before it starts. */
  add<Result>(job: Job<Result>): Promise<Result | undefined> {
    if (this.closed) return Promise.resolve(undefined);
    return new Promise((settle) => {
      this.waiting.push({ job, settle: settle as (result: unknown) => void });
      this.wake?.();
    });
  }

  close(): void {
    this.closed = true;
    for (const { settle } of this.waiting.splice(0)) settle();
    this.wake?.();
  }

  private async *drain(): AsyncGenerator<Note, void, void> {
    while (!this.closed) {
      const next = this.waiting.shift();
      if (!next) {
        await new Promise<void>((wake) => (this.wake = wake));
        continue;
      }
      const steps = next.job();
      let step: IteratorResult<Note, unknown> | undefined;
      try {
        for (step = await steps.next(); !step.done; step = await steps.next()) {
          yield step.value;
          this.afterNote(step.value);
        }
      } finally {
        next.settle(step?.done ? step.value : undefined);
      }
    }
  }
}
