/** A gate-level design, whatever file it came from. */

export interface Gate {
  output: string;
  inputs: string[];
  /** A sum of products such as `["1-", "01"]`, or the exclusive or of all inputs. */
  cubes: string[] | "parity";
  inverted: boolean;
  /** One of Yosys's own cells, or what a mark in the file says that it is. */
  cell?: string;
  /** The instance of the top module that it is in. */
  instance?: string;
  line: number;
}

export interface Latch {
  input: string;
  output: string;
  /** An unknown initial value reads as 0. */
  initial: 0 | 1;
  clock?: { net: string; edge: "rising" | "falling" };
  /** With an asynchronous reset, set or load: the net that its readers see, after a gate for that. */
  asynchronous?: string;
  instance?: string;
  line: number;
}

export interface Port {
  net: string;
  line: number;
  /** Of the vector that it is a bit of, as in `[left:right]`, where the file tells. */
  range?: { left: number; right: number };
}

/** Where a net comes from in the user's source. */
export interface Origin {
  /** With its instances and its bit, as in `cpu.pc[3]`. For a net with no name, one that it feeds. */
  signal: string;
  file: string;
  line: number;
}

export interface Netlist {
  inputs: Port[];
  outputs: Port[];
  latches: Latch[];
  /** Every gate comes after the gates that drive it. */
  gates: Gate[];
  /** The names of a state machine's states, by the number whose bit i is flip-flop i. */
  states?: string[];
  /** By net, where Yosys knows them. They are no part of the netlist's digest. */
  origins?: Map<string, Origin>;
}

/** In a netlist that Yosys made for us every line is 0, and `net` tells the place in the source. */
export class NetlistError extends Error {
  constructor(
    readonly line: number,
    readonly problem: string,
    readonly remedy: string,
    readonly net?: string,
  ) {
    super(`line ${line}: ${problem} ${remedy}`);
    this.name = "NetlistError";
  }
}

/** The file may be sound, and only lack the library that defines the cell. */
export class UnknownCellError extends NetlistError {}

/** Checks what a reader found, and sorts its gates. */
export function completeNetlist(parts: Netlist): Netlist {
  if (parts.outputs.length === 0) {
    throw new NetlistError(1, "The netlist has no output.", "Declare at least one.");
  }
  const drivers = driversOf(parts);
  const driverOf = (net: string, line: number): number => {
    const driver = drivers.get(net);
    if (driver !== undefined) return driver;
    const remedy = "Correct its spelling, or declare it as an input.";
    throw new NetlistError(line, `Nothing drives net "${net}".`, remedy, net);
  };
  const feeds = parts.gates.map(({ inputs, line }) => inputs.map((net) => driverOf(net, line)));
  for (const { input, line } of parts.latches) driverOf(input, line);
  for (const { net, line } of parts.outputs) driverOf(net, line);
  return { ...parts, gates: sortGates(parts.gates, feeds) };
}

/** For each net, the gate that drives it. Inputs and flip-flops have negative numbers. */
function driversOf({ inputs, latches, gates }: Netlist): Map<string, number> {
  const sources = [...inputs.map(({ net, line }) => ({ output: net, line })), ...latches];
  const all = [...sources, ...gates];
  const drivers = new Map<string, number>();
  all.forEach(({ output, line }, i) => {
    if (drivers.set(output, i - sources.length).size > i) return;
    const other = all.find((each) => each.output === output)?.line ?? line;
    throw new NetlistError(
      Math.max(line, other),
      `Net "${output}" already has a driver, on line ${Math.min(line, other)}.`,
      "Rename or remove one of the two.",
    );
  });
  return drivers;
}

/** Depth first, with its own stack: a carry chain can be deeper than the call stack. */
function sortGates(gates: readonly Gate[], feeds: readonly number[][]): Gate[] {
  const [isSorted, isOnPath] = [new Uint8Array(gates.length), new Uint8Array(gates.length)];
  const nextPin = new Int32Array(gates.length);
  const [sorted, path]: [Gate[], number[]] = [[], []];
  for (let root = 0; root < gates.length; root++) {
    if (!isSorted[root]) path.push(root);
    while (path.length > 0) {
      const gate = path[path.length - 1];
      isOnPath[gate] = 1;
      if (nextPin[gate] === feeds[gate].length) {
        isSorted[gate] = 1;
        sorted.push(gates[path.pop() as number]);
        continue;
      }
      const driver = feeds[gate][nextPin[gate]++];
      if (driver < 0 || isSorted[driver]) continue;
      if (isOnPath[driver]) throw loopError(path.slice(path.indexOf(driver)).map((i) => gates[i]));
      path.push(driver);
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
    loop[0].output,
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
