/** The part of a core description that names the nets of its netlist. */
import { graphOf } from "../methods/faults/graph.js";
import { compileCircuit } from "../methods/netlist/circuit.js";
import { clockOf } from "../methods/netlist/clock.js";
import type { Netlist } from "../methods/netlist/netlist.js";
import { splitByAnswer, type Wiring } from "../methods/sbst/core.js";
import { bit, list, mapping, text } from "./fields.js";
import { quote } from "./input-error.js";
import type { Section } from "./section.js";

const MAX_ADDRESS_BITS = 16;
const MAX_WORD_BITS = 32;
const RESERVED = ["IN", "OUT", "READ", "WRITE", "state", "strobe"];

export const nets = text("a net, a vector such as pc, or a part of one such as pc[7:0]");

export const busSchema = mapping({ address: nets, read: nets, write: nets, in: nets, out: nets });

/** The entries of a mapping whose keys stand in expressions. */
export function identifiers(section: Section, taken: Set<string>): [string, Section][] {
  return section.named.map(([name, entry]) => {
    if (!/^[A-Za-z]\w*$/.test(name) || RESERVED.includes(name) || name in {} || taken.has(name))
      throw entry.error(
        `The name ${quote(name)} is taken, or has a dot or a dash.`,
        "Choose another.",
      );
    taken.add(name);
    return [name, entry];
  });
}

export function readWiringOf(section: Section, netlist: Netlist, taken: Set<string>): Wiring {
  const binder = new Binder(netlist);
  const each = <T>(key: string, read: (entry: Section, name: string) => T): Record<string, T> =>
    Object.fromEntries(
      identifiers(section.at(key), taken).map(([name, entry]) => [name, read(entry, name)]),
    );
  const bus = section.at("bus");
  const wiring: Wiring = {
    ...{ netlist, circuit: binder.circuit, graph: binder.graph },
    reset: binder.inputs(section.at("reset"), 1)[0],
    held: each("held", (entry, name) => ({
      node: binder.inputs(entry, 1, name)[0],
      value: entry.parse(bit),
    })),
    bus: {
      address: binder.outputs(bus.at("address"), MAX_ADDRESS_BITS),
      read: binder.outputs(bus.at("read"), 1)[0],
      write: binder.outputs(bus.at("write"), 1)[0],
      in: binder.inputs(bus.at("in"), MAX_WORD_BITS),
      out: binder.outputs(bus.at("out"), MAX_WORD_BITS),
    },
    registers: each("registers", (entry) => binder.flipFlops(entry)) as Wiring["registers"],
    files: each("files", (entry) =>
      entry
        .parse(list(nets))
        .map((member, i) => (member === "0" ? [] : binder.flipFlops(entry.at(i)))),
    ),
    state: binder.flipFlops(section.at("state")),
    controls: each("controls", (entry) =>
      binder.nets(entry, MAX_WORD_BITS).map((net) => binder.graph.nets[net]),
    ),
    enables: section.at("enables").items.flatMap((item) => binder.nets(item, Infinity)),
    signature: section.keys.includes("signature")
      ? binder.flipFlops(section.at("signature"), Infinity)
      : [],
  };
  const { in: data, out, address, read, write } = wiring.bus;
  if (out.length !== data.length || wiring.registers.IR?.length !== data.length)
    throw bus.error(
      `The bus reads ${data.length} bits.`,
      "Its out, and a register called IR, must have as many.",
    );
  const late = new Set([...data, ...splitByAnswer(wiring).late]);
  if ([...address, read, write].some((node) => late.has(node)))
    throw bus.error(
      "The address or a strobe depends on the data that is read in the same cycle.",
      "Put a register between them.",
    );
  binder.requireAll(section);
  return wiring;
}

class Binder {
  readonly circuit;
  readonly graph;
  private readonly numbers: Map<string, number>;
  private readonly bound = new Set<number>();

  constructor(private readonly netlist: Netlist) {
    this.circuit = compileCircuit(netlist);
    this.graph = graphOf(this.circuit);
    this.numbers = new Map(this.circuit.names.map((name, net) => [name, net]));
    this.bound.add(this.numbers.get(clockOf(netlist) ?? "") ?? -1);
  }

  nets(field: Section, most: number, name = field.parse(nets)): number[] {
    const [, stem = name, high, low] = /^(.+)\[(\d{1,6}):(\d{1,6})\]$/.exec(name) ?? [];
    const found =
      high === undefined && this.numbers.has(name) ? [this.numbers.get(name) as number] : [];
    for (let i = Number(low ?? 0); !this.numbers.has(name) && i <= Number(high ?? Infinity); i++) {
      const net = this.numbers.get(`${stem}[${i}]`);
      if (net === undefined && (high !== undefined || i === 0))
        throw field.error(
          `The netlist has no net ${quote(high === undefined ? name : `${stem}[${i}]`)}.`,
          "Correct it. A net inside an instance is instance.net, unless it is a port.",
        );
      if (net === undefined) break;
      found.push(net);
    }
    if (found.length === 0 || found.length > most)
      throw field.error(
        `${quote(name)} has ${found.length} bits.`,
        `Name 1 to ${most} of them, the highest first.`,
      );
    return found;
  }

  inputs(field: Section, most: number, name?: string): number[] {
    return this.claim(
      field,
      this.nets(field, most, name),
      "an input",
      (net) => net < this.netlist.inputs.length,
    );
  }

  /** Through any wires that only rename them. */
  flipFlops(field: Section, most = MAX_WORD_BITS): number[] {
    const { gates, inputs } = this.circuit;
    const sourceOf = (net: number): number => {
      const gate = gates[net - inputs];
      return gate?.inputs.length === 1 && !gate.inverted && String(gate.cubes) === "1"
        ? sourceOf(gate.inputs[0])
        : net;
    };
    return this.claim(
      field,
      this.nets(field, most).map(sourceOf),
      "a flip-flop",
      (net) => net >= this.netlist.inputs.length && net < inputs,
    );
  }

  outputs(field: Section, most: number): number[] {
    return this.nets(field, most).map((net) => {
      const index = this.circuit.outputs.indexOf(net);
      if (index >= 0 && index < this.netlist.outputs.length) return this.graph.outputs[index];
      throw field.error(
        `${quote(this.circuit.names[net])} is not an output.`,
        "Name a port of the top module.",
      );
    });
  }

  requireAll(section: Section): void {
    const { names, inputs, readers } = this.circuit;
    const isInput = (net: number): boolean => net < this.netlist.inputs.length;
    const net = names.findIndex(
      (_, each) =>
        each < inputs && !this.bound.has(each) && (readers[each].length > 0 || !isInput(each)),
    );
    if (net < 0) return;
    throw isInput(net)
      ? section
          .at("held")
          .error(`Nothing drives the input ${quote(names[net])}.`, "Give it a value under held.")
      : section
          .at("registers")
          .error(`The flip-flop ${quote(names[net])} is in no register.`, "Add it.");
  }

  private claim(
    field: Section,
    found: number[],
    what: string,
    isSuch: (net: number) => boolean,
  ): number[] {
    for (const net of found) {
      if (!isSuch(net) || this.bound.has(net))
        throw field.error(
          `${quote(this.circuit.names[net])} is not ${what}, or is named twice.`,
          "Correct it.",
        );
      this.bound.add(net);
    }
    return found;
  }
}
