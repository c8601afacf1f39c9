/** A state machine whose register can be read: its logic as full scan, and where it starts. */
import { Detector } from "../faults/detector.js";
import { graphOf } from "../faults/graph.js";
import type { Pattern } from "../faults/patterns.js";
import { responsesTo } from "../faults/simulate.js";
import { type Circuit, compileCircuit } from "../netlist/circuit.js";
import { clockOf } from "../netlist/clock.js";
import { liveGates, type Netlist, NetlistError } from "../netlist/netlist.js";

/** A pattern of its circuit is the inputs and then the state; a response is the outputs and then the next state. */
export interface Machine {
  netlist: Netlist;
  circuit: Circuit;
  inputs: number;
  outputs: number;
  resetState: Pattern;
}

/** One clock cycle: the inputs, or a reset. */
export type Step = Pattern | "reset";

export interface Sequence {
  steps: Step[];
  /** Fault-free. */
  responses: Pattern[];
}

/** The clock is no input of the machine. */
export function machineOf(given: Netlist): Machine {
  if (given.latches.length === 0)
    throw new NetlistError(
      1,
      "This has no flip-flop.",
      "Test it as logic, not as a state machine.",
    );
  // A sequence holds each input for a whole cycle, so an asynchronous reset is an input like any other.
  const latches = given.latches.map((latch) => ({ ...latch, asynchronous: undefined }));
  const clock = clockOf({ ...given, latches });
  const inputs = given.inputs.filter(({ net }) => net !== clock);
  const netlist = { ...given, inputs, gates: liveGates(given), unusedGates: undefined };
  return {
    netlist,
    circuit: compileCircuit(netlist),
    inputs: inputs.length,
    outputs: netlist.outputs.length,
    resetState: Uint8Array.from(netlist.latches, ({ initial }) => initial),
  };
}

export function patternOf(inputs: Pattern, state: Pattern): Pattern {
  const pattern = new Uint8Array(inputs.length + state.length);
  pattern.set(inputs);
  pattern.set(state, inputs.length);
  return pattern;
}

/** Its name in a KISS2 file, or else its bits, the first flip-flop's first. */
export function stateName({ netlist: { states } }: Machine, state: Pattern): string {
  return states?.[state.reduceRight((code, bit) => 2 * code + bit, 0)] ?? state.join("");
}

/** What a fault-free machine answers from its reset state. A reset is answered with outputs of 0. */
export function play(machine: Machine, steps: readonly Step[]): Pattern[] {
  const { circuit, outputs, resetState } = machine;
  const graph = graphOf(circuit);
  const detector = new Detector(graph);
  let state = resetState;
  return steps.map((step) => {
    const [response] =
      step === "reset"
        ? [patternOf(new Uint8Array(outputs), resetState)]
        : responsesTo(graph, [patternOf(step, state)], detector);
    state = response.subarray(outputs);
    return response;
  });
}
