/**
 * What surrounds the tested logic: ports, black boxes, and whatever runs on another clock. None of
 * it ever sees a pattern. It sees held values, or in lockstep those of the copy that serves.
 */
import {
  type Clocked,
  FLOATING,
  type Gate,
  HIGH,
  isConstant,
  LOW,
  type Memory,
  type Net,
  type Pin,
} from "../../../eda/design/netlist.js";
import type { Pair } from "./comparator.js";
import type { Copy } from "./copy.js";
import { Depends } from "./domains.js";
import type { Draft } from "./draft.js";

export class Surroundings {
  /** Nets that should be equal whenever no slice runs. */
  readonly pairs: Pair[] = [];
  private readonly shown = new Map<Net, Net>();
  private readonly live = new Map<Net, Gate>();
  private pausedBefore: Net | undefined;

  constructor(
    private readonly draft: Draft,
    private readonly copies: readonly Copy[],
  ) {}

  /** Connects everything but the memories that are tested or doubled. */
  connect(): void {
    const { source, netlist, domains } = this.draft;
    const inputs = new Set(
      source.ports.flatMap((port) => (port.direction === "input" ? port.nets : [])),
    );
    netlist.ports = source.ports.map((port) => ({
      ...port,
      nets: port.nets.map((net) => (port.direction === "input" ? net : this.atPort(net, inputs))),
    }));
    netlist.tristates = source.tristates.map(({ data, enable, output }) => ({
      data: this.atPort(data, inputs),
      enable: this.atPort(enable, inputs),
      output,
    }));
    netlist.boxes = source.boxes.map((box) => ({
      ...box,
      pins: box.pins.map((pin) => this.atBox(pin)),
    }));
    for (const flipFlop of source.flipFlops.filter(({ clock }) => clock !== domains.clock)) {
      netlist.flipFlops.push({
        ...flipFlop,
        clock: this.liveNet(flipFlop.clock),
        data: this.liveNet(flipFlop.data),
        enable: this.liveNet(flipFlop.enable),
        reset: this.liveNet(flipFlop.reset),
        role: "untested",
      });
    }
    for (const memory of source.memories.filter((each) => !domains.ownMemories.includes(each)))
      netlist.memories.push(this.untestedMemory(memory));
  }

  /**
   * A net of the source as it really is: it follows the inputs and other clocks during a slice.
   * Its gates are the user's own, unless they are there only to watch for a reset.
   */
  liveNet(original: Net, role: "untested" | "input" = "untested"): Net {
    const { draft } = this;
    if (isConstant(original)) return original;
    if (draft.domains.dependsOnlyOnScanned(original)) return this.shownNet(original);
    const gate = draft.sourceGates.get(original);
    const made = this.live.get(original);
    if (!gate || made?.role === "untested" || made?.role === role) return original;
    const inputs = gate.inputs.map((input) => this.liveNet(input, role));
    if (made) {
      made.role = role;
    } else {
      const live = { ...gate, inputs, role };
      this.live.set(original, live);
      draft.netlist.gates.push(live);
      draft.claims.set(original, original);
    }
    return original;
  }

  /** The memory on the design's real signals. Its ports on the engine's clock pause with the design. */
  untestedMemory(memory: Memory): Memory {
    const steady = (nets: Net[]): Net[] => nets.map((net) => this.steadyNet(net));
    const clockingOf = ({ clock, falling }: Clocked): Clocked => ({
      clock: this.liveNet(clock),
      falling,
    });
    return {
      ...memory,
      reads: memory.reads.map((port) => ({
        ...port,
        clocking: port.clocking && clockingOf(port.clocking),
        enable: this.paused(this.steadyNet(port.enable), port.clocking),
        address: steady(port.address),
      })),
      writes: memory.writes.map((port) => ({
        clocking: clockingOf(port.clocking),
        enables: steady(port.enables).map((enable) => this.paused(enable, port.clocking)),
        masks: steady(port.masks),
        address: steady(port.address),
        data: steady(port.data),
      })),
    };
  }

  private paused(enable: Net, clocking: Clocked | undefined): Net {
    const { draft } = this;
    if (clocking?.clock !== draft.clock || draft.isLockstep) return enable;
    const logic = draft.logic("output");
    let pause = draft.control("busy");
    if (clocking.falling) {
      // The falling edges that the design skips come half a clock after its rising ones.
      this.pausedBefore ??= logic.flipFlop({ clock: draft.clock, data: pause });
      pause = this.pausedBefore;
      draft.claims.set(pause, LOW);
    }
    return logic.lut([enable, pause], (isEnabled, isPaused) => isEnabled && !isPaused);
  }

  private atPort(net: Net, inputs: ReadonlySet<Net>): Net {
    const { domains, sourceGates } = this.draft;
    if (net === FLOATING || isConstant(net)) return net;
    if (domains.depends(net, Depends.onRunning)) return this.liveNet(net);
    const isOurs = sourceGates.has(net) || inputs.has(net) || domains.dependsOnlyOnScanned(net);
    return isOurs ? this.shownNet(net) : net;
  }

  private atBox(pin: Pin): Pin {
    if (pin.direction === "output") return pin;
    return { ...pin, nets: pin.nets.map((net) => this.steadyNet(net)) };
  }

  /** Held if it comes from the tested state. Otherwise it may be a clock, and is left running. */
  private steadyNet(net: Net): Net {
    const { domains } = this.draft;
    const canHold =
      domains.depends(net, Depends.onScanned) && !domains.depends(net, Depends.onRunning);
    return canHold ? this.shownNet(net) : this.liveNet(net);
  }

  private shownNet(original: Net): Net {
    let net = this.shown.get(original);
    if (net === undefined) {
      const inside = this.copies.map((copy) => copy.observe(copy.net(original)));
      net = this.draft.isLockstep ? this.served(inside, original) : this.held(inside[0], original);
      this.shown.set(original, this.draft.standsFor(net, original));
    }
    return net;
  }

  private served([first, second]: Net[], original: Net): Net {
    const { draft } = this;
    if (draft.sourceGates.has(original)) this.compare(first, second, original);
    return draft.logic("output").choose(draft.server, second, first);
  }

  private held(inside: Net, original: Net): Net {
    const { draft } = this;
    const logic = draft.logic("output");
    const copy = draft.newNet();
    const net = logic.choose(draft.control("hold"), copy, inside);
    logic.flipFlop({ output: copy, clock: draft.clock, data: net });
    if (original in draft.source.labels) draft.name(copy, draft.source.labels[original]);
    // No slice can try the way through this multiplexer, so it is watched while the design runs.
    this.compare(net, inside, original);
    return net;
  }

  /** A net that follows an input may be changing at the clock's edge, and would raise false alarms. */
  private compare(first: Net, second: Net, original: Net): void {
    if (this.draft.domains.dependsOnlyOnScanned(original))
      this.pairs.push({ first, second, when: HIGH });
  }
}
