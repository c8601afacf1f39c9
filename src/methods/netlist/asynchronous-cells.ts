/**
 * Yosys's flip-flops with an asynchronous reset, set or load, as full scan sees them.
 *
 * While such an input is active, it decides both the output and the next state. That is exact if
 * the input changes only between clock edges and is held until the next one, as in a scan test.
 */
import type { Module } from "./modules.js";
import type { Gate } from "./netlist.js";

/** How the asynchronous pins act. In a cube, the last place is the value that they override. */
interface Override {
  pins: string[];
  cubes: string[];
}

/** The kind, an E if it has an enable, the clock's edge, and the levels of the other pins. */
const TYPE = /^\$_(DFF|DFFSR|ALDFF)(E?)_([NP])([NP01]+)_$/;

const active = (level: string): string => (level === "P" ? "1" : "0");
const idle = (level: string): string => (level === "P" ? "0" : "1");

function overrideOf(kind: string, levels: string): Override | undefined {
  const [first, second] = levels;
  if (kind === "DFF" && /^[NP][01]$/.test(levels)) {
    const sets = second === "1" ? [`${active(first)}-`] : [];
    return { pins: ["R"], cubes: [`${idle(first)}1`, ...sets] };
  }
  // The reset wins over the set.
  if (kind === "DFFSR" && /^[NP]{2}$/.test(levels)) {
    return { pins: ["S", "R"], cubes: [`${active(first)}${idle(second)}-`, `-${idle(second)}1`] };
  }
  if (kind === "ALDFF" && /^[NP]$/.test(levels)) {
    return { pins: ["L", "AD"], cubes: [`${active(first)}1-`, `${idle(first)}-1`] };
  }
  return undefined;
}

export function asynchronousFlipFlop(type: string, line: number): Module | undefined {
  const match = TYPE.exec(type);
  if (!match) return undefined;
  const [, kind, enable, edge, levels] = match;
  const override = overrideOf(kind, enable ? levels.slice(0, -1) : levels);
  if (!override) return undefined;

  const gate = (output: string, inputs: string[], cubes: string[]): Gate => {
    return { output, inputs, cubes, inverted: false, line };
  };
  const gates = [
    gate("Q", [...override.pins, "state"], override.cubes),
    gate("next", [...override.pins, enable ? "enabled" : "D"], override.cubes),
  ];
  const inputs = ["C", "D", ...override.pins];
  if (enable) {
    const level = levels.slice(-1);
    gates.push(gate("enabled", ["D", "state", "E"], [`1-${active(level)}`, `-1${idle(level)}`]));
    inputs.push("E");
  }
  const clock = { net: "C", edge: edge === "P" ? "rising" : "falling" } as const;
  return {
    name: type,
    ports: [...inputs, "Q"].map((name) => {
      return { name, nets: [name], direction: name === "Q" ? "output" : "input", line };
    }),
    gates,
    latches: [{ input: "next", output: "state", asynchronous: "Q", initial: 0, clock, line }],
    instances: [],
    startHigh: new Set(),
    line,
  };
}
