import type { Duplex } from "node:stream";
import { fromEvent, merge, Observable, Subject, takeUntil } from "rxjs";
import type { Connection } from "./link.js";

/** Unsent bytes beyond this mean that nobody is reading; more would only use memory. */
const MAX_BACKLOG_BYTES = 64 * 1024;

/** Wraps an open socket or serial port. `release` frees it, and is called once. */
export function streamConnection(
  stream: Duplex,
  release: () => Promise<void>,
  data$ = fromEvent(stream, "data") as Observable<Uint8Array>,
): Connection {
  const ended$ = new Subject<void>();
  let released: Promise<void> | undefined;
  const close = (): Promise<void> => {
    released ??= release();
    ended$.next();
    return released;
  };
  // A failing port can emit several errors, so these listeners stay for the stream's life.
  merge(fromEvent(stream, "error"), fromEvent(stream, "close")).subscribe(() => void close());

  return {
    bytes$: new Observable<Uint8Array>((subscriber) => {
      if (released) subscriber.complete();
      return data$.pipe(takeUntil(ended$)).subscribe(subscriber);
    }),
    write(bytes: Uint8Array): void {
      if (!released && stream.writableLength < MAX_BACKLOG_BYTES) stream.write(bytes);
    },
    close,
  };
}
