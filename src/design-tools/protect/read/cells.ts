/** Turns the cells of a Yosys module into a netlist. A cell of any other type becomes a black box. */
import { LogicBuilder } from "../../../eda/design/logic-builder.js";
import {
  type BlackBox,
  type DesignNetlist,
  FLOATING,
  HIGH,
  type Label,
  LOW,
  type Net,
} from "../../../eda/design/netlist.js";
import { BUFFER, INVERTER, MAJORITY } from "../../../eda/design/truth-table.js";
import {
  digitOf,
  numberOf,
  rangeOf,
  verilogValue,
  type YosysBit,
  type YosysCell,
  type YosysModule,
} from "./yosys-json.js";

interface GateType {
  inputs: string[];
  output: string;
  /** Absent where a parameter gives it. */
  table?: number;
}

const GATE_TYPES: Record<string, GateType | undefined> = {
  SB_LUT4: { inputs: ["I0", "I1", "I2", "I3"], output: "O" },
  SB_CARRY: { inputs: ["I0", "I1", "CI"], output: "CO", table: MAJORITY },
  $_BUF_: { inputs: ["A"], output: "Y", table: BUFFER },
  $_NOT_: { inputs: ["A"], output: "Y", table: INVERTER },
  $_AND_: { inputs: ["A", "B"], output: "Y", table: 0b1000 },
  $_OR_: { inputs: ["A", "B"], output: "Y", table: 0b1110 },
  $_XOR_: { inputs: ["A", "B"], output: "Y", table: 0b0110 },
  $_MUX_: { inputs: ["A", "B", "S"], output: "Y", table: 0b1100_1010 },
};

/** The groups are: synchronous reset, the clock's edge, the reset's value. Resets and enables act at 1. */
const YOSYS_FLIP_FLOP = /^\$_(?:(S)DFF(?:CE)?|DFFE?)_([NP])(?:P([01]))?P?_$/;
/** The groups are: falling edge, the kind of reset. */
const ICE40_FLIP_FLOP = /^SB_DFF(N)?E?(SR|SS|R|S)?$/;

/** Yosys numbers nets from 2, so its numbers serve as ours. */
export function netOf(bit: YosysBit | undefined): Net {
  if (typeof bit === "number") return bit;
  return bit === "1" ? HIGH : LOW;
}

export function netsAt(cell: YosysCell, pin: string): Net[] {
  return Object.hasOwn(cell.connections, pin) ? cell.connections[pin].map(netOf) : [];
}

export class CellReader {
  readonly netlist: DesignNetlist;
  readonly logic: LogicBuilder;
  private readonly initialValues = new Map<YosysBit, number>();

  constructor(top: string, module: YosysModule) {
    let highest = HIGH;
    for (const { bits, attributes } of Object.values(module.netnames)) {
      bits.forEach((bit, position) => {
        highest = Math.max(highest, netOf(bit));
        const digit = digitOf(attributes.init, position);
        if (digit !== "x") this.initialValues.set(bit, Number(digit === "1"));
      });
    }
    const ports = Object.entries(module.ports).map(([name, port]) => ({
      name,
      direction: port.direction,
      nets: port.bits.map((bit) => (bit === "z" ? FLOATING : netOf(bit))),
      range: rangeOf(port),
      isSigned: port.signed === 1,
    }));
    this.netlist = {
      top,
      nets: highest + 1,
      ports,
      gates: [],
      flipFlops: [],
      memories: [],
      tristates: [],
      boxes: [],
      labels: {},
      aliases: {},
    };
    this.logic = new LogicBuilder(this.netlist, { role: "design" });
  }

  /** False if the cell is no gate, flip-flop or tri-state driver. */
  readLogic(cell: YosysCell): boolean {
    return this.readGate(cell) || this.readFlipFlop(cell) || this.readTristate(cell);
  }

  readBox(cell: YosysCell, label: Label): void {
    const parameters: BlackBox["parameters"] = {};
    for (const [name, value = ""] of Object.entries(cell.parameters))
      parameters[name] = verilogValue(value);
    const pins = Object.keys(cell.connections).map((name) => ({
      name,
      direction: cell.port_directions?.[name] ?? "inout",
      nets: netsAt(cell, name),
    }));
    const connected = pins.filter(({ nets }) => nets.length > 0);
    this.netlist.boxes.push({ label, type: cell.type, parameters, pins: connected });
  }

  private readGate(cell: YosysCell): boolean {
    const type = GATE_TYPES[cell.type];
    if (!type) return false;
    const output = netsAt(cell, type.output).at(0);
    if (output === undefined) return true;
    this.netlist.gates.push({
      kind: cell.type === "SB_CARRY" ? "carry" : "lut",
      inputs: type.inputs.map((pin) => netsAt(cell, pin).at(0) ?? LOW),
      table: type.table ?? numberOf(cell.parameters.LUT_INIT?.slice(-16)),
      output,
      role: "design",
    });
    return true;
  }

  private readFlipFlop(cell: YosysCell): boolean {
    const yosys = YOSYS_FLIP_FLOP.exec(cell.type);
    const ice40 = ICE40_FLIP_FLOP.exec(cell.type);
    if (!yosys && !ice40) return false;
    const pin = (name: string): Net | undefined => netsAt(cell, name).at(0);
    const reset = pin("R") ?? pin("S") ?? LOW;
    const isSynchronous = yosys ? yosys[1] === "S" : ice40?.[2]?.length === 2;
    const output = pin("Q");
    const initial = yosys ? this.initialValues.get(output ?? "x") : 0;
    this.logic.flipFlop({
      output,
      clock: pin("C") ?? LOW,
      falling: yosys ? yosys[2] === "N" : ice40?.[1] === "N",
      data: pin("D") ?? LOW,
      enable: pin("E") ?? HIGH,
      reset,
      resetValue: yosys ? Number(yosys[3] === "1") : Number(pin("S") !== undefined),
      isAsynchronous: reset !== LOW && !isSynchronous,
      initial: initial ?? 0,
      startsUndefined: initial === undefined || undefined,
    });
    return true;
  }

  private readTristate(cell: YosysCell): boolean {
    if (cell.type !== "$_TBUF_") return false;
    const [data] = netsAt(cell, "A");
    const [enable] = netsAt(cell, "E");
    const [output] = netsAt(cell, "Y");
    this.netlist.tristates.push({ data, enable, output });
    return true;
  }
}
