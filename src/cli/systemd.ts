/** Tells systemd how the service is. Node has no Unix datagrams, so `systemd-notify` sends them. */
import { execFile } from "node:child_process";
import { exhaustMap, interval, type SchedulerLike, Subscription } from "rxjs";

export class Systemd {
  private sent: Promise<void> = Promise.resolve();
  private readonly environment: NodeJS.ProcessEnv;

  constructor(private readonly warn: (message: string) => void) {
    this.environment = { ...process.env };
    // Loaders and other children must not speak for the service.
    delete process.env.NOTIFY_SOCKET;
  }

  /** Outside systemd this does nothing. Messages keep their order. */
  notify(...assignments: string[]): Promise<void> {
    const { environment: env } = this;
    if (!env.NOTIFY_SOCKET) return this.sent;
    const send = (done: () => void): unknown =>
      execFile("systemd-notify", assignments, { env, timeout: 5000 }, (error) => {
        if (error)
          this.warn(
            `systemd-notify failed (${error.code ?? error.signal}). The unit needs NotifyAccess=all.`,
          );
        done();
      });
    return (this.sent = this.sent.then(() => new Promise<void>((done) => void send(done))));
  }

  /** The pings come from the event loop, so they stop if it hangs. */
  keepAlive(scheduler: SchedulerLike): Subscription {
    const { WATCHDOG_USEC: period, WATCHDOG_PID: pid = String(process.pid) } = this.environment;
    if (!(Number(period) > 0) || Number(pid) !== process.pid) return Subscription.EMPTY;
    return interval(Number(period) / 2000, scheduler)
      .pipe(exhaustMap(() => this.notify("WATCHDOG=1")))
      .subscribe();
  }
}
