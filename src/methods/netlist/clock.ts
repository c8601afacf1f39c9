import { type Latch, liveGates, type Netlist, NetlistError } from "./netlist.js";

/** The one input whose rising edge clocks every flip-flop, if the netlist names it. */
export function clockOf({ latches, inputs, outputs, gates }: Netlist): string | undefined {
  const clock = latches.find((latch) => latch.clock)?.clock?.net;
  const refuse = ({ line }: Pick<Latch, "line">, problem: string): never => {
    const remedy = "A design must run on the rising edge of one input; rewrite it to fit.";
    throw new NetlistError(line, problem, remedy);
  };
  for (const latch of latches) {
    if (!latch.clock) continue;
    if (latch.clock.edge === "falling") refuse(latch, "This flip-flop takes the falling edge.");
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
