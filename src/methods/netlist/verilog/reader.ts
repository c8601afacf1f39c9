/** Reads structural Verilog: gates, instances, `assign`, and the clocked blocks that Yosys writes. */
import { gateOf } from "../bench.js";
import {
  aliasGate,
  flatten,
  HIGH,
  type Instance,
  LOW,
  type Module,
  type ModulePort,
  newModule,
  SYNTHESIZE,
  topOf,
  UNDEFINED,
} from "../modules.js";
import { type Latch, type Netlist, NetlistError, type ReadOptions } from "../netlist.js";
import { bitOfVector } from "../ranges.js";
import { Budget, MAX_PARTS, MAX_WIDTH, tooWide } from "../size.js";
import { constantOf, Expressions, type Range, sized, truthOf } from "./expressions.js";
import { type Bit, GateWriter } from "./logic.js";
import { Tokens } from "./tokens.js";
import { Updates } from "./updates.js";

const DECLARATIONS = ["input", "output", "wire", "reg", "logic", "supply0", "supply1"];
const PRIMITIVES = ["and", "nand", "or", "nor", "xor", "xnor", "not", "buf"];
const UNSUPPORTED =
  /^(inout|signed|tri([01]|and|or|reg)?|wand|wor|(local)?param(eter)?|defparam|integer|real|genvar|generate|for|function|task|specify|case[xz]?|always_(comb|latch)|(buf|not)if[01]|r?[npc]mos|r?tran(if[01])?|pull(up|down))$/;

export function readVerilog(text: string, { maxParts = MAX_PARTS }: ReadOptions = {}): Netlist {
  const tokens = new Tokens(text);
  const budget = new Budget(maxParts);
  const modules: Module[] = [];
  try {
    while (tokens.next.kind !== "end") modules.push(new ModuleReader(tokens, budget).read());
  } catch (error) {
    // Thousands of conditions on one register are a chain that is deeper than the call stack.
    if (!(error instanceof RangeError)) throw error;
    throw new NetlistError(tokens.next.line, "The logic above is too deep.", SYNTHESIZE);
  }
  return flatten(modules, topOf(modules), maxParts);
}

class ModuleReader {
  private readonly module: Module;
  private readonly expressions: Expressions;
  private readonly writer: GateWriter;
  private readonly ports = new Map<string, ModulePort>();

  constructor(
    private readonly tokens: Tokens,
    private readonly budget: Budget,
  ) {
    const { line } = tokens.next;
    tokens.expect("module");
    this.module = newModule(tokens.name(), line);
    this.expressions = new Expressions(tokens, budget);
    this.writer = new GateWriter(this.module, budget);
  }

  read(): Module {
    const { tokens, module, ports } = this;
    const listed = this.header();
    while (!tokens.accept("endmodule")) this.item();
    const stray = [...ports.values()].find(({ name }) => !listed.has(name));
    if (stray)
      throw new NetlistError(
        stray.line,
        `"${stray.name}" is not a port.`,
        "List it in the header.",
      );
    module.ports = [...listed].map((name) => {
      const port = ports.get(name);
      if (port) return port;
      throw new NetlistError(module.line, `Port "${name}" has no direction.`, "Declare it.");
    });
    return module;
  }

  private header(): Set<string> {
    const { tokens } = this;
    let names: string[] = [];
    if (tokens.accept("(") && !tokens.accept(")")) {
      let declare = (): string => tokens.name();
      names = tokens.list(() => {
        this.refuseUnsupported();
        if (tokens.sees(...DECLARATIONS)) declare = this.declaration();
        return declare();
      });
      tokens.expect(")");
    }
    tokens.expect(";");
    return new Set(names);
  }

  private item(): void {
    const { tokens } = this;
    this.refuseUnsupported();
    if (tokens.accept("always", "always_ff")) return this.clocked();
    if (tokens.accept("initial")) return this.startAs(this.statement(new Updates()).changes);
    if (tokens.sees(...DECLARATIONS)) {
      tokens.list(this.declaration());
    } else if (tokens.accept("assign")) {
      this.skipDelay();
      tokens.list(() => this.assign(this.expressions.target()));
    } else if (tokens.seesName) {
      this.instances();
    } else if (!tokens.sees(";")) {
      throw tokens.unexpected('a statement or "endmodule"');
    }
    tokens.expect(";");
  }

  private refuseUnsupported(): void {
    const { kind, text, line } = this.tokens.next;
    if (kind === "word" && UNSUPPORTED.test(text))
      throw new NetlistError(line, `"${text}" is not supported.`, SYNTHESIZE);
  }

  /** Reads the type, and gives a function that reads each name. */
  private declaration(): () => string {
    const { tokens, expressions, module } = this;
    const { init } = tokens.next;
    const kinds: string[] = [];
    while (tokens.sees(...DECLARATIONS)) kinds.push(tokens.take().text);
    this.refuseUnsupported();
    let range: Range | undefined;
    if (tokens.accept("[")) {
      const left = tokens.integer();
      tokens.expect(":");
      range = { left, right: tokens.integer() };
      if (Math.abs(left - range.right) >= MAX_WIDTH) throw tooWide(tokens.next.line);
      tokens.expect("]");
    }
    return () => {
      const [{ line }, name] = [tokens.next, tokens.name()];
      if (range) expressions.declare(name, range, line);
      const [nets, [kind]] = [expressions.netsOf(name), kinds];
      if (init !== undefined) this.markHigh(nets, init, line);
      if (kind === "input" || kind === "output")
        this.ports.set(name, { name, direction: kind, nets, line });
      if (kind.startsWith("supply"))
        for (const net of nets)
          module.gates.push(aliasGate(net, kind === "supply1" ? HIGH : LOW, line));
      if (!tokens.sees("=")) return name;
      if (kinds.includes("reg") || kinds.includes("logic")) this.startAs(this.update(nets, "="));
      else this.assign(nets);
      return name;
    };
  }

  private assign(nets: string[]): void {
    const { line } = this.tokens.next;
    for (const [net, bit] of this.update(nets, "=")) this.writer.drive(net, bit, line);
  }

  private update(nets: string[], operator: string): Map<string, Bit> {
    this.tokens.expect(operator);
    this.skipDelay();
    const bits = sized(this.expressions.read(), nets.length);
    return new Map(nets.map((net, i) => [net, bits[i]]));
  }

  private startAs(values: ReadonlyMap<string, Bit>): void {
    for (const [net, { source }] of values) {
      if (source === HIGH) this.module.startHigh.add(net);
      else if (source === LOW || source === UNDEFINED) this.module.startHigh.delete(net);
      else
        throw new NetlistError(
          this.tokens.next.line,
          `"${net}" starts at no plain number.`,
          SYNTHESIZE,
        );
    }
  }

  private markHigh(nets: string[], init: string, line: number): void {
    const bits = sized(constantOf({ text: init, line }), nets.length);
    const marked = (this.module.markedHigh ??= new Set());
    for (const [i, net] of nets.entries()) if (bits[i].source === HIGH) marked.add(net);
  }

  private clocked(): void {
    const { tokens, module } = this;
    const { line } = tokens.next;
    tokens.expect("@");
    const edge = tokens.accept("(") && tokens.accept("posedge", "negedge");
    const nets = edge ? this.expressions.target() : [];
    if (nets.length !== 1 || !tokens.accept(")"))
      throw new NetlistError(
        line,
        "A block must wait for one edge of one clock alone.",
        SYNTHESIZE,
      );
    const clock = { net: nets[0], edge: edge === "posedge" ? "rising" : "falling" } as const;
    for (const [output, bit] of this.statement(new Updates(), "<=").changes) {
      const input = this.writer.netOf(bit, output, line);
      const latch: Latch = { input, output, clock, initial: 0, line };
      const range = this.expressions.ranges.get(bitOfVector(output)?.vector ?? "");
      if (range && range.left < range.right) latch.ofAscendingVector = true;
      this.budget.addParts(1, line);
      module.latches.push(latch);
    }
  }

  /** Adds to `updates`, and returns them. */
  private statement(updates: Updates, operator = "="): Updates {
    const { tokens, expressions } = this;
    const next = (into: Updates): Updates =>
      expressions.nested(() => this.statement(into, operator));
    this.refuseUnsupported();
    if (tokens.accept("begin")) {
      while (!tokens.accept("end")) next(updates);
    } else if (tokens.accept("if")) {
      tokens.expect("(");
      const condition = truthOf(expressions.read());
      tokens.expect(")");
      const yes = next(new Updates(updates));
      const no = new Updates(updates);
      if (tokens.accept("else")) next(no);
      updates.merge(condition, yes, no);
    } else {
      const changes = this.update(expressions.target(), operator);
      for (const [net, bit] of changes) updates.changes.set(net, bit);
      tokens.expect(";");
    }
    return updates;
  }

  private instances(): void {
    const { tokens, module } = this;
    const { kind, text: type } = tokens.take();
    const isGate = kind === "word" && PRIMITIVES.includes(type);
    if (isGate) this.skipDelay();
    const parameters: Instance["parameters"] = new Map();
    if (tokens.accept("#"))
      for (const [key, nets] of this.connections(type))
        parameters.set(
          String(key),
          nets.reduceRight((bits, net) => bits + net.slice(-1), ""),
        );
    tokens.list(() => {
      const { line } = tokens.next;
      const name = isGate && !tokens.seesName ? type : tokens.name();
      const connections = this.connections(name);
      this.budget.addParts(1, line);
      if (isGate) this.addGate(type, connections, line);
      else module.instances.push({ type, name, connections, parameters, line });
    });
  }

  private addGate(type: string, connections: Instance["connections"], line: number): void {
    if (
      connections.size < 2 ||
      [...connections].some(([key, nets]) => typeof key !== "number" || nets.length !== 1)
    )
      throw new NetlistError(
        line,
        `Cannot read the terminals of this ${type}.`,
        "List its output and then its inputs, one bit each.",
      );
    const nets = [...connections.values()].flat();
    const outputs = nets.splice(0, type === "not" || type === "buf" ? nets.length - 1 : 1);
    for (const output of outputs) this.module.gates.push(gateOf(type, output, nets, line));
  }

  private connections(near: string): Instance["connections"] {
    const { tokens, expressions, writer } = this;
    const nets = (): string[] => {
      if (tokens.sees(",", ")")) return [];
      const [{ line, text }, value] = [tokens.next, expressions.read()];
      const bits = sized(value, text === "0" || text === "1" ? 1 : value.width);
      return bits.map((bit) => writer.netOf(bit, near, line));
    };
    tokens.expect("(");
    const connections = tokens.list((place): [string | number, string[]] => {
      if (!tokens.accept(".")) return [place, nets()];
      const port = tokens.name();
      tokens.expect("(");
      const given = nets();
      tokens.expect(")");
      return [port, given];
    });
    tokens.expect(")");
    return new Map(connections.filter(([, given]) => given.length > 0));
  }

  private skipDelay(): void {
    const { tokens } = this;
    if (!tokens.accept("#")) return;
    const bracketed = tokens.accept("(");
    while (tokens.next.kind === "number" || (bracketed && tokens.sees(",", ":"))) {
      tokens.take();
      if (!bracketed) return;
    }
    tokens.expect(")");
  }
}
