/** One small question to the SAT solver: is some logic of the written design the same as the source's? */
import { type Gate, HIGH, isConstant, type Net } from "../../../eda/design/netlist.js";
import { bitAt, cubesOf } from "../../../eda/design/truth-table.js";
import { Aig } from "../../../methods/solvers/aig.js";
import { effortLimit } from "../../../methods/solvers/limit.js";
import { ALWAYS, NEVER } from "../../../methods/solvers/sat.js";

const MAX_EFFORT = 2e8;

export interface Sides {
  sourceGates: Map<Net, Gate>;
  writtenGates: Map<Net, Gate>;
  /** For nets of the written design: the net of the source, or the constant, that each is known to equal. */
  known: Map<Net, Net>;
}

/**
 * Both sides stop at the nets that are known to be equal, which become free variables. So ask for
 * the written side first: the source's side stops where that one did.
 */
export class Question {
  readonly aig = new Aig();
  private readonly sourceLiterals = new Map<Net, number>();
  private readonly writtenLiterals = new Map<Net, number>();

  constructor(private readonly sides: Sides) {}

  written(net: Net): number {
    return this.literalOf(net, this.writtenLiterals, () => {
      const { known, writtenGates } = this.sides;
      const original = known.get(net);
      if (original !== undefined) return this.variable(original);
      const gate = writtenGates.get(net);
      return gate ? this.gate(gate, (input) => this.written(input)) : this.aig.input();
    });
  }

  source(net: Net): number {
    return this.literalOf(net, this.sourceLiterals, () => {
      const gate = this.sides.sourceGates.get(net);
      return gate ? this.gate(gate, (input) => this.source(input)) : this.aig.input();
    });
  }

  areEqual(first: number, second: number): boolean {
    if (first === second) return true;
    return (
      this.aig.solve([this.aig.xor(first, second)], effortLimit(MAX_EFFORT)) === "unsatisfiable"
    );
  }

  /** A carry chain is written as one addition, so a carry must be worked out from its operands on both sides. */
  private variable(original: Net): number {
    const gate = this.sides.sourceGates.get(original);
    if (gate?.kind === "carry") return this.source(original);
    return this.literalOf(original, this.sourceLiterals, () => this.aig.input());
  }

  private literalOf(net: Net, literals: Map<Net, number>, make: () => number): number {
    if (isConstant(net)) return net === HIGH ? ALWAYS : NEVER;
    const literal = literals.get(net) ?? make();
    literals.set(net, literal);
    return literal;
  }

  private gate({ inputs, table }: Gate, literalOf: (net: Net) => number): number {
    const literals = inputs.map(literalOf);
    const products = cubesOf(table, inputs.length)[1].map(({ mask, value }) => {
      const used = literals.flatMap((literal, pin) =>
        bitAt(mask, pin) ? [bitAt(value, pin) ? literal : negated(literal)] : [],
      );
      return this.aig.all(used);
    });
    return this.aig.any(products);
  }
}

function negated(literal: number): number {
  return literal ^ 1;
}
