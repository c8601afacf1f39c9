/** Random Verilog with hierarchy, odd names, ranges of every kind, constants and initial values. */
import { randomBelow, seededRandom, shuffled } from "../../src/methods/random.js";
import { range } from "./files.js";

const ODD_NAMES = [
  "\\a.b ",
  "\\3rd ",
  "\\wire ",
  "n$1",
  "\\x+y ",
  "\\p/q ",
  "_7_",
  "\\k=v ",
  "\\h#1 ",
];
const SHARED_INPUTS = ["clk", "rst", "en", "din"];
const OPERATORS = ["&", "|", "^", "~^", "^", "+", "-", "<", "==", "*", ">>", "&&"];
const UNARY = ["~", "~", "!", "&", "|", "^", "-"];

class ModuleWriter {
  ports = [];
  body = [];
  /** What an expression may read. */
  signals = [];
  count = 0;

  constructor(random, name) {
    this.random = random;
    this.name = name;
    this.oddNames = shuffled(random, ODD_NAMES);
  }

  below(limit) {
    return randomBelow(this.random, limit);
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  newSignal(width = 1 + this.below(3)) {
    const name = (this.below(3) === 0 && this.oddNames.pop()) || `s${this.count++}`;
    const low = this.pick([0, 0, 0, 1, 4, -1]);
    const high = low + width - 1;
    const ends = this.below(3) === 0 ? [low, high] : [high, low];
    const isScalar = width === 1 && this.below(3) > 0;
    const declaration = isScalar ? name : `[${ends.join(":")}] ${name}`;
    return { name, width, declaration, indices: isScalar ? [] : range(width).map((i) => low + i) };
  }

  constant(width = 1 + this.below(3)) {
    return `${width}'d${this.below(2 ** width)}`;
  }

  operand() {
    if (this.below(12) === 0) return this.constant();
    const { name, indices } = this.pick(this.signals);
    return indices.length > 0 && this.below(3) === 0 ? `${name}[${this.pick(indices)}]` : name;
  }

  expression(depth = 2) {
    if (depth === 0) return this.operand();
    const part = () => this.expression(this.below(depth));
    const form = this.below(8);
    if (form === 0) return `(${this.pick(UNARY)}${part()})`;
    if (form === 1) return `(${part()} ? ${part()} : ${part()})`;
    if (form === 2) return `{${part()}, ${part()}}`;
    return `(${part()} ${this.pick(OPERATORS)} ${part()})`;
  }

  addInput() {
    const signal = this.newSignal();
    this.ports.push({ direction: "input", ...signal });
    this.signals.push(signal);
  }

  /** Some outputs are constants, or other names of an input. */
  addOutput(value) {
    const signal = this.newSignal();
    this.ports.push({ direction: "output", ...signal });
    this.body.push(`assign ${signal.name} = ${value};`);
  }

  addWire() {
    const signal = this.newSignal();
    this.body.push(`wire ${signal.declaration} = ${this.expression()};`);
    this.signals.push(signal);
  }

  addRegister(edge) {
    const signal = this.newSignal();
    const { name, width, declaration } = signal;
    this.signals.push(signal);
    // A flip-flop that never changes would be made a latch, so each depends on `en` and `din`.
    const reset = `if (rst) ${name} <= ${this.constant(width)}; else`;
    const enable = this.below(2) === 0 ? `if (en ^ ${this.operand()})` : "";
    const start = this.pick([
      `(${edge} clk)`,
      `(${edge} clk) ${reset}`,
      `(${edge} clk or posedge rst) ${reset}`,
    ]);
    this.body.push(`reg ${declaration} = ${this.constant(width)};`);
    this.body.push(
      `always @${start} ${enable} ${name} <= ${name} ^ ${this.expression()} ^ {3{din}};`,
    );
  }

  addInstance(inner, isSequential) {
    const pins = isSequential ? SHARED_INPUTS.map((name) => `.${name}(${name})`) : [];
    const results = [];
    for (const { direction, name, width } of inner.ports) {
      const signal = this.newSignal(width);
      const value = direction === "input" ? ` = ${this.expression(1)}` : "";
      this.body.push(`wire ${signal.declaration}${value};`);
      const isLeftOpen = direction === "output" && this.below(5) === 0;
      pins.push(`.${name}(${isLeftOpen ? "" : signal.name})`);
      if (direction === "output" && !isLeftOpen) results.push(signal);
    }
    this.body.push(`${inner.name} u${this.count++} (${pins.join(", ")});`);
    this.signals.push(...results);
  }

  text(isSequential) {
    const ports = this.ports.map(({ direction, declaration }) => `${direction} ${declaration}`);
    if (isSequential) ports.unshift(...SHARED_INPUTS.map((name) => `input ${name}`));
    return `module ${this.name}(${ports.join(", ")});\n  ${this.body.join("\n  ")}\nendmodule\n`;
  }
}

/** Its top is `top`. Odd seeds give flip-flops. */
export function randomDesign(seed) {
  const random = seededRandom(seed, "design");
  const isSequential = seed % 2 === 1;
  const edge = random() < 0.25 ? "negedge" : "posedge";
  const modules = [];
  for (const name of ["a_leaf", "z_middle", "top"]) {
    const module = new ModuleWriter(random, name);
    for (let i = 0; i < 3; i++) module.addInput();
    module.addWire();
    if (isSequential) module.addRegister(edge);
    for (const inner of modules) module.addInstance(inner, isSequential);
    if (isSequential) module.addRegister(edge);
    module.addWire();
    // So that little is optimised away.
    module.addOutput(module.signals.map((signal) => signal.name).join(" ^ "));
    module.addOutput(module.expression());
    module.addOutput(module.pick([module.constant(), module.signals[0].name, module.operand()]));
    modules.push(module);
  }
  const text = modules.map((module) => module.text(isSequential)).join("");
  return { text, isSequential, edge: edge === "posedge" ? "rising" : "falling" };
}
