/** A design with a hierarchy, and how it becomes one flat netlist. */
import { cellModule } from "./cells.js";
import { checkHierarchy } from "./hierarchy-size.js";
import {
  completeNetlist,
  type Gate,
  isBuffer,
  type Latch,
  type Netlist,
  NetlistError,
  NeedsYosysError,
  type Port,
  UndrivenNetError,
} from "./netlist.js";
import { originsOf, type SourceNotes } from "./origins.js";
import { withRanges } from "./ranges.js";
import { MAX_PARTS } from "./size.js";

/** Nets that are the same in every module. The last has no value, and may feed only what is unused. */
export const [LOW, HIGH, UNDEFINED] = ["1'b0", "1'b1", "1'bx"];

export interface ModulePort {
  name: string;
  direction: "input" | "output";
  /** Lowest bit first. */
  nets: string[];
  line: number;
}

export interface Instance {
  type: string;
  name: string;
  /** By the port's name, or by its place in the module's list. */
  connections: Map<string | number, string[]>;
  /** In binary. */
  parameters: Map<string, string>;
  line: number;
}

export interface Module {
  name: string;
  ports: ModulePort[];
  /** An alias only gives a net another name, and is left out if nothing reads that. */
  gates: (Gate & { isAlias?: true })[];
  latches: Latch[];
  instances: Instance[];
  /** Nets that a flip-flop drives, and that start at 1. */
  startHigh: Set<string>;
  /** Nets whose `init` attribute is 1. They may be other names of a flip-flop's output. */
  markedHigh?: Set<string>;
  notes?: SourceNotes;
  line: number;
}

export const SYNTHESIZE =
  'Turn the design into gates, for example with the Yosys commands "synth -flatten; async2sync; dffunmap".';

export function newModule(name: string, line: number): Module {
  return { name, ports: [], gates: [], latches: [], instances: [], startHigh: new Set(), line };
}

export function aliasGate(output: string, input: string, line: number): Module["gates"][number] {
  return { output, inputs: [input], cubes: ["1"], inverted: false, line, isAlias: true };
}

/** The one module that no other uses. */
export function topOf(modules: readonly Module[]): Module {
  const used = new Set(modules.flatMap(({ instances }) => instances.map(({ type }) => type)));
  const [top, second] = modules.filter(({ name }) => !used.has(name));
  if (modules.length === 0) throw new NetlistError(1, "The file has no module.", SYNTHESIZE);
  if (!second) return top ?? modules[0];
  throw new NetlistError(
    second.line,
    `Both "${top.name}" and "${second.name}" could be the top module.`,
    "Remove the modules that the design does not use.",
  );
}

/** A net inside an instance is named `instance.net`. */
export function flatten(modules: readonly Module[], top: Module, maxParts = MAX_PARTS): Netlist {
  const flat = new Flattener(modules);
  checkHierarchy(top, flat.byName, maxParts);
  flat.add(top, "", new Map());
  const [inputs, outputs] = ["input", "output"].map((side) =>
    top.ports.filter(({ direction }) => direction === side).flatMap(portBits),
  );
  const latches = settledLatches(flat);
  const gates = flat.usedGates([...outputs.map(({ net }) => net), ...latches.map((x) => x.input)]);
  let netlist: Netlist;
  try {
    netlist = completeNetlist({ inputs, outputs, latches, gates });
  } catch (error) {
    if (!(error instanceof UndrivenNetError) || error.net !== UNDEFINED) throw error;
    const remedy = 'Make it 0 or 1, as the Yosys command "setundef -zero" does.';
    throw new NeedsYosysError(error.line, "An undefined value is used here.", remedy);
  }
  if (flat.notes.signals.size > 0) netlist.origins = originsOf(netlist, flat.notes);
  return netlist;
}

/** With their initial values, and with each clock traced back to its source. */
function settledLatches({ gates, latches, startHigh, markedHigh }: Flattener): Latch[] {
  const sources = new Map(gates.filter(isBuffer).map(({ output, inputs }) => [output, inputs[0]]));
  const sourceOf = (net: string): string => {
    const names = new Set([net]);
    for (const name of names) names.add(sources.get(name) ?? name);
    const source = [...names][names.size - 1];
    // So that a long chain is followed only once.
    for (const name of names) sources.set(name, source);
    return source;
  };
  const marked = new Set([...startHigh, ...markedHigh].map(sourceOf));
  return latches.map((given) => {
    const latch = { ...given };
    const visible = latch.asynchronous ?? latch.output;
    if (startHigh.has(visible)) latch.initial = 1;
    if (latch.initial === 0 && marked.has(visible)) {
      latch.initial = 1;
      latch.initialFromAttribute = true;
    }
    if (latch.clock) latch.clock = { net: sourceOf(latch.clock.net), edge: latch.clock.edge };
    return latch;
  });
}

function portBits({ name, nets, line }: ModulePort): Port[] {
  const bits = nets.map((net) => ({ net, line }));
  if (nets[0] === name) return bits;
  const ports = withRanges(bits);
  for (const port of ports) {
    if (port.range && port.range.left < port.range.right) port.ofAscendingVector = true;
  }
  return ports;
}

class Flattener {
  readonly latches: Latch[] = [];
  readonly startHigh = new Set<string>();
  readonly markedHigh = new Set<string>();
  readonly gates: Module["gates"] = [];
  readonly notes: SourceNotes = { signals: new Map(), statements: new Map() };
  readonly byName = new Map<string, Module>();

  constructor(modules: readonly Module[]) {
    for (const module of modules) {
      if (this.byName.has(module.name))
        throw new NetlistError(module.line, `"${module.name}" is defined twice.`, "Remove one.");
      this.byName.set(module.name, module);
    }
  }

  add(module: Module, prefix: string, outer: Map<string, string>, owner?: string): void {
    const rename = (net: string): string =>
      outer.get(net) ?? (net === LOW || net === HIGH || net === UNDEFINED ? net : prefix + net);
    const cell = module.name.startsWith("$_") && { cell: module.name };
    for (const gate of module.gates)
      this.gates.push({
        ...gate,
        ...cell,
        ...(owner && { instance: owner }),
        output: rename(gate.output),
        inputs: gate.inputs.map(rename),
      });
    for (const { clock, ...latch } of module.latches)
      this.latches.push({
        ...{ ...latch, input: rename(latch.input), output: rename(latch.output) },
        ...(owner && { instance: owner }),
        ...(clock && { clock: { ...clock, net: rename(clock.net) } }),
        ...(latch.asynchronous && { asynchronous: rename(latch.asynchronous) }),
      });
    for (const net of module.startHigh) this.startHigh.add(rename(net));
    for (const net of module.markedHigh ?? []) this.markedHigh.add(rename(net));
    if (module.notes) this.addNotes(module.notes, prefix, rename);
    for (const instance of module.instances) {
      const { type, name, line } = instance;
      const inner = this.byName.get(type) ?? cellModule(instance);
      if (!inner)
        throw new NeedsYosysError(line, `There is no module or gate "${type}".`, SYNTHESIZE);
      if (this.byName.has(type) && instance.parameters.size > 0)
        throw new NetlistError(line, "A module's parameters are not supported.", SYNTHESIZE);
      const bound = new Map([...bind(instance, inner)].map(([port, net]) => [port, rename(net)]));
      this.add(
        inner,
        `${prefix}${name}.`,
        bound,
        owner ?? (this.byName.has(type) ? name : undefined),
      );
    }
  }

  /** A net that runs through a port keeps the name that it has outside. */
  private addNotes(notes: SourceNotes, prefix: string, rename: (net: string) => string): void {
    const { signals, statements } = this.notes;
    for (const [net, origin] of notes.signals) {
      if (signals.has(rename(net))) continue;
      signals.set(rename(net), { ...origin, signal: prefix + origin.signal });
    }
    for (const [net, place] of notes.statements) statements.set(rename(net), place);
  }

  /** With gates for the constants that are read. */
  usedGates(observed: readonly string[]): Gate[] {
    const aliases = new Map(
      this.gates.flatMap((x) => (x.isAlias ? [[x.output, x.inputs[0]]] : [])),
    );
    const read = new Set([...observed, ...this.gates.flatMap((x) => (x.isAlias ? [] : x.inputs))]);
    for (const net of read) read.add(aliases.get(net) ?? net);
    const gates = this.gates.filter(({ isAlias, output }) => !isAlias || read.has(output));
    const lineOf = (net: string): number =>
      (
        gates.find(({ inputs }) => inputs.includes(net)) ??
        this.latches.find((x) => x.input === net)
      )?.line ?? 1;
    for (const output of [LOW, HIGH].filter((net) => read.has(net)))
      gates.push({
        output,
        inputs: [],
        cubes: [""],
        inverted: output === LOW,
        line: lineOf(output),
      });
    return gates.map(({ output, inputs, cubes, inverted, cell, instance, line }) => {
      return {
        output,
        inputs,
        cubes,
        inverted,
        ...(cell && { cell }),
        ...(instance && { instance }),
        line,
      };
    });
  }
}

/** From the nets of a module's ports to those that an instance puts on them. */
function bind({ type, connections, line }: Instance, { ports }: Module): Map<string, string> {
  const bound = new Map<string, string>();
  const byName = new Map(ports.toReversed().map((port) => [port.name, port]));
  for (const [key, nets] of connections) {
    const port = typeof key === "number" ? ports[key] : byName.get(key);
    if (!port)
      throw new NetlistError(
        line,
        `"${type}" has no port ${typeof key === "number" ? `number ${key + 1}` : `"${key}"`}.`,
        `Its ports are ${ports.map(({ name }) => name).join(", ")}.`,
      );
    if (nets.length > 0 && nets.length !== port.nets.length)
      throw new NetlistError(
        line,
        `Port "${port.name}" of "${type}" has ${port.nets.length} bits, and is given ${nets.length}.`,
        "Make the widths agree.",
      );
    nets.forEach((net, bit) => bound.set(port.nets[bit], net));
  }
  return bound;
}
