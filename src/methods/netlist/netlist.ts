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
  /** Only an `init` attribute makes it start at 1. The netlist's digest does not cover that. */
  initialFromAttribute?: true;
  ofAscendingVector?: true;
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
  /** It is a bit of a vector such as `[0:3]`, in a format that has vectors. */
  ofAscendingVector?: true;
}

/** Where a net comes from in the user's source. */
export interface Origin {
  /** With its instances and its bit, as in `cpu.pc[3]`. For a net with no name, one that it feeds. */
  signal: string;
  file: string;
  line: number;
}

/** A doubt about a file that is read all the same. */
export interface NetlistWarning {
  line: number;
  message: string;
}

export interface ReadOptions {
  /** The model of a BLIF file that is the design. */
  top?: string;
  /** How many gates and instances there is memory for. */
  maxParts?: number;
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
  /** Constants and aliases that are in the file, and so in its digest, but that nothing reads. */
  unusedGates?: Gate[];
  warnings?: NetlistWarning[];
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

/** The file may be sound, and only need what Yosys knows, such as the definition of a cell. */
export class NeedsYosysError extends NetlistError {}

export class UndrivenNetError extends NetlistError {
  constructor(line: number, net: string) {
    const remedy = "Correct its spelling, or declare it as an input.";
    super(line, `Nothing drives net "${net}".`, remedy, net);
  }
}

/** Checks what a reader found, and sorts its gates. */
export function completeNetlist(parts: Netlist): Netlist {
  if (parts.outputs.length === 0) {
    throw new NetlistError(1, "The netlist has no output.", "Declare at least one.");
  }
  const drivers = driversOf(parts);
  const feeds = parts.gates.map(({ inputs }) => inputs.map((net) => drivers.get(net) ?? -1));
  const sorted = sortGates(parts.gates, feeds);

  // Logic that reads an undriven net is left out, unless it reaches an output or a flip-flop.
  const causes = new Map<string, Port>();
  const causeOf = (net: string, line: number): Port | undefined =>
    drivers.has(net) ? causes.get(net) : { net, line };
  for (const { output, inputs, line } of sorted) {
    for (const net of inputs) {
      const cause = causeOf(net, line);
      if (cause && !causes.has(output)) causes.set(output, cause);
    }
  }
  const dataPins = parts.latches.map(({ input, line }) => ({ net: input, line }));
  for (const { net, line } of [...dataPins, ...parts.outputs]) {
    const cause = causeOf(net, line);
    if (cause) throw new UndrivenNetError(cause.line, cause.net);
  }
  return { ...parts, gates: sorted.filter(({ output }) => !causes.has(output)) };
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

export function isBuffer({ inputs, cubes, inverted }: Gate): boolean {
  return inputs.length === 1 && cubes.length === 1 && cubes[0] === "1" && !inverted;
}

/** BLIF can only write a constant or a net's second name as a gate. Unread, those are no hardware. */
export function withoutUnusedGates(netlist: Netlist): Netlist {
  const { gates, latches, outputs } = netlist;
  const read = new Set([...outputs.map(({ net }) => net), ...latches.map(({ input }) => input)]);
  const unused = new Set<Gate>();
  for (const gate of gates.toReversed()) {
    const isLogic = gate.inputs.length > 0 && !isBuffer(gate);
    if (isLogic || read.has(gate.output)) for (const net of gate.inputs) read.add(net);
    else unused.add(gate);
  }
  if (unused.size === 0) return netlist;
  return { ...netlist, gates: gates.filter((gate) => !unused.has(gate)), unusedGates: [...unused] };
}

/** Leaves out gates that feed nothing, such as the constants and aliases that Yosys writes. */
export function liveGates({ gates, latches, outputs }: Omit<Netlist, "inputs">): Gate[] {
  const live = new Set([...outputs.map(({ net }) => net), ...latches.map(({ input }) => input)]);
  for (const gate of gates.toReversed()) {
    if (live.has(gate.output)) for (const net of gate.inputs) live.add(net);
  }
  return gates.filter(({ output }) => live.has(output));
}
