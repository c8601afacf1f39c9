/** A pseudo-terminal, which a host opens as it would a board's serial port. */
import { once } from "node:events";
import { fromEvent, type Observable, takeUntil } from "rxjs";
import type { Connection } from "../../link/link.js";
import { startHarness } from "./harness.js";

/** `program` is any build of the harness. `path` becomes a symbolic link, until the connection is closed. */
export async function openTerminal(program: string, path: string): Promise<Connection> {
  const { child, ended } = startHarness(program, ["terminal", path]);
  await Promise.race([once(child.stdout, "readable"), ended]);
  if (child.stdout.read(1) === null) {
    child.stdout.resume();
    throw new Error(`The port cannot be made. ${await ended}`);
  }
  const data$ = fromEvent(child.stdout, "data") as Observable<Uint8Array>;
  return {
    bytes$: data$.pipe(takeUntil(ended)),
    write: (bytes) => void child.stdin.write(bytes),
    async close(): Promise<void> {
      child.stdin.end();
      child.stdout.resume();
      await ended;
    },
  };
}
