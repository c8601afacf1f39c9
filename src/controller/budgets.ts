/** How often each remedy may still be tried on a board. Spending is stored before the remedy is. */
import type { Remedy } from "../config/upkeep.js";
import type { BoardDesk } from "./board-desk.js";
import type { BoardRecord } from "./records.js";

export class Budgets {
  constructor(private readonly desk: BoardDesk) {}

  left(remedy: Remedy): number {
    return this.desk.file.recovery[remedy].budget - this.used(remedy);
  }

  used(remedy: Remedy): number {
    return this.desk.record.spent?.[remedy]?.count ?? 0;
  }

  /** How much of the remedy's cool-down is still to run. */
  coolingMs(remedy: Remedy): number {
    const { record, file, time } = this.desk;
    const { coolDown } = file.recovery[remedy];
    const sinceMs = time.serviceMs() - (record.spent?.[remedy]?.atMs ?? -Infinity);
    return Math.min(coolDown, Math.max(0, coolDown - sinceMs));
  }

  /** The change to the record that uses the remedy once. */
  spend(remedy: Remedy): BoardRecord {
    const { record, time } = this.desk;
    return {
      spent: {
        ...record.spent,
        [remedy]: { count: this.used(remedy) + 1, atMs: time.serviceMs() },
      },
    };
  }

  refill(): void {
    if (this.desk.record.spent) this.desk.tell({ record: { spent: undefined } });
  }
}
