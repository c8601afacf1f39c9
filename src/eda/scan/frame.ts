/**
 * The logic of one capture, from a pattern to its response, as a graph with no state.
 *
 * The first nodes are the scan cells. Every other node is a table of up to four earlier ones, and
 * stands for a gate, for a flip-flop's choice of its next value, or for the wire out of a flip-flop.
 */
import { byOutput, type FlipFlop, type Gate, isConstant, type Net } from "../design/netlist.js";
import {
  bitAt,
  BUFFER,
  cofactor,
  dependsOn,
  LUT_INPUTS,
  tableFrom,
  widened,
} from "../design/truth-table.js";
import { CONTROL_NAMES, HIGH_IN_CAPTURE, type ScanDesign } from "./scan-design.js";

export interface FrameNode {
  kind: "cell" | "wire" | "gate" | "flip-flop";
  /** The net of the gate or flip-flop that it is part of. */
  net: Net;
  inputs: number[];
  table: number;
}

export interface Frame {
  nodes: FrameNode[];
  positions: number;
  chains: number;
  /** For each position, the node whose value it captures. */
  captures: Int32Array;
  /** For each node, the position that captures it, or -1. */
  capturedAt: Int32Array;
  readers: number[][];
  /** For speed: each node's table over four inputs, and those four inputs. */
  tables: Uint16Array;
  pins: Int32Array;
}

/** Stand in the place of a node, for a net that no pattern changes. */
const ALWAYS_LOW = -1;
const ALWAYS_HIGH = -2;
const UNKNOWN = -3;

/** The inputs are the data, the enable, the reset and the old value. */
export function nextValueTable({ resetValue }: FlipFlop): number {
  return tableFrom(4, (entry) => {
    if (!bitAt(entry, 1)) return bitAt(entry, 3);
    return bitAt(entry, 2) ? resetValue : bitAt(entry, 0);
  });
}

class FrameBuilder {
  readonly nodes: FrameNode[];
  private readonly gates: Gate[];
  private readonly flipFlops: Map<Net, FlipFlop>;
  /** The node that holds each flip-flop's value as the capture begins. */
  private readonly stored = new Map<Net, number>();
  private values = new Map<Net, number>();

  constructor(
    private readonly design: ScanDesign,
    private readonly copy: number,
  ) {
    const { netlist, cells, engine, readStandIns } = design;
    this.gates = netlist.gates.filter((gate) => gate.copy === copy);
    this.flipFlops = byOutput(netlist.flipFlops);
    this.nodes = cells[copy].map((net) => ({ kind: "cell", net, inputs: [], table: 0 }));
    for (const name of CONTROL_NAMES) {
      const level = HIGH_IN_CAPTURE.includes(name) ? ALWAYS_HIGH : ALWAYS_LOW;
      for (const net of engine.controls[name]) this.values.set(net, level);
    }
    for (const net of readStandIns) this.values.set(net, ALWAYS_HIGH);
  }

  /** Gives the node that each position captures. */
  build(): number[] {
    const cells = this.design.cells[this.copy].map((net) => this.flipFlops.get(net) as FlipFlop);
    const falling: FlipFlop[] = [];
    cells.forEach((cell, position) => {
      this.load(cell.output, position);
      const before = this.flipFlops.get(cell.data);
      if (!before?.falling) return;
      falling.push(before);
      this.load(before.output, position);
    });
    this.evaluate();

    // The falling edge comes first, and the logic that it changes is evaluated again.
    const next = falling.map((flipFlop) => this.nextValue(flipFlop));
    falling.forEach(({ output }, i) => this.values.set(output, next[i]));
    this.evaluate(new Set(falling.map(({ output }) => output)));
    return cells.map((cell) => this.nextValue(cell));
  }

  private load(net: Net, position: number): void {
    this.stored.set(net, position);
    this.values.set(
      net,
      this.nodes.push({ kind: "wire", net, inputs: [position], table: BUFFER }) - 1,
    );
  }

  private valueOf(net: Net): number {
    if (isConstant(net)) return net === 0 ? ALWAYS_LOW : ALWAYS_HIGH;
    return this.values.get(net) ?? UNKNOWN;
  }

  /** With `changed`, only the gates that depend on those nets. */
  private evaluate(changed?: Set<Net>): void {
    for (const { inputs, table, output } of this.gates) {
      if (changed && !inputs.some((net) => changed.has(net))) continue;
      changed?.add(output);
      const node = reduced(
        "gate",
        output,
        inputs.map((net) => this.valueOf(net)),
        table,
      );
      if (!node) this.values.set(output, UNKNOWN);
      else if (node.inputs.length === 0)
        this.values.set(output, node.table ? ALWAYS_HIGH : ALWAYS_LOW);
      else this.values.set(output, this.nodes.push(node) - 1);
    }
  }

  private nextValue(flipFlop: FlipFlop): number {
    const { data, output } = flipFlop;
    const enable = this.valueOf(flipFlop.enable);
    const reset = flipFlop.isAsynchronous ? ALWAYS_LOW : this.valueOf(flipFlop.reset);
    const old = enable === ALWAYS_HIGH ? ALWAYS_LOW : (this.stored.get(output) as number);
    const inputs = [this.valueOf(data), enable, reset, old];
    const node = reduced("flip-flop", output, inputs, nextValueTable(flipFlop));
    if (!node) throw new Error(`The capture of net ${output} depends on more than the pattern.`);
    return this.nodes.push(node) - 1;
  }
}

/** Without its constant inputs, and the unknown ones that cannot matter. Undefined if one can. */
function reduced(
  kind: FrameNode["kind"],
  net: Net,
  all: number[],
  whole: number,
): FrameNode | undefined {
  const inputs = [...all];
  let table = whole;
  for (const dropped of [ALWAYS_LOW, ALWAYS_HIGH, UNKNOWN]) {
    for (let pin = inputs.indexOf(dropped); pin >= 0; pin = inputs.indexOf(dropped)) {
      if (dropped === UNKNOWN && dependsOn(table, inputs.length, pin)) return undefined;
      table = cofactor(table, inputs.length, pin, Number(dropped === ALWAYS_HIGH));
      inputs.splice(pin, 1);
    }
  }
  return { kind, net, inputs, table };
}

/** Drops the nodes that no capture depends on. The scan cells all stay. */
function pruned(
  nodes: FrameNode[],
  captures: number[],
): { nodes: FrameNode[]; captures: number[] } {
  const isNeeded = nodes.map(({ kind }) => kind === "cell");
  for (const node of captures) isNeeded[node] = true;
  for (let node = nodes.length - 1; node >= 0; node--)
    if (isNeeded[node]) for (const input of nodes[node].inputs) isNeeded[input] = true;
  const places: number[] = [];
  const kept: FrameNode[] = [];
  nodes.forEach((node, i) => {
    if (!isNeeded[i]) return;
    places[i] = kept.push({ ...node, inputs: node.inputs.map((input) => places[input]) }) - 1;
  });
  return { nodes: kept, captures: captures.map((node) => places[node]) };
}

export function frameOf(design: ScanDesign, copy = 0): Frame {
  const builder = new FrameBuilder(design, copy);
  const { nodes, captures } = pruned(builder.nodes, builder.build());
  return frameFrom(nodes, captures, design.chains);
}

export function frameFrom(nodes: FrameNode[], captures: readonly number[], chains: number): Frame {
  const capturedAt = new Int32Array(nodes.length).fill(-1);
  captures.forEach((node, position) => (capturedAt[node] = position));
  const readers = nodes.map((): number[] => []);
  const pins = new Int32Array(LUT_INPUTS * nodes.length);
  nodes.forEach(({ inputs }, node) => {
    pins.set(inputs, LUT_INPUTS * node);
    for (const input of new Set(inputs)) readers[input].push(node);
  });
  return {
    nodes,
    positions: captures.length,
    chains,
    captures: Int32Array.from(captures),
    capturedAt,
    readers,
    tables: Uint16Array.from(nodes, ({ table, inputs }) => widened(table, inputs.length)),
    pins,
  };
}
