/** Reads what the Yosys command `write_json` writes. */
import * as z from "zod";
import {
  aliasGate,
  flatten,
  HIGH,
  LOW,
  type Module,
  newModule,
  topOf,
  UNDEFINED,
} from "./modules.js";
import { type Netlist, NetlistError, type ReadOptions } from "./netlist.js";
import { MAX_WIDTH, tooWide } from "./size.js";
import { isMadeUpName, sourceLineOf, type SourceNotes } from "./origins.js";

const bits = z.array(z.union([z.int(), z.enum(["0", "1", "x", "z"])]));
const values = z.record(z.string(), z.union([z.string(), z.number()])).default({});
const vector = z.object({ bits, offset: z.int().default(0), upto: z.number().default(0) });
const named = <T extends z.ZodType>(item: T): z.ZodType<Record<string, z.output<T>>> =>
  z.record(z.string(), item).default({});
const moduleSchema = z.object({
  attributes: values,
  ports: named(vector.extend({ direction: z.enum(["input", "output", "inout"]) })),
  cells: named(
    z.object({
      type: z.string(),
      parameters: values,
      attributes: values.catch({}),
      port_directions: named(z.string()).catch({}),
      connections: named(bits),
    }),
  ),
  netnames: named(vector.extend({ hide_name: z.number().default(0), attributes: values })),
});
const fileSchema = z.object({ modules: z.record(z.string(), moduleSchema) });

type YosysModule = z.output<typeof moduleSchema>;

type LineOf = (...path: PropertyKey[]) => number;

const REWRITE = 'Write the file with the Yosys command "write_json".';
const USE_PROTECT = "Split it in two, or test the design with fieldbist protect.";
const CONSTANTS = { 0: LOW, 1: HIGH, x: UNDEFINED, z: UNDEFINED };

export function readYosysJson(text: string, options: ReadOptions = {}): Netlist {
  const plain = withoutComments(text);
  return netlistOfYosysJson(parseJson(plain), linesOfKeys(plain), options.maxParts);
}

/** `write_json -aig` numbers the nodes of its models in comments, which JSON does not have. */
export function withoutComments(text: string): string {
  return text.replace(/^ *\/\* +\d+ \*\//gm, "");
}

export function netlistOfYosysJson(json: unknown, lineOf: LineOf, maxParts?: number): Netlist {
  const parsed = fileSchema.safeParse(json);
  if (!parsed.success) {
    const { path } = parsed.error.issues[0];
    const problem = `${path.map(String).join(".") || "The file"} is not as Yosys writes it.`;
    throw new NetlistError(lineOf(...path), problem, REWRITE);
  }
  const isSet = (value: string | number = 0): boolean => binary(value).includes("1");
  const sources = Object.entries(parsed.data.modules).filter(
    ([, { attributes }]) => !isSet(attributes.blackbox) && !isSet(attributes.whitebox),
  );
  const modules = sources.map(([name, source]) =>
    moduleOf(name, source, (...path) => lineOf("modules", name, ...path)),
  );
  const top = modules.find((_, i) => isSet(sources[i][1].attributes.top));
  const design = top ?? topOf(modules);
  const { ports } = parsed.data.modules[design.name];
  for (const { name, line } of design.ports) {
    if (ports[name].bits.includes("z"))
      throw new NetlistError(line, `Port "${name}" is a tri-state signal.`, USE_PROTECT);
  }
  return flatten(modules, design, maxParts);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = Number(/position (\d+)/.exec(String(error))?.[1] ?? text.trimEnd().length);
    throw new NetlistError(
      text.slice(0, position).split("\n").length,
      "This is not JSON.",
      REWRITE,
    );
  }
}

/** A key that is missing has the line of the nearest one above it. */
function linesOfKeys(text: string): LineOf {
  const lines = new Map<string, number>();
  const path: string[] = [];
  let [line, key] = [1, ""];
  for (const [token, name, colon] of text.matchAll(
    /("[^"\\]*(?:\\.[^"\\]*)*")([ \t]*:)?|[{}\n]/g,
  )) {
    if (token === "\n") line++;
    else if (token === "{") path.push(key);
    else if (token === "}") path.pop();
    else if (colon && path.length <= 4)
      lines.set([...path, (key = JSON.parse(name) as string)].join("\n"), line);
  }
  const lineOf: LineOf = (...keys) =>
    keys.length === 0
      ? 1
      : (lines.get(["", ...keys.map(String)].join("\n")) ?? lineOf(...keys.slice(0, -1)));
  return lineOf;
}

function moduleOf(name: string, source: YosysModule, lineOf: LineOf): Module {
  const module = newModule(name, lineOf());
  // A bit has many names. An input's comes first, then an output's, then one that the user wrote.
  const names = new Map<number | string, string>(Object.entries(CONSTANTS));
  const [ports, wires] = [Object.entries(source.ports), Object.entries(source.netnames)];
  for (const [label, wire] of [
    ...ports.filter(([, { direction }]) => direction === "input"),
    ...ports,
    ...wires.filter(([, { hide_name: hidden }]) => !hidden),
    ...wires,
  ])
    netsOf(label, wire).forEach(
      (net, i) => names.has(wire.bits[i]) || names.set(wire.bits[i], net),
    );
  const netOf = (bit: number | string): string => names.get(bit) ?? `$${bit}`;

  for (const [label, { direction, ...wire }] of ports) {
    const [nets, line] = [netsOf(label, wire), lineOf("ports", label)];
    if (nets.length > MAX_WIDTH) throw tooWide(line);
    if (direction === "inout")
      throw new NetlistError(line, `Port "${label}" is an inout.`, USE_PROTECT);
    module.ports.push({ name: label, direction, nets, line });
    nets.forEach((net, i) => {
      if (net !== netOf(wire.bits[i])) module.gates.push(aliasGate(net, netOf(wire.bits[i]), line));
    });
  }
  for (const [, { bits: all, attributes }] of wires)
    [...binary(attributes.init ?? 0)]
      .reverse()
      .forEach((bit, i) => bit === "1" && module.startHigh.add(netOf(all[i])));
  for (const [label, { type, parameters, connections }] of Object.entries(source.cells)) {
    if (type === "$scopeinfo") continue;
    module.instances.push({
      ...{ type, name: label, line: lineOf("cells", label) },
      connections: new Map(
        Object.entries(connections).map(([port, all]) => [port, all.map(netOf)]),
      ),
      parameters: new Map(Object.entries(parameters).map(([key, value]) => [key, binary(value)])),
    });
  }
  module.notes = notesOf(source, netOf);
  return module;
}

function notesOf(source: YosysModule, netOf: (bit: number | string) => string): SourceNotes {
  const notes: SourceNotes = { signals: new Map(), statements: new Map() };
  for (const [label, wire] of Object.entries(source.netnames)) {
    const place = sourceLineOf(wire.attributes.src);
    if (!place || wire.hide_name || isMadeUpName(label)) continue;
    netsOf(label, wire).forEach((signal, i) => {
      const origin = { signal, file: place.file, line: place.line };
      notes.signals.set(signal, origin);
      // The net may go by another of its names, and that one may have no line.
      const net = netOf(wire.bits[i]);
      if (typeof wire.bits[i] === "number" && !notes.signals.has(net))
        notes.signals.set(net, origin);
    });
  }
  for (const cell of Object.values(source.cells)) {
    const place = sourceLineOf(cell.attributes.src);
    if (!place) continue;
    for (const [port, all] of Object.entries(cell.connections)) {
      if (cell.port_directions[port] !== "output") continue;
      for (const bit of all) notes.statements.set(netOf(bit), place);
    }
  }
  return notes;
}

export function netsOf(
  label: string,
  { bits: all, offset = 0, upto = 0 }: z.input<typeof vector>,
): string[] {
  if (all.length === 1 && offset === 0) return [label];
  return all.map((_, i) => `${label}[${offset + (upto ? all.length - 1 - i : i)}]`);
}

function binary(value: string | number): string {
  return typeof value === "number" ? (value >>> 0).toString(2) : value;
}
