/** Writes gates and flip-flops: as plain Verilog, or as the iCE40's primitives. */
import {
  type DesignNetlist,
  type FlipFlop,
  type Gate,
  HIGH,
  indexIn,
  LOW,
  type Net,
} from "../../../eda/design/netlist.js";
import { bitAt, cubesOf, LUT_INPUTS, tableFrom } from "../../../eda/design/truth-table.js";
import { range } from "../../../methods/lists.js";
import { escaped, type NetNames, PREFIX, rangeText, type Register } from "./names.js";

/** The instance of a gate or flip-flop, in a netlist of primitives. */
export function cellInstance(output: Net): string {
  return `${PREFIX}c${output}`;
}

function sumOfProducts({ inputs, table }: Gate, names: NetNames): string {
  const [zeros, ones] = cubesOf(table, inputs.length);
  const isInverted = zeros.length < ones.length;
  const products = (isInverted ? zeros : ones).map(({ mask, value }) => {
    const pins = range(inputs.length).filter((pin) => bitAt(mask, pin));
    const literals = pins.map((pin) => (bitAt(value, pin) ? "" : "~") + names.text(inputs[pin]));
    return literals.join(" & ") || "1'b1";
  });
  const sum = products.join(" | ") || "1'b0";
  return isInverted ? `~(${sum})` : sum;
}

function carryChainsOf(gates: readonly Gate[]): Gate[][] {
  const chains: Gate[][] = [];
  const endingAt = new Map<Net, Gate[]>();
  for (const gate of gates.filter(({ kind }) => kind === "carry")) {
    let chain = endingAt.get(gate.inputs[2]);
    endingAt.delete(gate.inputs[2]);
    // A carry that is also an operand would make the sum depend on itself.
    if (!chain || chain.some(({ output }) => gate.inputs.slice(0, 2).includes(output))) {
      chain = [];
      chains.push(chain);
    }
    chain.push(gate);
    endingAt.set(gate.output, chain);
  }
  return chains;
}

/** As an addition, so that any vendor's tool puts it on its own fast carry logic. */
function carryChainLines(chain: readonly Gate[], names: NetNames): string[] {
  const sum = `${PREFIX}sum${chain[0].output}`;
  const operand = (pin: number): string =>
    names.word([...chain.map(({ inputs }) => inputs[pin]), LOW]);
  const carryIn = `{${chain.length}'d0, ${names.text(chain[0].inputs[2])}}`;
  const lines = [`wire [${chain.length}:0] ${sum} = ${operand(0)} + ${operand(1)} + ${carryIn};`];
  chain.forEach(({ output }, i) => {
    const operands = chain.at(i + 1)?.inputs.slice(0, 2) ?? [];
    const terms = [`${sum}[${i + 1}]`, ...operands.map((net) => names.text(net))];
    lines.push(`assign ${names.text(output)} = ${terms.join(" ^ ")};`);
  });
  return lines;
}

function alwaysLine(flipFlop: FlipFlop, names: NetNames): string {
  const { clock, falling, data, enable, reset, resetValue, isAsynchronous } = flipFlop;
  const target = names.text(flipFlop.output);
  const edge = `${falling ? "negedge" : "posedge"} ${names.text(clock)}`;
  const when = enable === HIGH ? "" : `if (${names.text(enable)}) `;
  if (isAsynchronous) {
    const onReset = `if (${names.text(reset)}) ${target} <= 1'b${resetValue};`;
    const events = `${edge} or posedge ${names.text(reset)}`;
    return `always @(${events}) ${onReset} else ${when}${target} <= ${names.text(data)};`;
  }
  const choice = reset === LOW ? "" : `${names.text(reset)} ? 1'b${resetValue} : `;
  return `always @(${edge}) ${when}${target} <= ${choice}${names.text(data)};`;
}

/** Some FPGAs cannot start at 0 a flip-flop that has an asynchronous set, so that is not asked for needlessly. */
function initialDigitOf(flipFlop: FlipFlop | undefined): string {
  const isSet = flipFlop?.isAsynchronous && flipFlop.resetValue === 1;
  return isSet && flipFlop.startsUndefined ? "x" : String(flipFlop?.initial ?? 0);
}

function initialValueOf({ range: declared, flipFlops }: Register): string {
  const width = declared ? Math.abs(declared.left - declared.right) + 1 : 1;
  const digits = range(width).map((i) =>
    initialDigitOf(flipFlops.get(declared && indexIn(declared, i))),
  );
  return `${width}'b${digits.reverse().join("")}`;
}

export function registerLines(names: NetNames, arePrimitives: boolean): string[] {
  return [...names.registers.values()].map((register) => {
    const name = rangeText(register.range) + escaped(register.wire);
    return arePrimitives ? `wire ${name};` : `reg ${name} = ${initialValueOf(register)};`;
  });
}

export function plainLogicLines({ gates, flipFlops }: DesignNetlist, names: NetNames): string[] {
  const luts = gates.filter(({ kind }) => kind === "lut");
  return [
    ...luts.map((gate) => `assign ${names.text(gate.output)} = ${sumOfProducts(gate, names)};`),
    ...carryChainsOf(gates).flatMap((chain) => carryChainLines(chain, names)),
    ...flipFlops.map((flipFlop) => alwaysLine(flipFlop, names)),
  ];
}

function primitiveLine(
  type: string,
  output: Net,
  pins: Record<string, Net>,
  names: NetNames,
): string {
  const connections = Object.entries(pins).map(([pin, net]) => `.${pin}(${names.text(net)})`);
  return `(* keep *) ${type} ${cellInstance(output)} (${connections.join(", ")});`;
}

function gatePrimitive({ kind, inputs, table, output }: Gate, names: NetNames): string {
  if (kind === "carry") {
    const [I0, I1, CI] = inputs;
    return primitiveLine("SB_CARRY", output, { I0, I1, CI, CO: output }, names);
  }
  // The last inputs are the fastest.
  const unused = LUT_INPUTS - inputs.length;
  const [I0, I1, I2, I3] = [...Array<Net>(unused).fill(LOW), ...inputs];
  const bits = tableFrom(LUT_INPUTS, (entry) => bitAt(table, entry >> unused));
  const type = `SB_LUT4 #(.LUT_INIT(16'h${bits.toString(16).padStart(4, "0")}))`;
  return primitiveLine(type, output, { I0, I1, I2, I3, O: output }, names);
}

function flipFlopPrimitive(flipFlop: FlipFlop, names: NetNames): string {
  const { clock, falling, data, enable, reset, resetValue, isAsynchronous, output } = flipFlop;
  const pins: Record<string, Net> = { C: clock, D: data, Q: output };
  let type = falling ? "SB_DFFN" : "SB_DFF";
  if (enable !== HIGH) {
    type += "E";
    pins.E = enable;
  }
  if (reset !== LOW) {
    const pin = resetValue === 1 ? "S" : "R";
    type += isAsynchronous ? pin : `S${pin}`;
    pins[pin] = reset;
  }
  return primitiveLine(type, output, pins, names);
}

export function primitiveLogicLines(
  { gates, flipFlops }: DesignNetlist,
  names: NetNames,
): string[] {
  return [
    ...gates.map((gate) => gatePrimitive(gate, names)),
    ...flipFlops.map((flipFlop) => flipFlopPrimitive(flipFlop, names)),
  ];
}
