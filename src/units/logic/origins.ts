/** The user's own names for a netlist's nets, most of which a tool made up. */
import { compileCircuit } from "../../methods/netlist/circuit.js";
import type { Netlist } from "../../methods/netlist/netlist.js";
import type { Details } from "../unit.js";
import type { LogicSpec } from "./spec.js";

interface UsersName {
  signal?: string;
  /** As `file:line`. */
  source: string;
}

/** As Yosys, ABC and our Verilog reader name the nets that they make. */
const MADE_UP = /\$|(^|\.)(_\d+_|new_n\d+_?)$|^1'b/;

export function withUsersNames(
  { netlist, netlistFile }: LogicSpec,
  suspects: Details[],
): Details[] {
  if (!netlist || !netlistFile) return suspects;
  return suspects.map((suspect) => ({
    ...suspect,
    ...usersNameOf(netlist, netlistFile, suspect.net as string),
  }));
}

/** Without the netlist's own `origins`, the source is the line of `file` that drives the net. */
function usersNameOf(netlist: Netlist, file: string, net: string): UsersName {
  const origin = netlist.origins?.get(net);
  if (origin) return { signal: origin.signal, source: `${origin.file}:${origin.line}` };

  const { inputs, latches, gates } = netlist;
  const drives = ({ output }: { output: string }): boolean => output === net;
  const driver =
    inputs.find((port) => port.net === net) ?? latches.find(drives) ?? gates.find(drives);
  const signal = nearestNamed(netlist, net);
  if (signal !== undefined && netlist.origins?.has(signal))
    return usersNameOf(netlist, file, signal);
  return { signal, source: `${file}:${driver?.line ?? 1}` };
}

/** Breadth first, through gates and flip-flops. */
function nearestNamed(netlist: Netlist, start: string): string | undefined {
  const { names, readers } = compileCircuit(netlist);
  const ports = new Set([...netlist.inputs, ...netlist.outputs].map(({ net }) => net));
  const reached = new Set([start]);
  for (const net of reached) {
    if (ports.has(net) || netlist.origins?.has(net) || !MADE_UP.test(net)) return net;
    for (const { input, output } of netlist.latches) if (input === net) reached.add(output);
    for (const gate of readers[names.indexOf(net)]) reached.add(netlist.gates[gate].output);
  }
  return undefined;
}
