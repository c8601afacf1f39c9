/** The wrapper's ports for those of a netlist. */
import { clockOf } from "../methods/netlist/clock.js";
import type { Netlist } from "../methods/netlist/netlist.js";
import { bitOfVector } from "../methods/netlist/ranges.js";
import { Namer, portsOf, type VerilogPort } from "./names.js";

export interface WrappedPorts {
  input: VerilogPort[];
  output: VerilogPort[];
  /** The nets of vectors that were declared like `[0:3]`. */
  ascending: Set<string>;
}

/** Throws a `NetlistError` for a netlist without one plain clock. */
export function wrappedPorts(netlist: Netlist): WrappedPorts {
  const clock = clockOf(netlist);
  const inputs = netlist.inputs.map(({ net }) => net).filter((net) => net !== clock);
  const outputs = netlist.outputs.map(({ net }) => net);
  const ascending = [...netlist.inputs, ...netlist.outputs]
    .filter(({ range }) => range && range.left < range.right)
    .map(({ net }) => net);
  const namer = new Namer();
  return {
    input: portsOf(inputs, "i", namer),
    output: portsOf(outputs, "o", namer),
    ascending: new Set(ascending),
  };
}

/** A sentence for each vector that cannot simply be wired as it was declared. */
export function portNotes(netlist: Netlist): string[] {
  const { input, output } = wrappedPorts(netlist);
  return [
    ...splitVectors(input),
    ...splitVectors(output),
    ...unknownRanges(netlist, [...input, ...output]),
  ];
}

function splitVectors(ports: readonly VerilogPort[]): string[] {
  const parts = new Map<string, string[]>();
  for (const { identifier, nets } of ports) {
    const bit = bitOfVector(nets[0]);
    if (!bit) continue;
    const identifiers = parts.get(bit.vector) ?? [];
    identifiers.push(identifier);
    parts.set(bit.vector, identifiers);
  }
  return [...parts]
    .filter(([, identifiers]) => identifiers.length > 1)
    .map(
      ([vector, identifiers]) =>
        `"${vector}" becomes ${identifiers.length} ports, from ${identifiers[0]} to ${identifiers[identifiers.length - 1]}. fieldbist protect keeps a vector whole.`,
    );
}

/** A list that begins at the highest index may be `[3:0]` as a person writes it, or `[0:3]` as a tool does. */
function unknownRanges(netlist: Netlist, ports: readonly VerilogPort[]): string[] {
  const unranged = [...netlist.inputs, ...netlist.outputs].filter(({ range }) => !range);
  const places = new Map(unranged.map(({ net }, place) => [net, place]));
  return ports
    .filter(({ nets }) => nets.length > 1 && bitOfVector(nets[0]))
    .filter(({ nets }) => (places.get(nets[0]) ?? 0) > (places.get(nets[1]) ?? 0))
    .map(
      ({ identifier, nets }) =>
        `The file does not say which way ${identifier} runs, so it is [${nets.length - 1}:0]. If yours is [0:${nets.length - 1}], wrap the Verilog instead.`,
    );
}
