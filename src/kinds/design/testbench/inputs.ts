/** Decides what drives a design's inputs in a simulation, which knows nothing of the board round it. */
import {
  type BlackBox,
  byOutput,
  clockingsOf,
  type Gate,
  HIGH,
  isConstant,
  type Net,
} from "../../../eda/design/netlist.js";
import { bitAt } from "../../../eda/design/truth-table.js";
import { CONTROL_NAMES, CONTROLS, type ScanDesign } from "../../../eda/scan/scan-design.js";

export interface Drive {
  isClock: boolean;
  /** Where it is no clock. */
  level: number;
  /** It has the other level for the first few clocks. */
  isReset: boolean;
}

const CLOCK = /cl(oc)?k|osc|xtal/i;
const CLOCK_PIN = /CL(OC)?K$/;
const RESET = /rst|reset/i;
const ACTIVE_LOW = /_[nb]i?(_i)?$|(rst|reset|cs|ss)[nb](_i)?$|^n_?(rst|reset)/i;
/** A serial line at rest, and a PLL that has settled. */
const RESTS_HIGH = /(^|_)rxd?(_i|_in)?$|^lock(ed)?$/i;
const MAX_SEARCHED_INPUTS = 12;

export class Inputs {
  /** For each net that comes from a port or a stand-in. */
  readonly drives = new Map<Net, Drive>();
  private readonly names = new Map<Net, string>();
  private readonly gates: Map<Net, Gate>;
  /** The levels of the flip-flops and of the engine's outputs, as the design starts. */
  private readonly startLevels = new Map<Net, number>([[HIGH, 1]]);
  /** What each output of a buffer or an I/O cell passes on. */
  private readonly passedOn = new Map<Net, Net>();
  private readonly registers: Set<Net>;

  /** `standIns` are the black boxes that have no model. */
  constructor({ netlist, engine }: ScanDesign, standIns: readonly BlackBox[]) {
    this.gates = byOutput(netlist.gates);
    this.registers = new Set(netlist.flipFlops.map(({ output }) => output));
    for (const { output, initial } of netlist.flipFlops) this.startLevels.set(output, initial);
    for (const name of CONTROL_NAMES)
      for (const net of engine.controls[name]) this.startLevels.set(net, CONTROLS[name].rest);

    for (const { name, direction, nets } of netlist.ports)
      if (direction !== "output") this.add(name, nets, direction === "inout");
    const modelled = netlist.boxes.filter((box) => !standIns.includes(box));
    for (const { name, direction, nets } of standIns.flatMap(({ pins }) => pins))
      if (direction === "output") this.add(name, nets, false);
    for (const box of modelled) this.notePassage(box);

    const clockings = [...netlist.flipFlops, ...netlist.memories.flatMap(clockingsOf)];
    const boxClocks = modelled
      .flatMap(({ pins }) => pins)
      .flatMap(({ name, direction, nets }) =>
        direction === "input" && CLOCK_PIN.test(name) ? nets : [],
      );
    const clocks = new Set([...clockings.map(({ clock }) => clock), ...boxClocks, engine.clock]);
    // The plain clocks come first, as they tell which input of a gated clock is the clock.
    for (const clock of clocks) if (!this.gates.has(clock)) this.makeTick(clock);
    for (const clock of clocks) if (this.gates.has(clock)) this.makeTick(clock);
    this.search(this.sourcesOf(engine.idle), () => this.levelOf(engine.idle) === 1);
  }

  private add(name: string, nets: readonly Net[], isPulledUp: boolean): void {
    const level = Number(isPulledUp || ACTIVE_LOW.test(name) || RESTS_HIGH.test(name));
    const isReset = RESET.test(name) && nets.length === 1 && !isPulledUp;
    for (const net of nets.filter((each) => !isConstant(each))) {
      this.drives.set(net, { isClock: false, level, isReset });
      this.names.set(net, name);
    }
  }

  private notePassage({ pins }: BlackBox): void {
    const input = pins.find(({ name }) =>
      /^(PACKAGE_PIN|USER_SIGNAL_TO_GLOBAL_BUFFER)$/.test(name),
    );
    if (!input) return;
    for (const { direction, nets } of pins)
      if (direction === "output") this.passedOn.set(nets[0], input.nets[0]);
  }

  /** The nets that decide this one, back through its gates. */
  private sourcesOf(net: Net): Net[] {
    const cone = new Set([net]);
    for (const each of cone) for (const input of this.inputsOf(each)) cone.add(input);
    return [...cone].filter((each) => this.inputsOf(each).length === 0);
  }

  private inputsOf(net: Net): Net[] {
    const passed = this.passedOn.get(net);
    return passed === undefined ? (this.gates.get(net)?.inputs ?? []) : [passed];
  }

  private levelOf(net: Net, known = new Map<Net, number>()): number {
    let level = known.get(net);
    if (level !== undefined) return level;
    const inputs = this.inputsOf(net).map((input) => this.levelOf(input, known));
    const gate = this.gates.get(net);
    const entry = inputs.reduce((sum, each, pin) => sum | (each << pin), 0);
    if (gate) level = bitAt(gate.table, entry);
    else level = inputs.at(0) ?? this.drives.get(net)?.level ?? this.startLevels.get(net) ?? 0;
    known.set(net, level);
    return level;
  }

  /** Changes the levels of some of `nets` so that `holds` is true, or else leaves them as they were. */
  private search(nets: readonly Net[], holds: () => boolean): boolean {
    const free = nets
      .flatMap((net) => this.drives.get(net) ?? [])
      .filter(({ isClock, isReset }) => !isClock && !isReset)
      .slice(0, MAX_SEARCHED_INPUTS);
    const flip = (changes: number): void =>
      free.forEach((drive, i) => (drive.level ^= bitAt(changes, i)));
    for (let changes = 0; changes < 2 ** free.length; changes++) {
      flip(changes);
      if (holds()) return true;
      flip(changes);
    }
    return false;
  }

  /** Finds the source that is the clock, and levels for the others that let it through. */
  private makeTick(clock: Net): void {
    const sources = this.sourcesOf(clock);
    const likelihood = (net: Net): number => {
      if (this.drives.get(net)?.isClock) return 3;
      if (CLOCK.test(this.names.get(net) ?? "")) return 2;
      return Number(this.registers.has(net));
    };
    const candidates = sources
      .filter((net) => this.drives.has(net) || this.registers.has(net))
      .sort((a, b) => likelihood(b) - likelihood(a));
    const passes = (source: Net): boolean =>
      this.levelOf(clock, new Map([[source, 0]])) !== this.levelOf(clock, new Map([[source, 1]]));
    const source = candidates.find((net) => this.search(sources, () => passes(net)));
    // A register may open the clock's gate later, so the likeliest source ticks in any case.
    for (const net of [source, candidates.at(0)]) {
      const drive = net === undefined ? undefined : this.drives.get(net);
      if (drive) drive.isClock = true;
    }
  }
}
