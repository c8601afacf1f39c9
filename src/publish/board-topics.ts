/** One board's retained topics, and when each is worth sending again. */
import type { SchedulerLike, Subscription } from "rxjs";
import type { Update } from "../controller/pipeline.js";
import { withEvents } from "../fleet/history.js";
import type { BoardEvent } from "../messages/events.js";
import type { BoardState } from "../messages/state.js";
import { ReadingLog } from "./readings.js";

export const RETAINED_LEAVES = ["state", "history", "readings"] as const;
export type RetainedLeaf = (typeof RETAINED_LEAVES)[number];

/** The events of one fault come in a burst, and share one history. */
const HISTORY_DELAY_MS = 1000;

export class BoardTopics {
  private readonly readings = new ReadingLog();
  private sentAtMs = -Infinity;
  private pendingState: Subscription | undefined;
  private pendingHistory: Subscription | undefined;

  constructor(
    public state: BoardState,
    private history: BoardEvent[],
    private readonly scheduler: SchedulerLike,
    private readonly retain: (leaf: RetainedLeaf, payload: string) => void,
  ) {
    this.sendHistory();
  }

  /** News goes out at once. Passing checks change only times and counts, and wait for `periodMs`. */
  update({ state, event }: Update, periodMs: number): void {
    const { scheduler } = this;
    const news = event !== undefined || isNews(this.state, state);
    const { sensors, time = "" } = state;
    if (
      sensors &&
      sensors !== this.state.sensors &&
      this.readings.note(sensors, time, scheduler.now())
    )
      this.retain("readings", JSON.stringify(this.readings));
    this.state = state;
    if (event) {
      this.history = withEvents(this.history, [event]);
      this.pendingHistory ??= scheduler.schedule(() => this.sendHistory(), HISTORY_DELAY_MS);
    }
    if (this.pendingState && !news) return;
    const waitMs = this.sentAtMs + periodMs - scheduler.now();
    if (news || waitMs <= 0) this.sendState();
    else this.pendingState = scheduler.schedule(() => this.sendState(), waitMs);
  }

  /** Sends whatever is waiting, which leaves no timer running. */
  flush(): void {
    if (this.pendingState) this.sendState();
    if (this.pendingHistory) this.sendHistory();
  }

  private sendState(): void {
    this.pendingState?.unsubscribe();
    this.pendingState = undefined;
    this.sentAtMs = this.scheduler.now();
    this.retain("state", JSON.stringify(this.state));
  }

  private sendHistory(): void {
    this.pendingHistory?.unsubscribe();
    this.pendingHistory = undefined;
    this.retain("history", JSON.stringify({ events: this.history }));
  }
}

function isNews(before: BoardState, after: BoardState): boolean {
  if (before.health !== after.health) return true;
  return Object.entries(after.units).some(([name, unit]) => {
    const earlier = before.units[name] as typeof unit | undefined;
    return unit.health !== earlier?.health || unit.paused !== earlier.paused;
  });
}
