import {
  type Gate,
  type Latch,
  liveGates,
  type Netlist,
  NetlistError,
  type Port,
} from "./netlist.js";

/**
 * The one input whose rising edge clocks every flip-flop, if the netlist names it. Asynchronous
 * inputs are refused too: hardware that is built from the netlist would miss a short pulse on one.
 */
export function clockOf({ latches, inputs, outputs, gates }: Netlist): string | undefined {
  const clock = latches.find((latch) => latch.clock)?.clock?.net;
  const refuse = (part: Latch | Gate | Port, problem: string): never => {
    const remedy =
      "A design must run on the rising edge of one input; rewrite it to fit, or test it with fieldbist protect.";
    throw new NetlistError(part.line, problem, remedy, "net" in part ? part.net : part.output);
  };
  for (const latch of latches) {
    if (latch.asynchronous)
      refuse(latch, `"${latch.asynchronous}" has an asynchronous reset or set.`);
    if (!latch.clock) continue;
    if (latch.clock.edge === "falling")
      refuse(latch, `The flip-flop "${latch.output}" takes the falling edge.`);
    if (latch.clock.net !== clock) refuse(latch, `"${latch.clock.net}" is a second clock.`);
    if (!inputs.some(({ net }) => net === clock))
      refuse(latch, `The clock "${clock}" is no input.`);
  }
  const reader =
    liveGates({ latches, outputs, gates }).find((gate) =>
      gate.inputs.some((net) => net === clock),
    ) ??
    latches.find(({ input }) => input === clock) ??
    outputs.find(({ net }) => net === clock);
  if (reader) refuse(reader, `The clock "${clock}" is used as data.`);
  return clock;
}
