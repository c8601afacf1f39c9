import { type SchedulerLike, Subject, Subscription } from "rxjs";
import { bytesPerSecondAt, type Connection, type Link } from "./link.js";

export interface InProcessOptions {
  scheduler: SchedulerLike;
  baud: number;
  /** Receives the far end of each connection. */
  accept: (connection: Connection) => void;
}

/** A link within one process. Bytes take as long to arrive as on a serial line. */
export function inProcessLink({ scheduler, baud, accept }: InProcessOptions): Link {
  const bytesPerSecond = bytesPerSecondAt(baud);
  return {
    name: "the simulated link",
    bytesPerSecond,
    open(): Promise<Connection> {
      const down = new Line(scheduler, bytesPerSecond);
      const up = new Line(scheduler, bytesPerSecond);
      const end = (incoming: Line, outgoing: Line): Connection => ({
        bytes$: incoming.bytes$,
        write: (bytes) => outgoing.send(bytes),
        close: () => Promise.resolve([down, up].forEach((line) => line.cut())),
      });
      accept(end(down, up));
      return Promise.resolve(end(up, down));
    },
  };
}

class Line {
  readonly bytes$ = new Subject<Uint8Array>();
  private readonly inFlight: Uint8Array[] = [];
  private readonly deliveries = new Subscription();
  private freeAtMs = 0;

  constructor(
    private readonly scheduler: SchedulerLike,
    private readonly bytesPerSecond: number,
  ) {}

  send(bytes: Uint8Array): void {
    if (this.deliveries.closed) return;
    const now = this.scheduler.now();
    this.freeAtMs = Math.max(now, this.freeAtMs) + (bytes.length * 1000) / this.bytesPerSecond;
    this.inFlight.push(bytes);
    // Each delivery takes the oldest write, so coarse real timers cannot reorder bytes.
    const delivery = this.scheduler.schedule(() => {
      delivery.unsubscribe();
      this.bytes$.next(this.inFlight.shift() as Uint8Array);
    }, this.freeAtMs - now);
    this.deliveries.add(delivery);
  }

  cut(): void {
    this.deliveries.unsubscribe();
    this.bytes$.complete();
  }
}
