import { AsyncSubject, concatMap, defer, finalize, type Observable, Subject } from "rxjs";
import type { Note } from "./events.js";

/** A job's notes are taken in before it goes on, so it can record an intent and then act. */
export type Job<Result> = () => AsyncGenerator<Note, Result, void>;

/** One job at a time for a board, in the order they came. */
export class JobQueue {
  private readonly jobs$ = new Subject<Observable<Note>>();
  /** Subscribe before adding a job. Completes once the queue is closed and empty. */
  readonly notes$: Observable<Note> = this.jobs$.pipe(concatMap((job$) => job$));
  private closed = false;

  /** Gives the job's result, or completes without one if the queue closes before it starts. */
  add<Result>(job: Job<Result>): Observable<Result> {
    const result$ = new AsyncSubject<Result>();
    const isClosed = (): boolean => this.closed;
    async function* run(): AsyncGenerator<Note> {
      if (!isClosed()) result$.next(yield* job());
    }
    if (this.closed) result$.complete();
    else this.jobs$.next(defer(run).pipe(finalize(() => result$.complete())));
    return result$;
  }

  close(): void {
    this.closed = true;
    this.jobs$.complete();
  }
}
