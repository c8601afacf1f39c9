/** Builds a board's supervisor, and turns its notes into numbered events and state. */
import {
  connect,
  defer,
  finalize,
  firstValueFrom,
  map,
  merge,
  type Observable,
  startWith,
  takeUntil,
  timer,
} from "rxjs";
import type { InputError } from "../config/input-error.js";
import type { Random } from "../methods/random.js";
import { type Board, createUnit } from "../units/registry.js";
import type { Compute, Services, Unit } from "../units/unit.js";
import { BoardDesk } from "./board-desk.js";
import { BoardSupervisor, type Equipment } from "./board-supervisor.js";
import type { Clock } from "./clock.js";
import type { BoardRecord, Note, UnitRecord } from "./records.js";
import type { BoardEvent } from "../messages/events.js";
import { Images } from "./images.js";
import { boardKey, type Ledger, type RecordKey, type StoredRecord } from "./ledger.js";
import { windowTest } from "./maintenance.js";
import { advanceState, initialState } from "./state.js";
import type { BoardState } from "../messages/state.js";
import { showOnLed } from "./status-led.js";
import type { BoardTap } from "./tap.js";
import { UnitSupervisor } from "./unit-supervisor.js";

export interface Environment {
  clock: Clock;
  compute: Compute;
  random: Random;
  /** For traces, and their replay. */
  tapFor?: (board: string) => BoardTap;
}

/** A board whose units are planned, and which has not been touched yet. */
export interface PreparedBoard {
  file: Board;
  units: Map<string, Unit>;
  tap?: BoardTap;
}

export interface Update {
  board: string;
  state: BoardState;
  event?: BoardEvent;
  mismatch?: InputError;
  /** Set on the first update after a board's file was read. */
  first?: true;
}

export function servicesOf({ clock, compute, random }: Environment): Services {
  return {
    compute,
    random,
    now: () => clock.scheduler.now(),
    sleep: (ms) => firstValueFrom(timer(ms, clock.scheduler)),
  };
}

/** Throws an `InputError` for what cannot be planned, such as a design that does not route. */
export async function prepareBoard(file: Board, environment: Environment): Promise<PreparedBoard> {
  const services = servicesOf(environment);
  const tap = environment.tapFor?.(file.id);
  const units = new Map<string, Unit>();
  for (const [name, spec] of file.units) {
    const random = tap?.randomFor(name) ?? services.random;
    const now = tap?.nowFor(name) ?? services.now;
    units.set(name, await createUnit(spec, { ...services, random, now }));
  }
  return { file, units, tap };
}

export class BoardPipeline {
  readonly id: string;
  readonly supervisor: BoardSupervisor;
  private readonly desk: BoardDesk;
  private readonly tap: BoardTap | undefined;
  /** What the journal had for the board at the start. */
  private readonly records: StoredRecord[] = [];

  constructor(
    { file, units, tap }: PreparedBoard,
    private readonly equipment: Equipment,
    private readonly host: string,
    private readonly ledger: Ledger,
    private readonly environment: Environment,
  ) {
    const { clock } = environment;
    const random = tap?.randomFor() ?? environment.random;
    const isWindow = windowTest(file);
    const time = {
      scheduler: clock.scheduler,
      serviceMs: (): number => ledger.serviceMs(),
      // A calendar that is behind the journal has not been set since the host booted.
      inWindow: (): boolean =>
        clock.timestamp() >= ledger.timeAtStart && isWindow(new Date(clock.timestamp())),
    };
    this.id = file.id;
    this.tap = tap;
    this.desk = new BoardDesk(file, time, this.recordOf<BoardRecord>(boardKey(file.id)));
    const context = { desk: this.desk, images: new Images(this.desk), random, tap };
    const supervisors = [...file.units].map(([name, spec]) => {
      const unit = units.get(name) as Unit;
      const record = this.recordOf<UnitRecord>({
        board: file.id,
        unit: name,
        hardware: unit.hardware,
      });
      return new UnitSupervisor(name, spec, unit, context, record);
    });
    const link = tap?.tapped?.(equipment.link) ?? equipment.link;
    this.supervisor = new BoardSupervisor(context, supervisors, { ...equipment, link });
  }

  /** `phase`, from 0 to 1, places this board's checks among the others'. */
  watch(phase = 0): Observable<Update> {
    const { rails } = this.equipment;
    const updates$ = this.updatesOf(this.supervisor.watch(phase), phase);
    if (!rails?.wiring.led) return updates$;
    const { scheduler } = this.environment.clock;
    return updates$.pipe(
      connect((shared$) => {
        const led$ = showOnLed(shared$.pipe(map(({ state }) => state)), rails, scheduler);
        return merge(shared$, led$.pipe(takeUntil(this.desk.stop$)));
      }),
    );
  }

  testOnce(): Observable<Update> {
    return this.updatesOf(this.supervisor.testOnce(), 0);
  }

  private recordOf<Value extends object>(key: RecordKey): Partial<Value> {
    const value = this.ledger.recordOf<Value>(key);
    this.records.push({ ...key, value });
    return value;
  }

  private updatesOf(notes$: Observable<Note>, phase: number): Observable<Update> {
    const { tap, records } = this;
    const { clock } = this.environment;
    return defer(() => {
      tap?.start?.({ phase, records, serviceMs: this.ledger.serviceMs() });
      const units = this.supervisor.units.map(({ name, state }) => [name, state] as const);
      let state = initialState(
        this.desk.file,
        Object.fromEntries(units),
        this.desk.record,
        clock.timestamp(),
      );
      return notes$.pipe(
        map((note): Update => {
          const time = clock.timestamp();
          state = advanceState(state, note, time);
          const event = this.store(note, time);
          if (event) tap?.event?.(event);
          if (note.unit?.passed) tap?.passed?.(note.unit.name);
          return { board: this.id, state, event, mismatch: note.mismatch };
        }),
        finalize(() => tap?.stop?.()),
        startWith<Update>({ board: this.id, state, first: true }),
      );
    });
  }

  /** A note is in the journal before anyone hears of it, and before the job that made it goes on. */
  private store({ event: draft, unit, boardRecord }: Note, time: string): BoardEvent | undefined {
    if (!draft && !unit?.record && !boardRecord) return undefined;
    const { id: board, host, ledger } = this;
    const envelope = draft && {
      v: 1 as const,
      host,
      board,
      unit: unit?.name,
      type: draft.type,
      seq: ledger.lastSeq(board) + 1,
      time,
    };
    const event = envelope && { ...envelope, ...draft };
    ledger.write(event, [
      ...(unit?.record ? [{ board, unit: unit.name, ...unit.record }] : []),
      ...(boardRecord ? [{ ...boardKey(board), value: boardRecord }] : []),
    ]);
    return event;
  }
}
