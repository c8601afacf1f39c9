// A bitstream as a program. IceStorm unpacks it and turns it into Verilog, which Verilator builds once.
// The fault is chosen when the program starts. It is in a physical cell, and knows nothing of the netlist.
import { execFile, spawn } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { yosysDataFile } from "../../dist/hal/toolchain/yosys.js";

const BENCH = fileURLToPath(new URL("../rtl/bitstream-bench.cpp", import.meta.url));
const LUT_PINS = [3, 2, 1, 0];

export async function output(cwd, program, ...args) {
  return (await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 28 })).stdout;
}

const nameOf = ({ x, y, cell }) => `${x} ${y} ${cell}`;
export const isSameCell = (first, second) => nameOf(first) === nameOf(second);

/** icebox_vlog lists each net's segments in comments below its declaration. */
function netsOnPins(verilog) {
  const nets = new Map();
  let net;
  for (const line of verilog.split("\n")) {
    net = /^(?:wire|reg) (\S+? ?)(?: = 0)?;/.exec(line)?.[1] ?? net;
    const [, x, y, cell, pin] = /^\/\/ \((\d+), (\d+), 'lutff_(\d)\/in_(\d)'\)/.exec(line) ?? [];
    if (pin) nets.set(`${nameOf({ x, y, cell })} ${pin}`, net);
  }
  return nets;
}

/** The truth table of icebox_vlog's expression for a LUT. `inputs` are its nets, highest first. */
function tableOf(expression, inputs) {
  const body = expression.replace(/1'b([01])|\\\S+ |\w+/g, (net, digit) => {
    if (digit === undefined && !inputs.includes(net)) throw new Error(`${net} is on no pin.`);
    return digit ?? `(entry & ${8 >> inputs.indexOf(net)})`;
  });
  const valueAt = new Function("entry", `return ${body};`);
  let table = 0;
  for (let entry = 0; entry < 16; entry++) if (valueAt(entry)) table |= 1 << entry;
  return table;
}

/** Each LUT becomes a word of `tables`, and each flip-flop's output can be held. */
function withFaults(verilog) {
  const pins = netsOnPins(verilog);
  const cells = [];
  const tables = [];
  const flipFlops = new Map();
  const asLookUp = (_, x, y, cell, expression) => {
    const place = { x: Number(x), y: Number(y), cell: Number(cell) };
    const inputs = LUT_PINS.map((pin) => pins.get(`${nameOf(place)} ${pin}`) ?? "1'b0");
    cells.push(place);
    tables.push(tableOf(expression, inputs));
    return `tables[${cells.length - 1}][{${inputs.join(", ")}}];`;
  };
  const asHeld = (_, x, y, cell, process) => {
    const index = cells.findIndex((each) => isSameCell(each, { x, y, cell }));
    const net = /(\\\S+ |\w+) +<=/.exec(process)[1];
    cells[index].hasFlipFlop = true;
    flipFlops.set(net.trim(), index);
    const stored = process.replace(/(\\\S+ |\w+) +<=/g, `q${index} <=`);
    return `reg q${index} = 0; ${stored} assign ${net} = (q${index} & kept[${index}]) | set[${index}];`;
  };
  const ports = /^module chip \((.*)\);/m.exec(verilog)[1].split(", ");
  const portNames = ports.map((port) => port.split(" ")[1]);
  const logic = verilog
    .replace(/^\/\/.*\n/gm, "")
    .replace(/\/\* LUT +(\d+) +(\d+) +(\d) \*\/ (.*);/g, asLookUp)
    .replace(/\/\* FF +(\d+) +(\d+) +(\d) \*\/ (always .*)/g, asHeld)
    .replace(/^(?:wire|reg) (\S+?) ?(?: = 0)?;\n/gm, (line, net) => {
      if (portNames.includes(net)) return "";
      return flipFlops.has(net) ? `wire ${net} ;\n` : line;
    });
  const faults = `
    reg [15:0] tables[0:${cells.length - 1}];
    reg kept[0:${cells.length - 1}], set[0:${cells.length - 1}];
    integer at, value;
    initial begin
      $readmemh("tables.hex", tables);
      for (at = 0; at < ${cells.length}; at = at + 1) begin kept[at] = 1; set[at] = 0; end
      if ($value$plusargs("cell=%d", at)) begin
        if ($value$plusargs("bit=%d", value)) tables[at] = tables[at] ^ (16'd1 << value);
        if ($value$plusargs("lut=%d", value)) tables[at] = {16{value[0]}};
        if ($value$plusargs("flipFlop=%d", value)) begin kept[at] = 0; set[at] = value[0]; end
      end
    end\n`;
  return { cells, tables, verilog: logic.replace(/^module .*\n/m, (header) => header + faults) };
}

function topModule({ outputs, highInputs = [] }) {
  const pins = [
    ...highInputs.map((name) => `.${name}(1'b1)`),
    ...outputs.map((name, i) => `.\\${name} (watched[${i}])`),
  ];
  return `module top (input clk, rx, output tx, output [${outputs.length - 1}:0] watched);
    chip fpga (.clk(clk), .fb_rx(rx), .fb_tx(tx), ${pins.join(", ")});
  endmodule\n`;
}

/** A fault is `{ x, y, cell, kind, value }`: a wrong `bit` of the LUT, or a stuck `lut` or `flipFlop`. */
export class BitstreamModel {
  /** `part` has the `package`, the `pinsFile`, the `outputs` to watch, and perhaps `highInputs`. */
  static async of(bitstream, folder, part) {
    const path = (name) => join(folder, name);
    if (existsSync(path("obj/Vtop"))) return new BitstreamModel(folder);
    mkdirSync(folder, { recursive: true });
    await output(folder, "iceunpack", bitstream, "chip.asc");
    const options = ["-d", part.package, "-p", part.pinsFile, "chip.asc"];
    const { cells, tables, verilog } = withFaults(await output(folder, "icebox_vlog", ...options));
    const [blockRam] = /^module SB_RAM40_4K \([^]*?^endmodule/m.exec(
      yosysDataFile("ice40/cells_sim.v"),
    );
    const noDefaults = blockRam.replace(/`ICE40_DEFAULT_ASSIGNMENT_\w+(\(.*?\))?/g, "");
    writeFileSync(path("top.v"), [topModule(part), verilog, noDefaults].join("\n"));
    writeFileSync(path("tables.hex"), tables.map((table) => `${table.toString(16)}\n`).join(""));
    writeFileSync(path("cells.json"), JSON.stringify(cells));
    await output(
      folder,
      "verilator",
      ...["--cc", "--exe", "--build", "-Wno-fatal", "-Wno-lint", "--no-timing", "-O3"],
      ...["--x-assign", "0", "--x-initial", "0", "--top-module", "top", "--Mdir", "obj"],
      ...["-MAKEFLAGS", "OPT_FAST=-O1 OPT_GLOBAL=-O0", "--output-split-cfuncs", "2000"],
      ...["--output-split", "0", "top.v", BENCH],
    );
    return new BitstreamModel(folder);
  }

  constructor(folder) {
    this.folder = folder;
    /** All that the bitstream uses. */
    this.cells = JSON.parse(readFileSync(join(folder, "cells.json"), "utf8"));
  }

  /** Each change of the outputs, with no test running. */
  async watch(clocks, fault) {
    const args = ["watch", `${clocks}`, ...this.#argumentsFor(fault)];
    const lines = (await output(this.folder, "obj/Vtop", ...args)).trim().split("\n");
    return lines.map((line) => {
      const [clock, value] = line.split(" ").map(Number);
      return { clock, value };
    });
  }

  /** A process whose standard input and output are the engine's UART. */
  serve(fault) {
    const options = { cwd: this.folder, stdio: ["pipe", "pipe", "inherit"] };
    return spawn("obj/Vtop", ["serve", ...this.#argumentsFor(fault)], options);
  }

  #argumentsFor(fault) {
    const index = fault ? this.cells.findIndex((cell) => isSameCell(cell, fault)) : -1;
    return index < 0 ? [] : [`+cell=${index}`, `+${fault.kind}=${fault.value}`];
  }
}
