/** A design with a hierarchy, and how it becomes one flat netlist. */
import { cellModule } from "./cells.js";
import {
  completeNetlist,
  type Gate,
  type Latch,
  type Netlist,
  NetlistError,
  UnknownCellError,
  type Port,
} from "./netlist.js";
import { originsOf, type SourceNotes } from "./origins.js";
import { withRanges } from "./ranges.js";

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
  notes?: SourceNotes;
  line: number;
}

export const SYNTHESIZE =
  'Turn the design into gates, for example with the Yosys commands "synth -flatten; async2sync; dffunmap".';

const MAX_PARTS = 5_000_000;
const MAX_DEPTH = 200;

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
export function flatten(modules: readonly Module[], top: Module): Netlist {
  const flat = new Flattener(modules);
  flat.add(top, "", new Map(), []);
  const [inputs, outputs] = ["input", "output"].map((side) =>
    top.ports.filter(({ direction }) => direction === side).flatMap(portBits),
  );
  const aliases = new Map(flat.gates.flatMap((x) => (x.isAlias ? [[x.output, x.inputs[0]]] : [])));
  const sourceOf = (net: string): string => {
    const names = new Set([net]);
    for (const name of names) names.add(aliases.get(name) ?? name);
    return [...names][names.size - 1];
  };
  const latches = flat.latches.map(({ clock, ...latch }): Latch => ({
    ...latch,
    ...(flat.startHigh.has(latch.asynchronous ?? latch.output) && { initial: 1 }),
    ...(clock && { clock: { ...clock, net: sourceOf(clock.net) } }),
  }));
  const gates = flat.usedGates(aliases, [
    ...outputs.map(({ net }) => net),
    ...latches.map((x) => x.input),
  ]);
  const netlist = completeNetlist({ inputs, outputs, latches, gates });
  if (flat.notes.signals.size > 0) netlist.origins = originsOf(netlist, flat.notes);
  return netlist;
}

function portBits({ name, nets, line }: ModulePort): Port[] {
  const bits = nets.map((net) => ({ net, line }));
  return nets[0] === name ? bits : withRanges(bits);
}

class Flattener {
  readonly latches: Latch[] = [];
  readonly startHigh = new Set<string>();
  readonly gates: Module["gates"] = [];
  readonly notes: SourceNotes = { signals: new Map(), statements: new Map() };
  private readonly byName = new Map<string, Module>();
  private parts = 0;

  constructor(modules: readonly Module[]) {
    for (const module of modules) {
      if (this.byName.has(module.name))
        throw new NetlistError(module.line, `"${module.name}" is defined twice.`, "Remove one.");
      this.byName.set(module.name, module);
    }
  }

  add(
    module: Module,
    prefix: string,
    outer: Map<string, string>,
    within: Module[],
    owner?: string,
  ): void {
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
    if (module.notes) this.addNotes(module.notes, prefix, rename);
    this.parts += 1 + module.gates.length + module.latches.length;
    for (const instance of module.instances) {
      const { type, name, line } = instance;
      const inner = this.byName.get(type) ?? cellModule(instance);
      if (!inner)
        throw new UnknownCellError(line, `There is no module or gate "${type}".`, SYNTHESIZE);
      if (within.includes(inner))
        throw new NetlistError(line, `"${type}" contains itself.`, "Remove this instance.");
      if (within.length > MAX_DEPTH || this.parts > MAX_PARTS)
        throw new NetlistError(line, "The design is too large or too deep.", "Test it in parts.");
      if (this.byName.has(type) && instance.parameters.size > 0)
        throw new NetlistError(line, "A module's parameters are not supported.", SYNTHESIZE);
      const bound = new Map([...bind(instance, inner)].map(([port, net]) => [port, rename(net)]));
      this.add(
        inner,
        `${prefix}${name}.`,
        bound,
        [...within, inner],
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
  usedGates(aliases: ReadonlyMap<string, string>, observed: readonly string[]): Gate[] {
    const read = new Set([...observed, ...this.gates.flatMap((x) => (x.isAlias ? [] : x.inputs))]);
    for (const net of read) read.add(aliases.get(net) ?? net);
    const gates = this.gates.filter(({ isAlias, output }) => !isAlias || read.has(output));
    const lineOf = (net: string): number =>
      (
        gates.find(({ inputs }) => inputs.includes(net)) ??
        this.latches.find((x) => x.input === net)
      )?.line ?? 1;
    if (read.has(UNDEFINED))
      throw new NetlistError(
        lineOf(UNDEFINED),
        "An undefined value is used here.",
        'Make it 0 or 1, as the Yosys command "setundef -zero" does.',
      );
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
  for (const [key, nets] of connections) {
    const port = typeof key === "number" ? ports[key] : ports.find(({ name }) => name === key);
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
