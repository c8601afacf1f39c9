/** Tells when a sensor that guards a board can no longer be read, and when it can again. */
import type { BoardDesk } from "./board-desk.js";

/**
 * Readings in a row that it takes, either way. Misses must also last for a time, since an analog
 * input's first value comes a moment after it is asked for.
 */
const IN_A_ROW = 2;
const MISSED_FOR_MS = 900;

interface Loss {
  sinceMs: number;
  misses: number;
  /** Good readings since the last miss. */
  readings: number;
  /** Set once the loss has been told. */
  complaint?: string;
}

export class GuardWatch {
  private readonly losses = new Map<string, Loss>();

  constructor(private readonly desk: BoardDesk) {}

  /** Why the board is unguarded, if it is. */
  get complaint(): string | undefined {
    const complaints = [...this.losses.values()].flatMap(({ complaint }) => complaint ?? []);
    return complaints.length > 0 ? complaints.join(" ") : undefined;
  }

  missed(sensor: string, problem: string): void {
    const nowMs = this.desk.time.scheduler.now();
    const loss = this.losses.get(sensor) ?? { sinceMs: nowMs, misses: 0, readings: 0 };
    this.losses.set(sensor, loss);
    loss.misses += 1;
    loss.readings = 0;
    if (loss.complaint || loss.misses < IN_A_ROW || nowMs - loss.sinceMs < MISSED_FOR_MS) return;
    loss.complaint = `Sensor ${sensor} cannot be read. ${problem}`;
    this.desk.tell({
      event: { type: "sensor.unreadable", sensor, message: problem },
      facts: { unguarded: this.complaint },
    });
  }

  read(sensor: string, value: number): void {
    const loss = this.losses.get(sensor);
    if (!loss) return;
    loss.readings += 1;
    if (loss.complaint && loss.readings < IN_A_ROW) return;
    this.losses.delete(sensor);
    if (loss.complaint) this.desk.tell({ event: { type: "sensor.readable", sensor, value } });
  }
}
