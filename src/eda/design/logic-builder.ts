/** Adds gates and flip-flops to a netlist. Constants are folded, and a gate is never made twice. */
import {
  type Cell,
  type DesignNetlist,
  type FlipFlop,
  type Gate,
  HIGH,
  isConstant,
  LOW,
  type Net,
} from "./netlist.js";
import { bitAt, BUFFER, cofactor, dependsOn, LUT_INPUTS, tableFrom } from "./truth-table.js";

export type Logic = (...levels: boolean[]) => boolean;
export type Owner = Pick<Cell, "role" | "copy">;

export class LogicBuilder {
  private readonly made = new Map<string, Net>();

  constructor(
    readonly netlist: DesignNetlist,
    private readonly owner: Owner,
  ) {}

  newNet(): Net {
    return this.netlist.nets++;
  }

  /** The net that has this function of up to four others. */
  lut(inputs: readonly Net[], logic: Logic): Net {
    const nets = [...new Set(inputs.filter((net) => !isConstant(net)))];
    if (nets.length > LUT_INPUTS) throw new Error(`A LUT cannot have ${nets.length} inputs.`);
    let table = tableFrom(nets.length, (entry) => {
      const levelOf = (net: Net): boolean =>
        isConstant(net) ? net === HIGH : bitAt(entry, nets.indexOf(net)) === 1;
      return logic(...inputs.map(levelOf));
    });
    for (let pin = nets.length - 1; pin >= 0; pin--) {
      if (dependsOn(table, nets.length, pin)) continue;
      table = cofactor(table, nets.length, pin, 0);
      nets.splice(pin, 1);
    }
    if (nets.length === 0) return table === 0 ? LOW : HIGH;
    if (nets.length === 1 && table === BUFFER) return nets[0];

    const key = `${table} ${nets.join()}`;
    const output = this.made.get(key) ?? this.add({ kind: "lut", inputs: nets, table });
    this.made.set(key, output);
    return output;
  }

  choose(select: Net, ifHigh: Net, ifLow: Net): Net {
    return this.lut([select, ifHigh, ifLow], (isHigh, high, low) => (isHigh ? high : low));
  }

  and(first: Net, second: Net): Net {
    return this.lut([first, second], (a, b) => a && b);
  }

  not(net: Net): Net {
    return this.lut([net], (level) => !level);
  }

  /** Adds a gate just as it is. */
  add({ kind, inputs, table }: Pick<Gate, "kind" | "inputs" | "table">): Net {
    const output = this.newNet();
    this.netlist.gates.push({ kind, inputs, table, output, ...this.owner });
    return output;
  }

  /** By default it starts at 0, and takes its data at every rising edge. */
  flipFlop(settings: Partial<FlipFlop> & Pick<FlipFlop, "clock" | "data">): Net {
    const flipFlop: FlipFlop = {
      falling: false,
      enable: HIGH,
      reset: LOW,
      resetValue: 0,
      isAsynchronous: false,
      initial: 0,
      ...settings,
      output: settings.output ?? this.newNet(),
      role: settings.role ?? this.owner.role,
      copy: this.owner.copy,
    };
    this.netlist.flipFlops.push(flipFlop);
    return flipFlop.output;
  }
}
