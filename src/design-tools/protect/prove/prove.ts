/**
 * Proves that the Verilog as it was written, with its engine at rest, equals the source as Yosys
 * synthesised it. Yosys reads the file again, and the proof is by induction over clocks: the two
 * start in the same state, and from equal states they give equal outputs and equal next states.
 * Memories and black boxes count as equal when all their pins are.
 */
import { runYosys } from "../../../../hal/toolchain/yosys.js";
import {
  type BlackBox,
  byOutput,
  type DesignNetlist,
  type FlipFlop,
  FLOATING,
  indexIn,
  isConstant,
  LOW,
  type Net,
  type Pin,
} from "../../../eda/design/netlist.js";
import { CONTROL_NAMES, CONTROLS } from "../../../eda/scan/scan-design.js";
import { ALWAYS, NEVER } from "../../../methods/solvers/sat.js";
import { nameOfNet } from "../insert/domains.js";
import type { InsertedScan } from "../insert/insert-scan.js";
import { CellReader, netOf, netsAt } from "../read/cells.js";
import { moduleIn, rangeOf, type YosysModule } from "../read/yosys-json.js";
import { memoryInstance, NetNames } from "../write/names.js";
import { ENGINE_INSTANCE, instancesOf, protectedName } from "../write/verilog.js";
import { Question, type Sides } from "./question.js";

export class ProofError extends Error {}

function demand(holds: boolean, what: string): asserts holds {
  if (!holds) throw new ProofError(what);
}

async function readAgain(module: string, verilog: string): Promise<YosysModule> {
  // This pass of `proc` looks through every cell for each flip-flop, so it runs only where it is needed.
  const findResets = verilog.includes(" or posedge ") ? "proc_arst;" : "";
  const script = `read_verilog written.v
    proc_clean; proc_rmdead; proc_prune; proc_init; ${findResets} proc_mux; proc_dff; proc_clean
    tribuf; techmap
    setattr -unset src
    json -o written.json ${module}`;
  const job = { inputs: { "written.v": verilog }, script, outputs: ["written.json"] };
  return moduleIn((await runYosys(job)).outputs["written.json"], module);
}

/** With an asynchronous reset taken as held through the edge. */
function nextState(
  question: Question,
  flipFlop: FlipFlop,
  literalOf: (net: Net) => number,
): number {
  const { aig } = question;
  const { data, enable, reset, resetValue, isAsynchronous, output } = flipFlop;
  const value = resetValue === 1 ? ALWAYS : NEVER;
  const loaded = aig.choose(literalOf(reset), value, literalOf(data));
  const next = aig.choose(literalOf(enable), loaded, literalOf(output));
  return isAsynchronous ? aig.choose(literalOf(reset), value, next) : next;
}

class Proof {
  private readonly written: DesignNetlist;
  private readonly sides: Sides;
  private readonly names: NetNames;
  /** Checks that wait until all that can be known of single nets is. */
  private readonly obligations: (() => void)[] = [];

  constructor(
    private readonly source: DesignNetlist,
    private readonly inserted: InsertedScan,
    private readonly module: YosysModule,
  ) {
    const reader = new CellReader(source.top, module);
    for (const cell of Object.values(module.cells)) reader.readLogic(cell);
    this.written = reader.netlist;
    this.names = new NetNames(inserted.design.netlist);
    this.sides = {
      sourceGates: byOutput(source.gates),
      writtenGates: byOutput(this.written.gates),
      known: new Map(),
    };
  }

  run(): void {
    this.restEngine();
    this.matchPorts();
    this.matchInstances();
    this.matchFlipFlops();
    // These only make the later questions small. One that is not proved is simply not used.
    for (const { output } of this.inserted.design.netlist.gates) {
      const original = this.inserted.claims.get(output);
      const net = this.writtenNet(output);
      if (original !== undefined && net !== undefined && this.areEqual(net, original))
        this.sides.known.set(net, original);
    }
    for (const check of this.obligations) check();
  }

  private writtenNet(net: Net): Net | undefined {
    const { wire: name, bit } = this.names.bitOf(net);
    if (!Object.hasOwn(this.module.netnames, name)) return undefined;
    const wire = this.module.netnames[name];
    const range = rangeOf(wire);
    const position = wire.bits.findIndex((_, i) => !range || indexIn(range, i) === bit);
    return netOf(wire.bits[position]);
  }

  private areEqual(written: Net, original: Net): boolean {
    const question = new Question(this.sides);
    return question.areEqual(question.written(written), question.source(original));
  }

  private requireEqual(written: Net, original: Net, what: string): void {
    this.obligations.push(() => demand(this.areEqual(written, original), `${what} differs`));
  }

  /** Nets that something outside both designs drives are the same net. All others must be proved equal. */
  private matchPin(
    written: Net[],
    { nets, direction }: Pin,
    isDriven: boolean,
    what: string,
  ): void {
    demand(written.length === nets.length, `${what} has another width`);
    nets.forEach((original, i) => {
      if (original === FLOATING) return;
      const isShared = direction === "inout" && !this.sides.writtenGates.has(written[i]);
      const isFirst = !this.sides.known.has(written[i]) && !isConstant(written[i]);
      if ((isDriven || (isShared && this.isExternal(original))) && isFirst)
        this.sides.known.set(written[i], original);
      else this.requireEqual(written[i], original, what);
    });
  }

  private isExternal(net: Net): boolean {
    const isRegister = this.source.flipFlops.some(({ output }) => output === net);
    return !isConstant(net) && !isRegister && !this.sides.sourceGates.has(net);
  }

  private restEngine(): void {
    const engine = this.module.cells[ENGINE_INSTANCE];
    for (const name of CONTROL_NAMES)
      for (const net of netsAt(engine, name)) this.sides.known.set(net, CONTROLS[name].rest);
    const busy = netOf(this.module.ports.fb_busy.bits[0]);
    this.requireEqual(busy, LOW, "fb_busy");
  }

  private matchPorts(): void {
    const { source, written } = this;
    const drivers = written.tristates;
    demand(drivers.length === source.tristates.length, "a tri-state driver is missing");
    const tristated = new Set(source.tristates.map(({ output }) => output));
    source.ports.forEach((port, i) => {
      const own = written.ports[i];
      const shapeOf = (each: typeof port): string =>
        JSON.stringify([each.name, each.direction, each.range, each.isSigned]);
      demand(shapeOf(own) === shapeOf(port), `the port ${port.name} is declared otherwise`);
      port.nets.forEach((net, bit) => {
        if (tristated.has(net)) this.sides.known.set(own.nets[bit], net);
      });
      this.matchPin(own.nets, port, port.direction === "input", `the port ${port.name}`);
    });
    for (const original of source.tristates) {
      this.obligations.push(() => {
        const hasTwin = drivers.some(
          ({ data, enable, output }) =>
            this.sides.known.get(output) === original.output &&
            this.areEqual(enable, original.enable) &&
            this.areEqual(data, original.data),
        );
        demand(hasTwin, `the driver of ${nameOfNet(source, original.output)} differs`);
      });
    }
  }

  private matchInstances(): void {
    const { source } = this;
    const { netlist } = this.inserted.design;
    const originals = instancesOf(source);
    const pairs: [string, BlackBox | undefined][] = source.boxes.map((box) => [
      box.label.name,
      box,
    ]);
    const found = new Set<number>();
    netlist.memories.forEach((memory, i) => {
      const index = source.memories.findIndex(({ label }) => label === memory.label);
      found.add(index);
      pairs.push([memoryInstance(i), originals.get(memoryInstance(index))]);
    });
    demand(found.size === source.memories.length, "a memory is missing");
    for (const [name, original] of pairs) {
      demand(original !== undefined && name in this.module.cells, `${name} is missing`);
      for (const pin of original.pins) {
        const nets = netsAt(this.module.cells[name], pin.name);
        this.matchPin(
          nets,
          pin,
          pin.direction === "output",
          `${pin.name} of ${original.label.name}`,
        );
      }
    }
  }

  private matchFlipFlops(): void {
    const { design, claims } = this.inserted;
    const originals = byOutput(this.source.flipFlops);
    const writtenFlipFlops = byOutput(this.written.flipFlops);
    for (const { output, role } of design.netlist.flipFlops) {
      const claim = role === "untested" ? output : claims.get(output);
      if (claim === undefined) continue;
      const name = nameOfNet(design.netlist, output);
      const own = writtenFlipFlops.get(this.writtenNet(output) ?? LOW);
      demand(own !== undefined, `the flip-flop ${name} is missing`);
      this.sides.known.set(own.output, claim);
      // One of ours that is claimed to stay at 0 is compared with a flip-flop that does.
      const original = originals.get(claim) ?? { ...own, ...STAYS_LOW };
      const clock = originals.has(claim) ? original.clock : design.engine.clock;
      const isAlike = own.falling === original.falling && own.initial === original.initial;
      demand(isAlike, `the flip-flop ${name} has another edge or initial value`);
      this.requireEqual(own.clock, clock, `the clock of ${name}`);
      const resetOf = (each: FlipFlop): Net => (each.isAsynchronous ? each.reset : LOW);
      this.requireEqual(resetOf(own), resetOf(original), `the reset of ${name}`);
      this.obligations.push(() => {
        const question = new Question(this.sides);
        const ownNext = nextState(question, own, (net) => question.written(net));
        const sourceNext = nextState(question, original, (net) => question.source(net));
        demand(question.areEqual(ownNext, sourceNext), `the next value of ${name} differs`);
      });
    }
  }
}

const STAYS_LOW = { output: LOW, data: LOW, enable: LOW, reset: LOW, initial: 0 };

/** Throws a `ProofError` that says what could not be proved. In lockstep it holds whichever copy serves. */
export async function proveEqual(
  source: DesignNetlist,
  inserted: InsertedScan,
  files: Record<string, string>,
): Promise<void> {
  const name = protectedName(source);
  new Proof(source, inserted, await readAgain(name, files[`${name}.v`])).run();
}
