/** Reads Yosys's memories, and the iCE40's block RAMs. */
import { addressPinsOf, dataPinsOf, placeOfBit } from "../../../eda/design/block-ram.js";
import type { LogicBuilder } from "../../../eda/design/logic-builder.js";
import {
  type Clocked,
  HIGH,
  type Label,
  LOW,
  type Memory,
  type Net,
  type ReadPort,
  type WritePort,
} from "../../../eda/design/netlist.js";
import { BUFFER, tableFrom } from "../../../eda/design/truth-table.js";
import { range } from "../../../methods/lists.js";
import { refusal } from "../refusal.js";
import { netsAt } from "./cells.js";
import { digitOf, numberOf, verilogValue, type YosysCell } from "./yosys-json.js";

/** Reads a `$mem_v2` cell. */
export class MemoryReader {
  private readonly width: number;

  constructor(
    private readonly cell: YosysCell,
    private readonly label: Label,
    private readonly logic: LogicBuilder,
  ) {
    this.width = this.number("WIDTH");
  }

  read(): Memory {
    const initial = this.cell.parameters.INIT ?? "";
    return {
      label: this.label,
      width: this.width,
      firstAddress: this.number("OFFSET") | 0,
      words: this.number("SIZE"),
      contents: /[01]/.test(initial) ? [...initial].reverse().join("") : undefined,
      reads: range(this.number("RD_PORTS")).map((port) => this.readPort(port)),
      writes: range(this.number("WR_PORTS")).map((port) => this.writePort(port)),
    };
  }

  private number(parameter: string): number {
    return numberOf(this.cell.parameters[parameter]);
  }

  private isSet(parameter: string, position: number): boolean {
    return digitOf(this.cell.parameters[parameter], position) === "1";
  }

  private nets(pin: string, port: number, width: number): Net[] {
    return netsAt(this.cell, pin).slice(port * width, (port + 1) * width);
  }

  private clocking(side: "RD" | "WR", port: number): Clocked | undefined {
    if (!this.isSet(`${side}_CLK_ENABLE`, port)) return undefined;
    const [clock] = this.nets(`${side}_CLK`, port, 1);
    return { clock, falling: !this.isSet(`${side}_CLK_POLARITY`, port) };
  }

  private writePort(port: number): WritePort {
    const clocking = this.clocking("WR", port);
    if (!clocking) {
      const problem = `The memory ${this.label.name} is written without a clock.`;
      throw refusal(this.label.source, problem, "Write it on a clock's edge.");
    }
    return {
      clocking,
      enables: this.nets("WR_EN", port, this.width),
      masks: [],
      address: this.nets("WR_ADDR", port, this.number("ABITS")),
      data: this.nets("WR_DATA", port, this.width),
    };
  }

  private readPort(port: number): ReadPort {
    const writePorts = this.number("WR_PORTS");
    const collisions = range(writePorts).map((write) => {
      const pair = port * writePorts + write;
      if (this.isSet("RD_TRANSPARENCY_MASK", pair)) return "new";
      return this.isSet("RD_COLLISION_X_MASK", pair) ? "undefined" : "old";
    });
    const clocking = this.clocking("RD", port);
    const enable = clocking ? this.nets("RD_EN", port, 1)[0] : HIGH;
    const address = this.nets("RD_ADDR", port, this.number("ABITS"));
    let data = this.nets("RD_DATA", port, this.width);
    if (clocking) data = this.withResets(port, clocking, enable, data);
    return { clocking, enable, address, data, collisions };
  }

  /**
   * A read register's resets and initial value become ordinary logic: a flag for each, which puts
   * the value in the place of the data until the next read. Gives the nets that the RAM now drives.
   */
  private withResets(port: number, clocking: Clocked, enable: Net, outputs: Net[]): Net[] {
    const { logic, width } = this;
    const [synchronous] = this.nets("RD_SRST", port, 1);
    const [asynchronous] = this.nets("RD_ARST", port, 1);
    const needsEnable = this.isSet("RD_CE_OVER_SRST", port);
    const reset = needsEnable ? logic.and(synchronous, enable) : synchronous;
    const changes = logic.lut([enable, reset], (reads, resets) => reads || resets);
    const valueOf = (parameter: string): string[] =>
      range(width).map((bit) => digitOf(this.cell.parameters[parameter], port * width + bit));

    const flags: { flag: Net; value: string[] }[] = [];
    const addFlag = (parameter: string, settings: object): void => {
      const flag = logic.flipFlop({ ...clocking, data: LOW, enable: changes, ...settings });
      flags.push({ flag, value: valueOf(parameter) });
    };
    // The first flag is nearest to the output, and so wins.
    if (asynchronous !== LOW)
      addFlag("RD_ARST_VALUE", { reset: asynchronous, resetValue: 1, isAsynchronous: true });
    if (reset !== LOW) addFlag("RD_SRST_VALUE", { data: reset });
    if (valueOf("RD_INIT_VALUE").some((digit) => digit !== "x"))
      addFlag("RD_INIT_VALUE", { initial: 1 });

    let driven = outputs;
    for (const { flag, value } of flags) {
      driven = driven.map((output, bit) => {
        const data = logic.newNet();
        const table = tableFrom(2, (entry) => (entry & 2 ? value[bit] === "1" : entry & 1));
        logic.netlist.gates.push({
          kind: "lut",
          inputs: [data, flag],
          table,
          output,
          role: "design",
        });
        return data;
      });
    }
    return driven;
  }
}

function blockContents(cell: YosysCell, mode: number, words: number): string {
  let contents = "";
  for (const address of range(words)) {
    for (const bit of dataPinsOf(mode).keys()) {
      const { row, column } = placeOfBit(mode, address, bit);
      const parameter = `INIT_${(row >> 4).toString(16).toUpperCase()}`;
      const digit = digitOf(cell.parameters[parameter], 16 * (row % 16) + column);
      contents += digit === "1" ? "1" : "0";
    }
  }
  return contents;
}

export function readBlockRam(
  cell: YosysCell,
  name: string,
  label: Label,
  logic: LogicBuilder,
): Memory {
  if (cell.parameters.INIT_FILE?.trim()) {
    const problem = `The block RAM ${label.name} takes its contents from INIT_FILE.`;
    throw refusal(label.source, problem, "Give INIT_0 to INIT_F, or infer it with $readmemh.");
  }
  const pick = (pin: string, positions: number[]): Net[] =>
    positions.map((position) => netsAt(cell, pin).at(position) ?? LOW);
  const clocking = (pin: string): Clocked => {
    const falling = `${pin}N` in cell.connections;
    return { clock: pick(falling ? `${pin}N` : pin, [0])[0], falling };
  };
  const enable = (pin: string, clockEnable: string): Net =>
    logic.and(pick(pin, [0])[0], netsAt(cell, clockEnable).at(0) ?? HIGH);

  const readMode = numberOf(cell.parameters.READ_MODE);
  const writeMode = numberOf(cell.parameters.WRITE_MODE);
  const outputs = netsAt(cell, "RDATA");
  // The pins that this mode does not drive are 0.
  outputs.forEach((output, pin) => {
    if (dataPinsOf(readMode).includes(pin)) return;
    logic.netlist.gates.push({ kind: "lut", inputs: [LOW], table: BUFFER, output, role: "design" });
  });
  const read: ReadPort = {
    clocking: clocking("RCLK"),
    enable: enable("RE", "RCLKE"),
    address: pick("RADDR", addressPinsOf(readMode)),
    data: dataPinsOf(readMode).map((pin) => outputs.at(pin) ?? logic.newNet()),
    collisions: ["undefined"],
  };
  const write: WritePort = {
    clocking: clocking("WCLK"),
    enables: [enable("WE", "WCLKE")],
    masks: writeMode === 0 ? pick("MASK", dataPinsOf(0)) : [],
    address: pick("WADDR", addressPinsOf(writeMode)),
    data: pick("WDATA", dataPinsOf(writeMode)),
  };
  const parameters: Record<string, string> = {};
  for (const [parameter, value = ""] of Object.entries(cell.parameters))
    parameters[parameter] = verilogValue(value.replace(/x/g, "0"));
  const words = 2 ** read.address.length;
  return {
    label,
    width: read.data.length,
    firstAddress: 0,
    words,
    contents: blockContents(cell, readMode, words),
    reads: [read],
    writes: write.enables[0] === LOW ? [] : [write],
    block: { name, parameters },
  };
}
