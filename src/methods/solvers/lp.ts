/** Linear programs, solved by HiGHS. */
import type Highs from "highs";

let highs: ReturnType<typeof Highs.default> | undefined;

export function loadHighs(): ReturnType<typeof Highs.default> {
  // Its types describe the CommonJS build, where the loader is one level deeper.
  return (highs ??= import("highs").then((module) =>
    (module as unknown as typeof Highs).default(),
  ));
}

/** A variable, and what it is multiplied by. */
export type Terms = readonly (readonly [variable: number, factor: number])[];
export type Relation = "<=" | "=" | ">=";

export interface Optimum {
  /** With `unfinished`, the values are the best that were found, if there are any. */
  status: "optimal" | "infeasible" | "unfinished";
  values?: number[];
}

/** Smaller factors are left out, as HiGHS would do with a warning. */
const NEGLIGIBLE = 1e-9;

/** Over real and whole variables. It may be solved again after more is added. */
export class LinearProgram {
  private readonly bounds: string[] = [];
  private readonly whole: string[] = [];
  private readonly rows: string[] = [];

  get constraints(): number {
    return this.rows.length;
  }

  variable(low = 0, high = Infinity, isWhole = false): number {
    const name = `x${this.bounds.length}`;
    if (isWhole) this.whole.push(` ${name}`);
    return this.bounds.push(` ${low} <= ${name}${high < Infinity ? ` <= ${high}` : ""}`) - 1;
  }

  require(terms: Terms, is: Relation, than: number): void {
    this.rows.push(` c${this.rows.length}: ${sumText(terms)} ${is} ${than}`);
  }

  async minimize(costs: Terms, seconds = 1e9): Promise<Optimum> {
    const { rows, bounds, whole } = this;
    const text = [
      "Minimize",
      ` cost: ${sumText(costs)}`,
      "Subject To",
      ...rows,
      "Bounds",
      ...bounds,
    ];
    const { Status, Columns, ObjectiveValue } = (await loadHighs()).solve(
      [...text, ...(whole.length > 0 ? ["General", ...whole] : []), "End"].join("\n"),
      { output_flag: false, time_limit: seconds, mip_rel_gap: 0 },
    );
    if (Status === "Infeasible") return { status: "infeasible" };
    const values = bounds.map((_, i) => {
      const column = Columns[`x${i}`] ?? {};
      return "Primal" in column ? column.Primal : 0;
    });
    if (Status === "Optimal") return { status: "optimal", values };
    return { status: "unfinished", ...(Number.isFinite(ObjectiveValue) && { values }) };
  }
}

function sumText(terms: Terms): string {
  const factors = new Map<number, number>();
  for (const [variable, factor] of terms)
    factors.set(variable, (factors.get(variable) ?? 0) + factor);
  const words = [...factors]
    .filter(([, factor]) => Math.abs(factor) > NEGLIGIBLE)
    .map(([variable, factor]) => `${factor < 0 ? "-" : "+"} ${Math.abs(factor)} x${variable}`);
  return words.join("\n ") || "0 x0";
}

/** A factor for each variable, and how their sum stands to a constant. */
export type Constraint = readonly [factors: readonly number[], Relation, number];

/** The largest that the first variable can be. None is negative. Throws unless there is an optimum. */
export async function maximizeFirst(constraints: readonly Constraint[]): Promise<number[]> {
  const program = new LinearProgram();
  for (const [factors, is, than] of constraints) program.require([...factors.entries()], is, than);
  constraints[0][0].forEach(() => program.variable());
  const { status, values } = await program.minimize([[0, -1]]);
  if (status !== "optimal") throw new RangeError(`The linear program is ${status}.`);
  return values as number[];
}
