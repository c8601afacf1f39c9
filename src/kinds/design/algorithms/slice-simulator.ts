/** Simulates whole slices clock by clock, 32 at once, so that a fault may act on the shifts too. */
import type { FlipFlop, Gate, Net } from "../../../eda/design/netlist.js";
import { lookUp, LUT_INPUTS, widened } from "../../../eda/design/truth-table.js";
import {
  type Control,
  CONTROL_NAMES,
  HIGH_IN_CAPTURE,
  positionsOf,
  type ScanDesign,
} from "../../../eda/scan/scan-design.js";
import { randomWords } from "../../../methods/random.js";

/** A net that is stuck or slow, or a gate with one entry of its table inverted. */
export type Defect =
  { net: Net; value: number } | { net: Net; entry: number } | { net: Net; edge: "rise" | "fall" };

/** It makes one of its edges a clock late. */
class SlowNet {
  /** What its driver gives. */
  driven = 0;
  /** The same, a clock ago. Undefined after a pause, in which it has caught up. */
  earlier: number | undefined;

  constructor(
    readonly net: Net,
    private readonly edge: "rise" | "fall",
  ) {}

  get seen(): number {
    const { driven, earlier = driven } = this;
    return this.edge === "rise" ? driven & earlier : driven | earlier;
  }
}

const PAUSED: Control[] = ["busy", "isolate", "mask_resets", "hold"];
const SHIFTING: Control[] = [...HIGH_IN_CAPTURE, "shift", "shift_falling"];

export class SliceSimulator {
  private readonly gates: Gate[];
  private readonly rising: FlipFlop[];
  private readonly falling: FlipFlop[];
  private readonly tables: Uint16Array;
  private readonly pins: Int32Array;
  private values = new Int32Array();
  private stuck: { net: Net; word: number } | undefined;
  private slow: SlowNet | undefined;

  constructor(
    private readonly design: ScanDesign,
    private readonly copy: number,
  ) {
    const { gates, flipFlops } = design.netlist;
    this.gates = gates.filter(
      (gate) => gate.copy === copy || (gate.copy === undefined && gate.role === "scan"),
    );
    const own = flipFlops.filter((flipFlop) => flipFlop.copy === copy && flipFlop.role !== "input");
    this.rising = own.filter(({ falling }) => !falling);
    this.falling = own.filter(({ falling }) => falling);
    this.tables = Uint16Array.from(this.gates, ({ table, inputs }) =>
      widened(table, inputs.length),
    );
    this.pins = new Int32Array(LUT_INPUTS * this.gates.length);
    this.gates.forEach(({ inputs }, i) => this.pins.set(inputs, LUT_INPUTS * i));
  }

  /**
   * Gives the responses, a word for each position. `patterns` is the same, `captures` has the
   * lanes that capture, and `start` a word for each net: the design's state, and all that surrounds it.
   */
  run(patterns: Int32Array, captures: number, start: Int32Array, defect?: Defect): Int32Array {
    const { chains, length, engine } = this.design;
    const tables = this.tablesWith(defect);
    this.values = start.slice();
    this.values.set([0, -1]);
    this.values[engine.server] = this.copy === 0 ? -1 : 0;
    this.stuck = defect && "value" in defect ? { net: defect.net, word: -defect.value } : undefined;
    this.slow = defect && "edge" in defect ? new SlowNet(defect.net, defect.edge) : undefined;
    if (this.slow) this.slow.driven = this.values[this.slow.net];

    const exchange = (entering: Int32Array): Int32Array => {
      const leaving = new Int32Array(entering.length);
      for (let first = 0; first < chains * length; first += chains) {
        this.setControls((name) => (SHIFTING.includes(name) ? -1 : 0));
        engine.scanIn.forEach((net, chain) => (this.values[net] = entering[first + chain]));
        this.settle(tables);
        engine.scanOut.forEach((net, chain) => (leaving[first + chain] = this.values[net]));
        this.clock(this.rising);
      }
      return leaving;
    };
    const state = exchange(patterns);
    if (this.slow) this.slow.earlier = undefined;
    this.setControls((name) => {
      if (PAUSED.includes(name)) return -1;
      return HIGH_IN_CAPTURE.includes(name) ? captures : 0;
    });
    this.settle(tables);
    this.clock(this.rising);
    return exchange(state);
  }

  /** Whether random patterns that are only shifted in and out would come back changed. */
  spoilsShifts(defect: Defect): boolean {
    const patterns = randomWords(positionsOf(this.design), 1, 0);
    const start = randomWords(this.design.netlist.nets, 2, 0);
    return this.run(patterns, 0, start, defect).some((word, i) => word !== patterns[i]);
  }

  private tablesWith(defect: Defect | undefined): Uint16Array {
    const tables = this.tables.slice();
    const index = this.gates.findIndex(({ output }) => output === defect?.net);
    if (!defect || index < 0 || "edge" in defect) return tables;
    const { table, inputs } = this.gates[index];
    tables[index] =
      "value" in defect ? -defect.value : widened(table ^ (1 << defect.entry), inputs.length);
    return tables;
  }

  private setControls(wordOf: (name: Control) => number): void {
    for (const name of CONTROL_NAMES)
      for (const net of this.design.engine.controls[name]) this.values[net] = wordOf(name);
  }

  /** Up to the next rising edge. */
  private settle(tables: Uint16Array): void {
    this.evaluate(tables);
    if (this.falling.length === 0) return;
    this.clock(this.falling);
    this.evaluate(tables);
  }

  private evaluate(tables: Uint16Array): void {
    const { values, pins, gates, stuck, slow } = this;
    if (stuck) values[stuck.net] = stuck.word;
    if (slow) values[slow.net] = slow.seen;
    for (let i = 0; i < gates.length; i++) {
      const at = LUT_INPUTS * i;
      values[gates[i].output] = lookUp(
        tables[i],
        values[pins[at]],
        values[pins[at + 1]],
        values[pins[at + 2]],
        values[pins[at + 3]],
      );
      if (gates[i].output !== slow?.net) continue;
      slow.driven = values[slow.net];
      values[slow.net] = slow.seen;
    }
  }

  private clock(flipFlops: readonly FlipFlop[]): void {
    const { values, slow } = this;
    const next = flipFlops.map(({ data, enable, reset, resetValue, isAsynchronous, output }) => {
      const resets = isAsynchronous ? values[reset] : values[reset] & values[enable];
      const held = output === slow?.net ? slow.driven : values[output];
      const loaded = (values[enable] & values[data]) | (~values[enable] & held);
      return resetValue === 1 ? loaded | resets : loaded & ~resets;
    });
    if (slow && flipFlops === this.rising) slow.earlier = slow.driven;
    flipFlops.forEach(({ output }, i) => {
      values[output] = next[i];
      if (output === slow?.net) slow.driven = next[i];
    });
  }
}
