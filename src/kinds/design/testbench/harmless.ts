/** Proves that a fault changes nothing. It shares no model with the generator of the patterns. */
import {
  clockingsOf,
  type FlipFlop,
  type Gate,
  HIGH,
  inputsOfMemory,
  isConstant,
  LOW,
  type Net,
} from "../../../eda/design/netlist.js";
import { bitAt } from "../../../eda/design/truth-table.js";
import {
  CONTROL_NAMES,
  CONTROLS,
  engineInputsOf,
  type ScanDesign,
} from "../../../eda/scan/scan-design.js";
import { Aig } from "../../../methods/solvers/aig.js";
import { effortLimit } from "../../../methods/solvers/limit.js";
import { ALWAYS, NEVER } from "../../../methods/solvers/sat.js";
import type { GateFault } from "./fault-gates.js";

const EFFORT = 1e8;

type LiteralOf = (net: Net) => number;

function tableLiteral(aig: Aig, table: number, inputs: readonly number[]): number {
  if (inputs.length === 0) return bitAt(table, 0) === 1 ? ALWAYS : NEVER;
  const rest = inputs.slice(0, -1);
  const ifHigh = tableLiteral(aig, table >> (1 << rest.length), rest);
  return aig.choose(inputs[rest.length], ifHigh, tableLiteral(aig, table, rest));
}

function nextValueOf(flipFlop: FlipFlop, aig: Aig, literalOf: LiteralOf): number {
  const { data, enable, reset, resetValue, output } = flipFlop;
  const loaded = aig.choose(literalOf(reset), resetValue ? ALWAYS : NEVER, literalOf(data));
  return aig.choose(literalOf(enable), loaded, literalOf(output));
}

/** All that outlasts a clock or leaves the design: each flip-flop's next value, and every other pin. */
function effectsOf({ netlist, engine }: ScanDesign, aig: Aig, literalOf: LiteralOf): number[] {
  const { flipFlops, memories, tristates, boxes, ports } = netlist;
  const nextValues = flipFlops.map((flipFlop) => nextValueOf(flipFlop, aig, literalOf));
  const pins = [
    ...flipFlops.flatMap(({ clock, reset, isAsynchronous }) =>
      isAsynchronous ? [clock, reset] : [clock],
    ),
    ...memories.flatMap(inputsOfMemory),
    ...memories.flatMap(clockingsOf).map(({ clock }) => clock),
    ...tristates.flatMap(({ data, enable }) => [data, enable]),
    ...boxes.flatMap((box) => box.pins.flatMap(({ nets }) => nets)),
    ...ports.flatMap(({ nets }) => nets),
    ...engineInputsOf(engine),
  ];
  return [...nextValues, ...pins.map(literalOf)];
}

/** One clock of the design, sound and faulty, from any state, with any inputs and any controls, unless they are `given`. */
class Comparison {
  private readonly sources = new Map<Net, number>([
    [LOW, NEVER],
    [HIGH, ALWAYS],
  ]);
  private readonly soundEffects: number[];
  readonly sound: LiteralOf;

  constructor(
    private readonly design: ScanDesign,
    given: ReadonlyMap<Net, number> = new Map(),
    readonly aig: Aig = new Aig(),
  ) {
    for (const [net, literal] of given) this.sources.set(net, literal);
    this.sound = this.evaluate(new Map(), ({ table }) => table);
    this.soundEffects = effectsOf(design, this.aig, this.sound);
  }

  /** True in the clocks in which it matters that this net is at this level. */
  showsStuck(net: Net, value: number): number {
    const stuck = new Map([[net, value ? ALWAYS : NEVER]]);
    return this.differs(this.evaluate(stuck, ({ table }) => table));
  }

  showsEntry(net: Net, entry: number): number {
    const tableOf = ({ output, table }: Gate): number =>
      output === net ? table ^ (1 << entry) : table;
    return this.differs(this.evaluate(new Map(), tableOf));
  }

  isImpossible(literal: number): boolean {
    return this.aig.solve([literal], effortLimit(EFFORT)) === "unsatisfiable";
  }

  private differs(faulty: LiteralOf): number {
    return this.aig.equal(this.soundEffects, effectsOf(this.design, this.aig, faulty)) ^ 1;
  }

  private evaluate(literals: Map<Net, number>, tableOf: (gate: Gate) => number): LiteralOf {
    const literalOf = (net: Net): number => {
      const literal = literals.get(net) ?? this.sources.get(net);
      if (literal !== undefined) return literal;
      this.sources.set(net, this.aig.input());
      return literalOf(net);
    };
    for (const gate of this.design.netlist.gates) {
      if (literals.has(gate.output)) continue;
      literals.set(gate.output, tableLiteral(this.aig, tableOf(gate), gate.inputs.map(literalOf)));
    }
    return literalOf;
  }
}

/** A slow net errs as the stuck one would, in the clock after one in which it was at the level that it is slow to leave. */
function isNeverLate(design: ScanDesign, net: Net, from: number): boolean {
  const { controls, clock } = design.engine;
  const given = new Map<Net, number>();
  for (const name of CONTROL_NAMES)
    for (const control of controls[name]) given.set(control, CONTROLS[name].rest ? ALWAYS : NEVER);
  const first = new Comparison(design, given);
  const { aig } = first;
  // Any other flip-flop may change between the two clocks, and so may hold anything.
  for (const flipFlop of design.netlist.flipFlops) {
    if (flipFlop.clock === clock && !flipFlop.falling && !flipFlop.isAsynchronous)
      given.set(flipFlop.output, nextValueOf(flipFlop, aig, first.sound));
  }
  const second = new Comparison(design, given, aig);
  const wasAtStart = aig.equal([first.sound(net)], [from === 1 ? ALWAYS : NEVER]);
  return second.isImpossible(aig.and(wasAtStart, second.showsStuck(net, from)));
}

function changesNothing(design: ScanDesign, fault: GateFault): boolean {
  const comparison = new Comparison(design);
  const isRedundant = (net: Net, value: number): boolean =>
    comparison.isImpossible(comparison.showsStuck(net, value));
  switch (fault.kind) {
    case "stuck-at":
      return isRedundant(fault.net, fault.value);
    case "lut-bit":
      return comparison.isImpossible(comparison.showsEntry(fault.net, fault.entry));
    case "slow":
      return isNeverLate(design, fault.net, fault.from);
    case "stuck-cell":
      return design.netlist.memories[fault.memory].reads.every(({ address, data }) => {
        const isBeyond = address.some(
          (net, bit) => isConstant(net) && net !== bitAt(fault.address, bit),
        );
        return isBeyond || isRedundant(data[fault.bit], fault.value);
      });
    case "upset":
      return false;
  }
}

/** Why no test could detect the fault, if that can be proved. */
export function provedHarmless(design: ScanDesign, fault: GateFault): string | undefined {
  return changesNothing(design, fault)
    ? "SAT finds no state and no input that shows it."
    : undefined;
}
