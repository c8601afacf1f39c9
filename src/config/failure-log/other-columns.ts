/** The columns that name no place, but may say that a record is no failure, or is of another memory. */
import { quote } from "../input-error.js";
import { type Column, flagFor, plainName } from "./columns.js";
import type { LogTable } from "./table.js";

type Role = "status" | "passed" | "failed" | "pass" | "part" | "condition" | "note" | "unknown";
type Verdict = "pass" | "fail";

interface Sighting {
  value: string;
  line: number;
}

const PARTS =
  "bank|bank ?group|ba|bg|rank|cs|chip ?select|channel|ch|dimm|module|socket|slot|die|chip|wafer|lot|" +
  "device|dut|part|serial|sn|board|unit|site|memory|mem|s?ram|macro|instance|inst|(sub ?)?array|" +
  "block|mat|plane|layer|segment|sector|page|slice|tile|quadrant|core|cpu|way|(byte ?)?lane|byte";
const CONDITIONS =
  "time|timestamp|date|datetime|elapsed|temp|temperature|volts?|voltage|vdd|vcc|freq|frequency|" +
  "test|algorithm|march|pattern|background|element|step|op|operation|cycle|iteration|loop|run|" +
  "seq|sequence|index|idx|no|nr|number|n|id|line|type|kind|class|mode|operator|data|value";

/** The first that fits. */
const ROLES: [Role, RegExp][] = [
  ["status", /^(test ?)?(status|result|verdict|outcome|state|pass ?(or )?fail|p ?f)$/],
  ["passed", /^(is ?)?(passed|ok|good|success|match)$/],
  ["pass", /^pass$/],
  ["failed", /^(is ?|num ?|n ?)?(fail(s|ed|ing|ures?)?|err(ors?)?|bad|mismatch(es)?)( ?count)?$/],
  ["part", new RegExp(`^(${PARTS})( ?(id|no|number|index|name|addr|address|sel|x|y))?$`)],
  ["note", /^(notes?|comments?|remarks?|description|message|details?)$/],
  ["condition", new RegExp(`^$|(^| )(${CONDITIONS})( |$)`)],
];

const PASS_WORD = /^(pass(ed)?|ok(ay)?|good|success)$/;
const FAIL_WORD = /^(fail(ed|ing|ure)?|error|bad|ng|nok|mismatch)\b/;
const NO_VERDICT = /^(skip(ped)?|untested|not (run|tested)|abort(ed)?|timeout|n\/a)$/;
const YES = /^(1|true|yes|y|x)$/;
const NO = /^(0|false|no|n)$/;
/** What could be the name or the number of a bank. A measurement, a date or a sentence could not. */
const LABEL = /^\w{1,16}$/;

/** So that `A` is `a`, and `01` is `1`. */
function comparable(value: string): string {
  return value.toLowerCase().replace(/^0{0,20}(\d{1,20})(?:[.,]00?)?$/, "$1");
}

function roleOf({ name, title }: Column): Role {
  // `Fail #` counts the records.
  const role = ROLES.find(([, form]) => form.test(name))?.[0] ?? "unknown";
  return title.endsWith("#") && (role === "failed" || role === "pass") ? "condition" : role;
}

class OtherColumn {
  readonly role: Role;
  private first: Sighting | undefined;
  private different: Sighting | undefined;
  private withoutVerdict: Sighting | undefined;
  private zero: Sighting | undefined;
  private hasVerdicts = false;
  private allLabels = true;
  private allFlags = true;

  constructor(
    private readonly table: LogTable,
    readonly column: Column,
  ) {
    this.role = roleOf(column);
  }

  get givesVerdicts(): boolean {
    return ["status", "passed", "failed", "pass"].includes(this.role);
  }

  verdictOf(value: string): Verdict | undefined {
    const verdict = this.meaningOf(value);
    this.hasVerdicts ||= verdict !== undefined;
    if (value === "0") this.zero ??= { value, line: this.table.line };
    return verdict;
  }

  private meaningOf(value: string): Verdict | undefined {
    if (PASS_WORD.test(value)) return "pass";
    if (FAIL_WORD.test(value)) return "fail";
    if (!this.givesVerdicts) return undefined;
    if (value === "p") return "pass";
    if (value === "f") return "fail";
    if (this.role === "failed" && NO.test(value)) return "pass";
    if (this.role === "failed" && (YES.test(value) || /^\d+$/.test(value))) return "fail";
    // A number under `pass` may count the passes of a test.
    const isFlag = this.role === "passed" || (this.role === "pass" && !/^\d/.test(value));
    if (isFlag && YES.test(value)) return "pass";
    return isFlag && NO.test(value) ? "fail" : undefined;
  }

  /** For each record that counts as a failure. */
  see(value: string): void {
    const { line } = this.table;
    if (this.givesVerdicts && this.meaningOf(value) === undefined)
      this.withoutVerdict ??= { value, line };
    if (value === "") return;
    this.first ??= { value, line };
    if (value !== this.first.value) this.different ??= { value, line };
    this.allLabels &&= LABEL.test(value);
    this.allFlags &&= YES.test(value) || NO.test(value);
    if (this.givesVerdicts && NO_VERDICT.test(value)) this.refuseStatus({ value, line });
  }

  refuseStatus({ value, line }: Sighting): never {
    const { column } = this;
    throw this.table.error(
      `It is not clear whether ${quote(value)} under ${quote(column.title)} means a failure.`,
      `Give ${flagFor("--only", column, "VALUE")} with the value that does, or ${this.ignoring} if every record is one.`,
      line,
    );
  }

  /** Refuses a log whose meaning this column most likely changes. Gives a doubt if it only might. */
  finish(): string | undefined {
    const { first, different, withoutVerdict, role } = this;
    if (this.givesVerdicts && withoutVerdict) {
      if (this.hasVerdicts || (different && this.allFlags)) this.refuseStatus(withoutVerdict);
      const mayAllPass = this.allFlags && first && (role === "status" || first.value === "1");
      if (mayAllPass) {
        const problem = `Every record was taken for a failure, with ${quote(first.value)} under ${quote(this.column.title)}.`;
        return this.table.error(problem, `If that is right, give ${this.ignoring}.`).message;
      }
    }
    // 0, 1, 2 under `failure` may number the failures, where under `failures` it counts them.
    const mayNumberRecords = role === "failed" && !/(s|count)$/.test(this.column.name);
    if (mayNumberRecords && this.zero && first && /^\d/.test(first.value) && !this.allFlags)
      this.refuseStatus(this.zero);
    if (!first || !different) return undefined;
    const values = `${quote(this.column.title)} is ${quote(different.value)} here, and ${quote(first.value)} on line ${first.line}`;
    const remedy = `Repair one at a time, as with ${flagFor("--only", this.column, first.value)}. If they share their rows, columns and spares, give ${this.ignoring}.`;
    if (role === "part") {
      const problem = `${values}, so these failures are in different memories.`;
      throw this.table.error(problem, remedy, different.line);
    }
    if (role !== "unknown" || !this.allLabels) return undefined;
    const problem = `${values}. That column was not understood, and may tell memories apart.`;
    return this.table.error(problem, remedy, different.line).message;
  }

  private get ignoring(): string {
    return flagFor("--treat", this.column, "nothing");
  }
}

export class OtherColumns {
  private readonly others: OtherColumn[];
  private readonly filters: { column: Column; value: string; isMet: boolean }[] = [];

  /** `only` has the value that a record must have, by the name of its column. */
  constructor(
    private readonly table: LogTable,
    only: ReadonlyMap<string, string>,
  ) {
    const free: Column[] = [];
    for (const column of table.columns) {
      const value = only.get(plainName(column.title));
      if (value !== undefined)
        this.filters.push({ column, value: comparable(value), isMet: false });
      else if (column.meaning === undefined) free.push(column);
    }
    this.others = free
      .map((column) => new OtherColumn(table, column))
      .filter(({ role }) => role !== "note");
  }

  /** False for a record that passed, or that the user did not ask for. */
  admits(values: readonly string[]): boolean {
    if (!this.passesFilters(values)) return false;
    let saysPass: OtherColumn | undefined;
    let saysFail = false;
    for (const other of this.others) {
      const verdict = other.verdictOf(comparable(values[other.column.index] ?? ""));
      if (verdict === "pass" && !saysPass?.givesVerdicts) saysPass = other;
      if (verdict === "fail") saysFail = true;
    }
    if (!saysPass || saysFail) return true;
    // A pass under `retest`, say, does not undo a failure.
    if (!saysPass.givesVerdicts)
      saysPass.refuseStatus({ value: values[saysPass.column.index], line: this.table.line });
    return false;
  }

  seeFailure(values: readonly string[]): void {
    for (const other of this.others) other.see(comparable(values[other.column.index] ?? ""));
  }

  /** Gives the doubts that are left. */
  finish(): (string | undefined)[] {
    for (const { column, value, isMet } of this.filters) {
      if (isMet) continue;
      const problem = `No record has ${quote(value)} under ${quote(column.title)}.`;
      throw this.table.error(problem, "Correct --only.");
    }
    return this.others.map((other) => other.finish());
  }

  private passesFilters(values: readonly string[]): boolean {
    let passes = true;
    for (const filter of this.filters) {
      const value = comparable(values[filter.column.index] ?? "");
      // In a spreadsheet, an empty cell often means "as above".
      if (value === "" && filter.value !== "" && roleOf(filter.column) === "part") {
        const problem = `This has nothing under ${quote(filter.column.title)}.`;
        throw this.table.error(problem, "Fill it in, so that --only can choose.");
      }
      if (value === filter.value) filter.isMet = true;
      else passes = false;
    }
    return passes;
  }
}
