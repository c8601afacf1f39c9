/** Logs the requests that the server turns away: each kind once, and not so many as to fill a disk. */
import { LRUCache } from "lru-cache";

const REPEAT_AFTER_MS = 600_000;
const MAX_LINES = 20;

export class Refusals {
  private readonly told = new LRUCache<string, true>({ max: MAX_LINES, ttl: REPEAT_AFTER_MS });

  constructor(private readonly log: (message: string) => void) {}

  tell(reason: string): void {
    this.told.purgeStale();
    if (this.told.has(reason) || this.told.size === MAX_LINES) return;
    this.told.set(reason, true);
    this.log(`The dashboard refuses a request. ${reason}`);
  }
}
