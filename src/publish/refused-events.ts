/** Which events a broker has refused. The journal keeps the events, and this list as a record. */
import type { Notebook, RecordKey } from "../controller/ledger.js";

/** The first and the last of a run of events' ids. */
type Run = [first: number, last: number];

interface Stored {
  v: 1;
  runs: Run[];
  /** How many the journal let go before the broker took them. */
  dropped: number;
}

/** No board has an empty name. */
const KEY: RecordKey = { board: "", unit: "refused-events", hardware: "" };
/** Beyond this many, the closest runs are joined: some events then go twice, but none is lost. */
const MAX_RUNS = 1000;

export class RefusedEvents {
  private runs: Run[];
  private droppedCount: number;
  private changed = false;

  constructor(private readonly notebook: Notebook) {
    const stored = notebook.recordOf<Stored>(KEY);
    this.runs = stored.v === 1 ? structuredClone(stored.runs ?? []) : [];
    this.droppedCount = stored.dropped ?? 0;
  }

  get count(): number {
    return this.runs.reduce((sum, [first, last]) => sum + last - first + 1, 0);
  }

  get dropped(): number {
    return this.droppedCount;
  }

  get unsaved(): boolean {
    return this.changed;
  }

  firstAfter(id: number): number | undefined {
    const run = this.runs.find(([, last]) => last > id);
    return run && Math.max(run[0], id + 1);
  }

  add(id: number): void {
    if (this.firstAfter(id - 1) === id) return;
    const index = this.runs.findLastIndex(([first]) => first < id) + 1;
    if (index > 0 && this.runs[index - 1][1] === id - 1) this.runs[index - 1][1] = id;
    else this.runs.splice(index, 0, [id, id]);
    if (this.runs.length > MAX_RUNS) this.joinClosest();
    this.changed = true;
  }

  /** Takes out the ids from `from` to `to`, both included. */
  remove(from: number, to: number = from): void {
    if ((this.firstAfter(from - 1) ?? Infinity) > to) return;
    this.runs = this.runs.flatMap(([first, last]) => {
      const below: Run = [first, Math.min(last, from - 1)];
      const above: Run = [Math.max(first, to + 1), last];
      return [below, above].filter(([start, end]) => start <= end);
    });
    this.changed = true;
  }

  /** For events that the journal no longer has. */
  drop(from: number, to: number): void {
    const before = this.count;
    this.remove(from, to);
    this.droppedCount += before - this.count;
  }

  save(): void {
    if (!this.changed) return;
    const value: Stored = { v: 1, runs: this.runs, dropped: this.droppedCount };
    this.notebook.write(undefined, [{ ...KEY, value }]);
    this.changed = false;
  }

  private joinClosest(): void {
    const { runs } = this;
    const gaps = runs.slice(1).map(([first], index) => first - runs[index][1]);
    const index = gaps.indexOf(Math.min(...gaps));
    runs.splice(index, 2, [runs[index][0], runs[index + 1][1]]);
  }
}
