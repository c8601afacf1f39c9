/** The Verilog round a protected design in a simulation: its top module, and its black boxes. */
import { CLOCKS_PER_BIT } from "../../../../hal/sim/design/harness.js";
import { yosysDataFile } from "../../../../hal/toolchain/yosys.js";
import { escaped } from "../../../design-tools/protect/write/names.js";
import {
  ENGINE_INSTANCE,
  instancesOf,
  protectedName,
} from "../../../design-tools/protect/write/verilog.js";
import type { BlackBox, Net, Pin, Port } from "../../../eda/design/netlist.js";
import type { ScanDesign } from "../../../eda/scan/scan-design.js";
import { type Drive, Inputs } from "./inputs.js";

export const BENCH = "fb_bench";
/** The input that a design with faults gains. It has a bit to switch each one on. */
export const FAULT_PORT = "fb_faults";

/** An I/O cell's clock enable is 1 if it is left open. Verilator cannot test an input for that, but can pull it up. */
function forVerilator(module: string): string {
  if (!/\bCLOCK_ENABLE\b/.test(module)) return module;
  const untested = module.replace(/\bCLOCK_ENABLE === 1'bz/g, "1'b0");
  return ["`unconnected_drive pull1", untested, "`nounconnected_drive"].join("\n");
}

/** Yosys's models of the iCE40's primitives, by name, without those that are only declared. */
function ice40Models(): Map<string, string> {
  const text = yosysDataFile("ice40/cells_sim.v");
  const modules = text.matchAll(/^(\(\* blackbox.*\n)?module (\w+)[^]*?^endmodule/gm);
  const models = new Map<string, string>();
  for (const [module, isEmpty, name] of modules)
    if (!isEmpty) models.set(name, forVerilator(module));
  const macros = text.slice(0, text.search(/^module /m)).replace(/^`timescale.*/m, "");
  models.set("macros", `\`define NO_ICE40_DEFAULT_ASSIGNMENTS\n${macros}`);
  return models;
}

function modelsFor(design: ScanDesign): Map<string, string> {
  const types = [...instancesOf(design.netlist).values()].map(({ type }) => type);
  const hasPrimitives = design.family === "ice40" || types.some((type) => type.startsWith("SB_"));
  return hasPrimitives ? ice40Models() : new Map<string, string>();
}

function driveText(drive: Drive | undefined): string {
  if (drive?.isClock) return `${BENCH}.clock`;
  if (drive?.isReset) return `${BENCH}.${drive.level === 1 ? "started" : "resetting"}`;
  return `1'b${drive?.level ?? 0}`;
}

function wordText(drives: readonly (Drive | undefined)[]): string {
  return `{${drives.map(driveText).reverse().join(", ")}}`;
}

/** One module serves every instance of a type, so it has the pins and parameters of them all. */
function standInModule(type: string, instances: readonly BlackBox[], { drives }: Inputs): string {
  const parameters = new Set(instances.flatMap((box) => Object.keys(box.parameters)));
  const uses = new Map<string, Pin[]>();
  for (const pin of instances.flatMap(({ pins }) => pins))
    uses.set(pin.name, [...(uses.get(pin.name) ?? []), pin]);

  const ports: string[] = [];
  const body = [...parameters].map((name) => `  parameter ${escaped(name)} = 0;`);
  for (const [name, pins] of uses) {
    const { direction } = pins[0];
    const width = Math.max(1, ...pins.map(({ nets }) => nets.length));
    ports.push(`${direction} wire [${width - 1}:0] ${escaped(name)}`);
    if (direction !== "output") continue;
    const bits = Array.from({ length: width }, (_, bit) => {
      const wanted = pins.flatMap(({ nets }) => drives.get(nets[bit]) ?? []);
      return wanted.find(({ isClock }) => isClock) ?? wanted.at(0);
    });
    body.push(`  assign ${escaped(name)} = ${wordText(bits)};`);
  }
  return [`module ${escaped(type)} (${ports.join(", ")});`, ...body, "endmodule"].join("\n");
}

/** A pin that goes both ways is pulled up, unless it brings in a clock. */
function padLines(wire: string, nets: readonly Net[], { drives }: Inputs): string[] {
  const clocks = nets.flatMap((net, bit) =>
    drives.get(net)?.isClock ? [`  assign ${wire}[${bit}] = clock;`] : [],
  );
  return [`  tri1 [${nets.length - 1}:0] ${wire};`, ...clocks];
}

function benchModule({ netlist }: ScanDesign, inputs: Inputs, image: number): string {
  const pads: string[] = [];
  const connectionOf = ({ name, direction, nets }: Port, index: number): string => {
    if (name === FAULT_PORT) return "faults";
    if (direction === "output") return "";
    if (direction === "input") return wordText(nets.map((net) => inputs.drives.get(net)));
    pads.push(...padLines(`pad${index}`, nets, inputs));
    return `pad${index}`;
  };
  const connections = netlist.ports.map(
    (port, index) => `      .${escaped(port.name)}(${connectionOf(port, index)}),`,
  );
  const faults = netlist.ports.find(({ name }) => name === FAULT_PORT)?.nets.length ?? 1;
  return `module ${BENCH} (
    input wire clock, input wire starting, input wire rx, output wire tx,
    input wire fault_clock, input wire [31:0] fault_index, input wire fault_on,
    output reg engine_phase = 1'b0);
  reg [${faults - 1}:0] faults = 0;
  reg resetting = 1'b1;
  wire started = !resetting;
${pads.join("\n")}
  ${protectedName(netlist)} #(.CLOCKS_PER_BIT(${CLOCKS_PER_BIT}), .IMAGE(${image})) fpga (
${connections.join("\n")}
      .fb_rx(rx), .fb_tx(tx), .fb_busy());
  always @(posedge clock) resetting <= starting;
  always @(posedge fault_clock) faults[fault_index] <= fault_on;
  always @(posedge fpga.${ENGINE_INSTANCE}.clk) engine_phase <= !engine_phase;
endmodule`;
}

/** `image` is the engine's `IMAGE`. */
export function benchVerilog(design: ScanDesign, image: number): string {
  const models = modelsFor(design);
  const standIns = design.netlist.boxes.filter(({ type }) => !models.has(type));
  const inputs = new Inputs(design, standIns);
  const standInModules = [...new Set(standIns.map(({ type }) => type))].map((type) => {
    const instances = standIns.filter((box) => box.type === type);
    return standInModule(type, instances, inputs);
  });
  const modules = [...standInModules, benchModule(design, inputs, image)];
  const macros = models.get("macros") ?? "";
  models.delete("macros");
  return `${[macros, ...models.values(), ...modules].join("\n")}\n`;
}
