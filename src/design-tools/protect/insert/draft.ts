/** The protected netlist while it is being built. */
import { LogicBuilder } from "../../../eda/design/logic-builder.js";
import {
  byOutput,
  type DesignNetlist,
  type Gate,
  type Label,
  type Net,
  type Role,
} from "../../../eda/design/netlist.js";
import { type Control, CONTROL_NAMES, CONTROLS } from "../../../eda/scan/scan-design.js";
import type { Domains } from "./domains.js";

export class Draft {
  /** What keeps running in a slice keeps its nets' numbers. All other nets are new. */
  readonly netlist: DesignNetlist;
  readonly sourceGates: Map<Net, Gate>;
  readonly controls: Record<Control, Net[]>;
  readonly server: Net;
  /**
   * For the proof: the net of the source, or the constant, that each of these equals while no
   * slice runs. The proof trusts none of it.
   */
  readonly claims = new Map<Net, Net>();
  private readonly builders = new Map<string, LogicBuilder>();

  constructor(
    readonly source: DesignNetlist,
    readonly domains: Domains,
    readonly isLockstep: boolean,
  ) {
    this.netlist = {
      ...source,
      ports: [],
      gates: [],
      flipFlops: [],
      memories: [],
      tristates: [],
      boxes: [],
      labels: { ...source.labels },
    };
    this.sourceGates = byOutput(source.gates);
    const entries = CONTROL_NAMES.map((name) => [name, this.newNets(CONTROLS[name].bits)]);
    this.controls = Object.fromEntries(entries) as Record<Control, Net[]>;
    this.server = this.newNet();
  }

  get clock(): Net {
    return this.domains.clock;
  }

  newNet(): Net {
    return this.netlist.nets++;
  }

  newNets(count: number): Net[] {
    return Array.from({ length: count }, () => this.newNet());
  }

  control(name: Control, copy = 0): Net {
    return this.controls[name][CONTROLS[name].bits === 2 ? copy : 0];
  }

  logic(role: Role, copy?: number): LogicBuilder {
    const key = `${role} ${copy}`;
    const builder = this.builders.get(key) ?? new LogicBuilder(this.netlist, { role, copy });
    this.builders.set(key, builder);
    return builder;
  }

  /** Says that `net` stands for a net of the source, and gives it that net's name. */
  standsFor(net: Net, original: Net): Net {
    if (net < this.source.nets) return net;
    this.claims.set(net, original);
    if (original in this.source.labels) this.name(net, this.source.labels[original]);
    return net;
  }

  name(net: Net, label: Label): void {
    if (net >= this.source.nets) this.netlist.labels[net] ??= label;
  }
}
