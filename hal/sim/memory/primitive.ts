/** Fault primitives, in van de Goor's notation: `<S/F/R>` for a cell and `<Sa;Sv/F/R>` for two. */

export interface Access {
  write: boolean;
  /** The value written, or the value that the cell holds when it is read. */
  value: number;
}

/** A starting value, and the operations that follow it. */
export interface Condition {
  start: number;
  accesses: Access[];
}

export interface Primitive {
  aggressor?: Condition;
  victim: Condition;
  /** What the victim holds afterwards. */
  leaves: number;
  /** What a sensitising read of the victim returns. */
  returns?: number;
}

const NOTATION = /^<(?:([01](?:[rw][01])*);)?([01](?:[rw][01])*)\/([01])\/([01-])>$/;

/** Returns undefined for text that is no primitive, or that describes no fault. */
export function parsePrimitive(text: string): Primitive | undefined {
  const match = NOTATION.exec(text.replace(/\s/g, "").toLowerCase());
  if (!match) return undefined;
  const aggressor = match[1] ? conditionOf(match[1]) : undefined;
  const victim = conditionOf(match[2]);
  const leaves = Number(match[3]);
  const returns = match[4] === "-" ? undefined : Number(match[4]);
  const last = victim.accesses.at(-1);
  const good = last?.value ?? victim.start;
  const valid =
    [victim, aggressor ?? victim].every(readsWhatItHolds) &&
    !(last && aggressor?.accesses.length) &&
    (returns !== undefined) === (last?.write === false) &&
    (leaves !== good || (returns ?? good) !== good);
  return valid ? { aggressor, victim, leaves, returns } : undefined;
}

function conditionOf(text: string): Condition {
  const accesses = (text.match(/[rw][01]/g) ?? []).map(([operation, value]) => ({
    write: operation === "w",
    value: Number(value),
  }));
  return { start: Number(text[0]), accesses };
}

function heldBefore({ start, accesses }: Condition, index: number): number {
  return index === 0 ? start : accesses[index - 1].value;
}

function readsWhatItHolds(condition: Condition): boolean {
  return condition.accesses.every(
    ({ write, value }, i) => write || value === heldBefore(condition, i),
  );
}

/** A primitive at work on particular cells. */
export class PlacedPrimitive {
  /** The cell whose accesses sensitise the fault; undefined if a state alone does. */
  readonly operated: number | undefined;
  private readonly parts: { cell: number; condition: Condition }[];
  private recent: (Access & { before: number })[] = [];

  constructor(
    readonly primitive: Primitive,
    readonly victim: number,
    aggressor: number | undefined,
  ) {
    this.parts = [{ cell: victim, condition: primitive.victim }];
    if (primitive.aggressor && aggressor !== undefined) {
      this.parts.push({ cell: aggressor, condition: primitive.aggressor });
    }
    this.operated = this.parts.find(({ condition }) => condition.accesses.length > 0)?.cell;
  }

  /**
   * Called before every operation on the memory, with what it does to the operated cell. An
   * operation elsewhere breaks a sequence: its steps must come back to back.
   */
  sensitisedBy(access: Access | undefined, cells: Uint8Array): boolean {
    if (!access || this.operated === undefined) {
      this.recent.length = 0;
      return false;
    }
    const steps = Math.max(...this.parts.map(({ condition }) => condition.accesses.length));
    this.recent = [...this.recent, { ...access, before: cells[this.operated] }].slice(-steps);
    return this.recent.length === steps && this.holds(cells);
  }

  holds(cells: Uint8Array): boolean {
    return this.parts.every(({ cell, condition }) =>
      condition.accesses.length === 0
        ? cells[cell] === condition.start
        : condition.accesses.every(({ write, value }, i) => {
            const seen = this.recent[i];
            return (
              seen.write === write &&
              seen.value === value &&
              seen.before === heldBefore(condition, i)
            );
          }),
    );
  }
}
