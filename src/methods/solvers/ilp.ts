/** A linear program over 0 and 1, in CPLEX's LP format, and its solution by HiGHS. */
import { loadHighs } from "./lp.js";
import type { Formula } from "./sat.js";

/** A literal, as in SAT, and what it is multiplied by. */
export type Term = readonly [literal: number, factor: number];

export interface Solution {
  /** With `unfinished`, the best that was found is no optimum, or there is none. */
  status: "optimal" | "infeasible" | "unfinished";
  holds?: (literal: number) => boolean;
}

const TERMS_IN_A_LINE = 16;

export class IntegerProgram implements Formula {
  variables = 0;
  private readonly rows: string[] = [];
  private objective = "0 x0";

  constructor() {
    this.addClause([this.newLiteral()]);
  }

  get constraints(): number {
    return this.rows.length;
  }

  get text(): string {
    const names = Array.from({ length: this.variables }, (_, variable) => ` x${variable}`);
    const rows = this.rows.map((row, i) => ` c${i}: ${row}`);
    const lines = ["Minimize", ` cost: ${this.objective}`, "Subject To", ...rows];
    return `${[...lines, "Binary", ...names, "End"].join("\n")}\n`;
  }

  newLiteral(): number {
    return 2 * this.variables++;
  }

  /** A clause is the inequality that its literals add up to 1 at least. */
  addClause(literals: readonly number[]): void {
    const distinct = new Set(literals);
    if (literals.some((literal) => distinct.has(literal ^ 1))) return;
    const negated = [...distinct].filter((literal) => literal & 1).length;
    const terms = [...distinct].map((literal): Term => [literal, literal & 1 ? -1 : 1]);
    this.rows.push(`${sumText(terms)} >= ${1 - negated}`);
  }

  /** Of literals that are not negated. */
  minimize(terms: readonly Term[]): void {
    this.objective = sumText(terms);
  }

  async solve(seconds: number): Promise<Solution> {
    const options = { output_flag: false, time_limit: seconds, mip_rel_gap: 0 };
    const { Status, Columns, ObjectiveValue } = (await loadHighs()).solve(this.text, options);
    if (Status === "Infeasible") return { status: "infeasible" };
    const holds = (literal: number): boolean => {
      const column = Columns[`x${literal >> 1}`];
      return Math.round("Primal" in column ? column.Primal : 0) !== (literal & 1);
    };
    // A search that ran out of time still has values, which may break the constraints.
    if (Status === "Optimal") return { status: "optimal", holds };
    return { status: "unfinished", ...(Number.isFinite(ObjectiveValue) && { holds }) };
  }
}

function sumText(terms: readonly Term[]): string {
  const words = terms.map(([literal, factor], i) => {
    const start = i > 0 && i % TERMS_IN_A_LINE === 0 ? "\n  " : "";
    return `${start}${factor < 0 ? "-" : "+"} ${Math.abs(factor)} x${literal >> 1}`;
  });
  return words.join(" ") || "0 x0";
}
