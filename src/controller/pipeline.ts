/** Builds a board's supervisor, and turns its notes into numbered events and state. */
import { defer, map, type Observable, startWith } from "rxjs";
import type { Link } from "../../hal/link/link.js";
import type { InputError } from "../config/input-error.js";
import type { Random } from "../methods/random.js";
import { type Board, createUnit } from "../units/registry.js";
import type { Compute, Unit } from "../units/unit.js";
import { BoardSupervisor } from "./board-supervisor.js";
import type { Clock } from "./clock.js";
import type { BoardEvent, Note, UnitRecord } from "./events.js";
import { advanceState, type BoardState, stateOf } from "./state.js";
import { UnitSupervisor } from "./unit-supervisor.js";

export interface RecordKey {
  board: string;
  unit: string;
  hardware: string;
}

/** What the pipeline needs of a journal. */
export interface Ledger {
  lastSeq(board: string): number;
  recordOf(key: RecordKey): UnitRecord;
  /** Stores both or neither, before it returns. */
  write(
    event: BoardEvent | undefined,
    record: (RecordKey & { value: UnitRecord }) | undefined,
  ): void;
}

export interface Environment {
  clock: Clock;
  compute: Compute;
  random: Random;
}

/** A board whose units are planned, and which has not been touched yet. */
export interface PreparedBoard {
  file: Board;
  units: Map<string, Unit>;
}

export interface Update {
  board: string;
  state: BoardState;
  event?: BoardEvent;
  mismatch?: InputError;
}

/** Throws an `InputError` for what cannot be planned, such as a design that does not route. */
export async function prepareBoard(
  file: Board,
  { clock, compute, random }: Environment,
): Promise<PreparedBoard> {
  const services = { compute, random, now: (): number => clock.scheduler.now() };
  const units = new Map<string, Unit>();
  for (const [name, spec] of file.units) units.set(name, await createUnit(spec, services));
  return { file, units };
}

export class BoardPipeline {
  readonly id: string;
  readonly supervisor: BoardSupervisor;

  constructor(
    { file, units }: PreparedBoard,
    link: Link,
    private readonly host: string,
    private readonly ledger: Ledger,
    private readonly environment: Environment,
  ) {
    this.id = file.id;
    const supervisors = [...file.units].map(([name, spec]) => {
      const unit = units.get(name) as Unit;
      const record = ledger.recordOf({ board: file.id, unit: name, hardware: unit.hardware });
      return new UnitSupervisor(name, spec, unit, file.repair, record);
    });
    const { clock, random } = environment;
    this.supervisor = new BoardSupervisor({
      file,
      link,
      units: supervisors,
      scheduler: clock.scheduler,
      random,
    });
  }

  watch(): Observable<Update> {
    return this.updatesOf(this.supervisor.watch());
  }

  testOnce(): Observable<Update> {
    return this.updatesOf(this.supervisor.testOnce());
  }

  /** A note is in the journal before anyone hears of it, and before the job that made it goes on. */
  private updatesOf(notes$: Observable<Note>): Observable<Update> {
    const { id: board, host, ledger } = this;
    const { clock } = this.environment;
    return defer(() => {
      const units = this.supervisor.setup.units.map(({ name, state }) => [name, state] as const);
      let state = stateOf(false, Object.fromEntries(units), clock.timestamp());
      let seq = ledger.lastSeq(board);
      return notes$.pipe(
        map((note): Update => {
          const { event: draft, unit, mismatch } = note;
          const time = clock.timestamp();
          const event = draft && {
            v: 1 as const,
            host,
            board,
            unit: unit?.name,
            type: draft.type,
            seq: ++seq,
            time,
          };
          const whole = event && { ...event, ...draft };
          const record = unit?.record && { board, unit: unit.name, ...unit.record };
          if (whole || record) ledger.write(whole, record);
          state = advanceState(state, note, time);
          return { board, state, event: whole, mismatch };
        }),
        startWith({ board, state }),
      );
    });
  }
}
