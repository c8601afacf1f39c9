/** The expressions that netlists are written with: selects, concatenation, and bitwise logic. */
import { MAX_LUT_INPUTS, mintermsOf } from "../cells.js";
import { HIGH, LOW, SYNTHESIZE, UNDEFINED } from "../modules.js";
import { NetlistError } from "../netlist.js";
import { type Budget, MAX_NESTING, MAX_WIDTH, tooWide } from "../size.js";
import { and, type Bit, choose, gateBit, netBit, not, or, xor } from "./logic.js";
import type { Token, Tokens } from "./tokens.js";

/** Verilog widens operands before it works on them, so the bits depend on the width that is wanted. */
export interface Value {
  width: number;
  /** Lowest first. `width` is at least the value's own. */
  bits(width: number): Bit[];
}

export interface Range {
  left: number;
  right: number;
}

const BITWISE = new Map([
  ["|", or],
  ["^", xor],
  ["&", and],
]);

export class Expressions {
  /** Of the vectors that the module has declared so far. */
  readonly ranges = new Map<string, Range>();
  /** Names that have been taken for single bits. */
  private readonly scalars = new Set<string>();
  private depth = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly budget: Budget,
  ) {}

  /** What was read of the name so far must still hold. */
  declare(name: string, range: Range, line: number): void {
    const earlier = this.scalars.has(name) ? { left: 0, right: 0 } : this.ranges.get(name);
    if (earlier && (earlier.left !== range.left || earlier.right !== range.right))
      throw new NetlistError(line, `"${name}" had other bits above.`, "Declare its range first.");
    this.ranges.set(name, range);
  }

  read(): Value {
    return this.nested(() => {
      const condition = this.logical("||");
      if (!this.tokens.accept("?")) return condition;
      const [select, yes] = [truthOf(condition), this.read()];
      this.tokens.expect(":");
      return this.bitwise([yes, this.read()], ([a, b]) => choose(select, a, b));
    });
  }

  /** What can be assigned to: nets alone. */
  target(): string[] {
    const { line } = this.tokens.next;
    const value = this.primary();
    return value.bits(value.width).map(({ source, inverted }) => {
      if (typeof source === "string" && !inverted && !source.startsWith("1'b")) return source;
      throw new NetlistError(line, "Only a net can be driven.", "Name one here.");
    });
  }

  netsOf(name: string, range: Range | undefined = this.ranges.get(name)): string[] {
    const declared = this.ranges.get(name);
    if (!declared) this.scalars.add(name);
    if (!range || (declared?.left === 0 && declared.right === 0)) return [name];
    const { left, right } = range;
    this.budget.addPins(Math.abs(left - right) + 1, this.tokens.next.line);
    const step = Math.sign(left - right);
    return Array.from(
      { length: Math.abs(left - right) + 1 },
      (_, i) => `${name}[${right + step * i}]`,
    );
  }

  nested<T>(read: () => T): T {
    if (++this.depth > MAX_NESTING)
      throw new NetlistError(
        this.tokens.next.line,
        `This is nested too deeply: more than ${MAX_NESTING} levels.`,
        SYNTHESIZE,
      );
    const result = read();
    this.depth--;
    return result;
  }

  private bitwise(operands: Value[], join: (bits: Bit[]) => Bit): Value {
    return {
      width: operands.reduce((most, { width }) => Math.max(most, width), 0),
      bits: (width) => {
        // Even one bit is widened to the whole expression.
        this.budget.addPins(width * operands.length, this.tokens.next.line);
        const all = operands.map((operand) => operand.bits(width));
        return all[0].map((_, i) => join(all.map((bits) => bits[i])));
      },
    };
  }

  private logical(operator: "||" | "&&"): Value {
    const operand = (): Value => (operator === "||" ? this.logical("&&") : this.binary(0));
    const operands = [operand()];
    while (this.tokens.accept(operator)) operands.push(operand());
    if (operands.length === 1) return operands[0];
    return fixed([(operator === "||" ? or : and)(operands.map(truthOf))]);
  }

  private binary(level: number): Value {
    if (level === BITWISE.size) return this.lookUp();
    const [operator, join] = [...BITWISE][level];
    const spellings = operator === "^" ? ["^", "~^", "^~"] : [operator];
    const operands = [this.binary(level + 1)];
    let inverted = false;
    while (this.tokens.sees(...spellings)) {
      if (this.tokens.take().text !== operator) inverted = !inverted;
      operands.push(this.binary(level + 1));
    }
    if (operands.length === 1) return operands[0];
    return this.bitwise(operands, (bits) => (inverted ? not(join(bits)) : join(bits)));
  }

  /** Yosys writes a LUT as its table, shifted by its inputs. */
  private lookUp(): Value {
    const [{ kind, line }, table] = [this.tokens.next, this.unary()];
    if (!this.tokens.accept(">>")) return table;
    const address = this.unary();
    if (kind !== "number" || address.width > MAX_LUT_INPUTS)
      throw new NetlistError(line, "A shift is supported only as a LUT.", SYNTHESIZE);
    const marks = table.bits(table.width).map(({ source }) => (source === HIGH ? "1" : "0"));
    const inputs = address.bits(address.width);
    // Only the lowest bit is ever used, so the tables of the others are made on demand.
    const bitAt = (shift: number): Bit => ({
      inverted: false,
      get source() {
        return gateBit(inputs, mintermsOf(marks.slice(shift), inputs.length)).source;
      },
    });
    return fixed(marks.map((_, shift) => bitAt(shift)));
  }

  private unary(): Value {
    const operator = this.tokens.accept("~", "!", "&", "|", "^", "~&", "~|", "~^");
    if (!operator) return this.primary();
    const operand = this.nested(() => this.unary());
    if (operator === "~") return this.bitwise([operand], ([bit]) => not(bit));
    const bit = (BITWISE.get(operator.slice(-1)) ?? or)(operand.bits(operand.width));
    return fixed([BITWISE.has(operator) ? bit : not(bit)]);
  }

  private primary(): Value {
    const { tokens } = this;
    if (tokens.next.kind === "number") {
      const constant = constantOf(tokens.take());
      if (constant.width > 32) this.budget.addPins(constant.width, tokens.next.line);
      return constant;
    }
    if (tokens.accept("{")) return this.concatenation();
    if (tokens.seesName) return fixed(this.selection().map(netBit));
    if (!tokens.accept("(")) throw tokens.unexpected("a net");
    const value = this.read();
    tokens.expect(")");
    return value;
  }

  private concatenation(): Value {
    const { tokens } = this;
    const first = tokens.next;
    let parts = tokens.list(() => this.read());
    if (parts.length === 1 && /^\d{1,5}$/.test(first.text) && tokens.accept("{"))
      parts = Array<Value>(Number(first.text)).fill(this.nested(() => this.concatenation()));
    tokens.expect("}");
    const total = parts.reduce((sum, { width }) => sum + width, 0);
    if (total > MAX_WIDTH) throw tooWide(first.line);
    this.budget.addPins(total, first.line);
    return fixed(parts.reverse().flatMap((part) => part.bits(part.width)));
  }

  private selection(): string[] {
    const { tokens } = this;
    const [{ line }, name] = [tokens.next, tokens.name()];
    if (!tokens.accept("[")) return this.netsOf(name);
    const left = tokens.integer();
    const right = tokens.accept(":") ? tokens.integer() : left;
    tokens.expect("]");
    const all = this.ranges.get(name);
    const holds = (index: number): boolean =>
      !!all && (index - all.left) * (index - all.right) <= 0;
    if (all && holds(left) && holds(right) && (left - right) * (all.left - all.right) >= 0)
      return this.netsOf(name, { left, right });
    throw new NetlistError(
      line,
      `"${name}" has no bits [${left}:${right}].`,
      "Declare it above this line, with a range that holds them in this order.",
    );
  }
}

/** As the right side of an assignment to so many bits. */
export function sized(value: Value, width: number): Bit[] {
  return value.bits(Math.max(width, value.width)).slice(0, width);
}

export function truthOf(value: Value): Bit {
  return or(value.bits(value.width));
}

function fixed(bits: Bit[]): Value {
  return {
    width: bits.length,
    bits: (width) => [...bits, ...Array<Bit>(width - bits.length).fill(netBit(LOW))],
  };
}

export function constantOf({ text, line }: Pick<Token, "text" | "line">): Value {
  const plain = text.replace(/[\s_]/g, "").toLowerCase();
  const [, size, base = "d", digits] = /^(?:(\d*)'([bodh]))?(.*)$/.exec(plain) as string[];
  const [width, each] = [Number(size || 32), " b oh".indexOf(base)];
  if (width > MAX_WIDTH || digits.length > MAX_WIDTH) throw tooWide(line);
  const isDigit = (digit: string): boolean =>
    base === "d" ? /\d/.test(digit) : /[xz?]/.test(digit) || parseInt(digit, 16) < 2 ** each;
  if (width === 0 || digits === "" || ![...digits].every(isDigit))
    throw new NetlistError(line, `Cannot read the number ${text}.`, "Write one such as 4'b0110.");
  const marks =
    base === "d"
      ? BigInt(digits).toString(2)
      : digits.replace(/./g, (digit) =>
          /[xz?]/.test(digit)
            ? "x".repeat(each)
            : parseInt(digit, 16).toString(2).padStart(each, "0"),
        );
  // Tools differ on the width and the sign of such a number.
  if (!size && marks.replace(/^0+/, "").length > (plain.includes("'") ? 32 : 31))
    throw new NetlistError(line, `The number ${text} needs a size.`, "Write one such as 40'd5.");
  const padded = marks.padStart(width, marks[0] === "x" ? "x" : "0").slice(-width);
  const nets = [...padded].reverse().map((mark) => [LOW, HIGH][Number(mark)] ?? UNDEFINED);
  return fixed(nets.map(netBit));
}
