/** Faults as a user names them: on the command line, and in a file of bridges. */
import type { Graph } from "../methods/faults/graph.js";
import { type Bridge, feedbackTest } from "../methods/faults/models.js";
import type { StuckAt } from "../methods/logic/simulate.js";
import type { Circuit } from "../methods/netlist/circuit.js";
import { InputError, type Place, quote } from "./input-error.js";
import { readText } from "./text-file.js";
import { linesOf } from "./text-lines.js";

const MAX_BRIDGES = 2_000_000;

export const STUCK = ["0", "1"] as const;
/** A net that is slow to rise stays at 0. */
export const SLOW = ["rise", "fall"] as const;

/** `NET/VALUE`, or `NET:GATE/VALUE` for the branch into the gate that drives `GATE`. */
export function faultNamed(
  { names, gates, inputs, outputs }: Circuit,
  flag: string,
  text: string,
  values: readonly [string, string],
): StuckAt {
  const refuse = (remedy: string): InputError =>
    new InputError(undefined, `${flag} cannot be ${quote(text)}.`, remedy);
  const [, site, word] = /^(.+)\/([^/]+)$/s.exec(text.trim()) ?? [];
  const value = values.indexOf(word?.toLowerCase()) as 0 | 1 | -1;
  if (value === -1) throw refuse(`Write NET/${values[0]} or NET/${values[1]}.`);
  if (names.includes(site)) return { net: names.indexOf(site), value };
  for (const { index } of site.matchAll(/:/g)) {
    const net = names.indexOf(site.slice(0, index));
    const gate = names.indexOf(site.slice(index + 1)) - inputs;
    const pin = gates[gate]?.inputs.indexOf(net) ?? -1;
    const sinks = [...gates.flatMap((each) => each.inputs), ...outputs].filter((x) => x === net);
    if (pin >= 0) return sinks.length > 1 ? { net, value, branch: { gate, pin } } : { net, value };
  }
  throw refuse("Name a net of the netlist, or NET:GATE with a gate that reads it.");
}

/** Two nets on each line. */
export function readBridges(file: string, { names }: Circuit, graph: Graph): Bridge[] {
  const [numbers, hasFeedback] = [
    new Map(names.map((name, net) => [name, net])),
    feedbackTest(graph),
  ];
  const netOf = (name: string, place: Place): number => {
    const net = numbers.get(name) ?? numbers.get(name.replace(/^"(.*)"$/, "$1"));
    if (net !== undefined) return net;
    throw new InputError(place, `There is no net ${quote(name)}.`, "Spell it as the netlist does.");
  };
  const bridges: Bridge[] = [];
  for (const { text, line } of linesOf(file, readText(file))) {
    const place = { file, line };
    const words = text.replace(/(^|\s)#.*/s, "").match(/[^\s,;]+/g) ?? [];
    if (words.every((word) => word === '""')) continue;
    if (words.length !== 2)
      throw new InputError(place, `This line has ${words.length} names.`, "Write two nets.");
    const bridge = [netOf(words[0], place), netOf(words[1], place)] as const;
    if (hasFeedback(bridge)) {
      const problem =
        "One of these nets feeds the other, and a bridge with feedback is not modelled.";
      throw new InputError(place, problem, "Remove the line.");
    }
    if (bridges.push(bridge) > MAX_BRIDGES)
      throw new InputError(
        place,
        `There are more than ${MAX_BRIDGES} bridges.`,
        "Divide the file.",
      );
  }
  if (bridges.length > 0) return bridges;
  throw new InputError({ file }, "This file has no bridge.", "Write two nets on each line.");
}
