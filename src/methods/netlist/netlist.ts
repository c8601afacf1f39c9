/** A gate-level design, whatever file it came from. */

export interface Gate {
  output: string;
  inputs: string[];
  /** A sum of products such as `["1-", "01"]`, or the exclusive or of all inputs. */
  cubes: string[] | "parity";
  inverted: boolean;
  line: number;
}

export interface Latch {
  input: string;
  output: string;
  /** An unknown initial value reads as 0. */
  initial: 0 | 1;
  clock?: { net: string; edge: "rising" | "falling" };
  line: number;
}

export interface Port {
  net: string;
  line: number;
}

export interface Netlist {
  inputs: Port[];
  outputs: Port[];
  latches: Latch[];
  /** Every gate comes after the gates that drive it. */
  gates: Gate[];
}

export class NetlistError extends Error {
  constructor(
    readonly line: number,
    readonly problem: string,
    readonly remedy: string,
  ) {
    super(`line ${line}: ${problem} ${remedy}`);
    this.name = "NetlistError";
  }
}

/** Checks what a reader found, and sorts its gates. */
export function completeNetlist(parts: Netlist): Netlist {
  if (parts.outputs.length === 0) {
    throw new NetlistError(1, "The netlist has no output.", "Declare at least one.");
  }
  checkDrivers(parts);
  return { ...parts, gates: sortGates(parts.gates) };
}

function checkDrivers({ inputs, outputs, latches, gates }: Netlist): void {
  const drivers = new Map<string, number>();
  const driven = [...latches, ...gates].map(({ output, line }) => ({ net: output, line }));
  for (const { net, line } of [...inputs, ...driven].sort((a, b) => a.line - b.line)) {
    const first = drivers.get(net);
    if (first !== undefined) {
      throw new NetlistError(
        line,
        `Net "${net}" already has a driver, on line ${first}.`,
        "Rename or remove one of the two.",
      );
    }
    drivers.set(net, line);
  }
  const reads = [
    ...gates.flatMap(({ inputs: nets, line }) => nets.map((net) => ({ net, line }))),
    ...latches.map(({ input, line }) => ({ net: input, line })),
    ...outputs,
  ];
  const undriven = reads.find(({ net }) => !drivers.has(net));
  if (undriven) {
    throw new NetlistError(
      undriven.line,
      `Nothing drives net "${undriven.net}".`,
      "Correct its spelling, or declare it as an input.",
    );
  }
}

/** Depth first, with its own stack: a carry chain can be deeper than the call stack. */
function sortGates(gates: readonly Gate[]): Gate[] {
  const waiting = new Map(gates.map((gate) => [gate.output, gate]));
  const sorted: Gate[] = [];
  const onPath = new Set<Gate>();
  for (const root of gates) {
    const path = waiting.has(root.output) ? [root] : [];
    while (path.length > 0) {
      const gate = path[path.length - 1];
      onPath.add(gate);
      const net = gate.inputs.find((input) => waiting.has(input));
      const driver = net === undefined ? undefined : waiting.get(net);
      if (driver && onPath.has(driver)) throw loopError(path.slice(path.indexOf(driver)));
      if (driver) {
        path.push(driver);
      } else {
        waiting.delete(gate.output);
        sorted.push(gate);
        path.pop();
      }
    }
  }
  return sorted;
}

function loopError(loop: readonly Gate[]): NetlistError {
  const nets = loop.slice(0, 8).map(({ output }) => `"${output}"`);
  return new NetlistError(
    loop[0].line,
    `A combinational loop runs through ${nets.join(", ")}.`,
    "Break it with a flip-flop.",
  );
}

/** Leaves out gates that feed nothing, such as the constants and aliases that Yosys writes. */
export function liveGates({ gates, latches, outputs }: Omit<Netlist, "inputs">): Gate[] {
  const live = new Set([...outputs.map(({ net }) => net), ...latches.map(({ input }) => input)]);
  for (const gate of gates.toReversed()) {
    if (live.has(gate.output)) for (const net of gate.inputs) live.add(net);
  }
  return gates.filter(({ output }) => live.has(output));
}
